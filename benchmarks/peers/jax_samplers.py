"""NumPyro's and nutpie's NUTS on the JAX model. They are given the mode and its covariance for free."""

import time
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from scipy import optimize

from baranov.numerics.lanes import Floats
from baranov.sampling.state import GRADIENT_COST
from benchmarks.chains import Chain
from benchmarks.peers.inputs import PeerInputs
from benchmarks.peers.jax_model import log_posterior


class Unconstrained:
    """The posterior on Stan's scales: the logit between two bounds, and the logarithm above one."""

    def __init__(self, inputs: PeerInputs) -> None:
        self._inputs = inputs
        self._two_sided = np.isfinite(inputs.upper)
        self._width = np.where(self._two_sided, inputs.upper - inputs.lower, 1)
        self.value_and_gradient = jax.jit(jax.value_and_grad(self.log_density))
        self.mode, self.factor = self._laplace()

    def natural(self, free: Any) -> Any:
        unit = jnp.where(self._two_sided, jax.nn.sigmoid(free), jnp.exp(free))
        return self._inputs.lower + self._width * unit

    def log_density(self, free: Any) -> Any:
        jacobian = jnp.sum(free - 2 * self._two_sided * jax.nn.softplus(free))
        return log_posterior(self.natural(free), self._inputs) + jacobian

    def start(self, seed: int) -> Floats:
        """A draw from the normal approximation, in units of `factor` from the mode."""
        return np.random.default_rng(seed).standard_normal(len(self.mode))

    def _laplace(self) -> tuple[Floats, Floats]:
        unit = (self._inputs.start - self._inputs.lower) / self._width
        start = np.log(unit / np.where(self._two_sided, 1 - unit, 1))

        def descent(free: Floats) -> tuple[float, Floats]:
            value, gradient = self.value_and_gradient(free)
            return -float(value), -np.asarray(gradient)

        def curvature(free: Floats) -> Floats:
            gradients = np.array(
                [descent(free + step)[1] for step in 1e-6 * np.eye(len(free) + 1, len(free))]
            )
            differences = (gradients[:-1] - gradients[-1]) / 1e-6
            return (differences + differences.T) / 2

        found = optimize.minimize(
            descent, start, jac=True, hess=curvature, method="trust-exact", options={"gtol": 1e-3}
        )
        if np.abs(found.jac).max() > 0.01:
            raise RuntimeError(f"the search for the peers' mode failed: {found.message}")
        return found.x, np.linalg.cholesky(np.linalg.inv(curvature(found.x)))


class NumPyroSampler:
    """The dense metric is the covariance at the mode, so warm-up only has to find the step size.

    It is applied by whitening, which is equivalent to `dense_mass` and takes fewer matrix products.
    """

    def __init__(self, space: Unconstrained, warmup: int, draws: int) -> None:
        from numpyro.infer.hmc import hmc

        self._space = space
        begin, step = hmc(lambda whitened: -space.log_density(space.mode + space.factor @ whitened))

        def warm_up(start: Any, key: Any) -> Any:
            state = begin(
                start, warmup, step_size=0.1, adapt_mass_matrix=False, trajectory_length=None, rng_key=key
            )
            return iterate(state, warmup)

        def iterate(state: Any, count: int) -> Any:
            def one(state: Any, _: Any) -> Any:
                state = step(state)
                return state, (state.z, state.num_steps, state.diverging)

            return jax.lax.scan(one, state, length=count)

        example = (space.start(0), jax.random.PRNGKey(0))
        lowered = jax.jit(warm_up).lower(*example)
        self._warm_up = lowered.compile()
        self._sample = jax.jit(lambda state: iterate(state, draws)).lower(lowered.out_info[0]).compile()

    def __call__(self, seed: int, chain: int) -> Chain:
        space, stream = self._space, 1000 * seed + chain
        began = time.process_time()
        state, (_, warmup_steps, _) = jax.block_until_ready(
            self._warm_up(space.start(stream), jax.random.PRNGKey(stream))
        )
        warmed = time.process_time()
        _, (whitened, steps, diverging) = jax.block_until_ready(self._sample(state))
        return Chain(
            cpu_seconds=time.process_time() - began,
            warmup_seconds=warmed - began,
            values=np.asarray(space.natural(space.mode + np.asarray(whitened) @ space.factor.T)),
            evaluations=GRADIENT_COST * int(warmup_steps.sum() + steps.sum()),
            divergences=int(diverging.sum()),
        )


class NutpieSampler:
    """Low-rank adaptation with nutpie's defaults. It calls the compiled gradient through Python."""

    def __init__(self, space: Unconstrained, warmup: int, draws: int) -> None:
        self._space, self._warmup, self._draws = space, warmup, draws

    def __call__(self, seed: int, chain: int) -> Chain:
        import nutpie
        from nutpie.compiled_pyfunc import from_pyfunc

        space, stream, size = self._space, 1000 * seed + chain, len(self._space.mode)
        clock: list[float] = []

        def log_density(free: Floats) -> tuple[float, Floats]:
            value, gradient = space.value_and_gradient(free)
            return float(value), np.asarray(gradient)

        def record(free: Floats) -> dict[str, Floats]:
            # nutpie calls this after every draw, in warm-up too.
            clock.append(time.process_time())
            return {"free": free}

        model = from_pyfunc(
            size,
            lambda: log_density,
            lambda *_: record,
            [np.dtype(float)],
            [(size,)],
            ["free"],
            make_initial_point_fn=lambda _: space.mode + space.factor @ space.start(stream),
        )
        began = time.process_time()
        trace = nutpie.sample(
            model,
            tune=self._warmup,
            draws=self._draws,
            chains=1,
            seed=stream,
            progress_bar=False,
            low_rank_modified_mass_matrix=True,
        )
        steps = trace.warmup_sample_stats["n_steps"].sum() + trace.sample_stats["n_steps"].sum()
        free = trace.posterior["free"].values[0]
        return Chain(
            cpu_seconds=clock[-1] - began,
            warmup_seconds=clock[-self._draws - 1] - began,
            values=np.asarray(space.natural(free)),
            evaluations=GRADIENT_COST * int(steps),
            divergences=int(trace.sample_stats["diverging"].sum()),
        )
