"""LorM in JAX: whole-array operations in double precision, with a scan over years."""

import time
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from baranov.numerics.lanes import Floats
from benchmarks.peers.inputs import PeerInputs

jax.config.update("jax_enable_x64", True)
jax.config.update("jax_cpu_enable_async_dispatch", False)


def numbers_at_age(initial: Any, recruits: Any, survival: Any) -> Any:
    """(region, year, season, age) at the start of each of three seasons. Fish are born in the second."""
    rest_of_year = survival[:, :, 1] * survival[:, :, 2]
    to_birthday = jnp.concatenate([survival[:, :1, 0], rest_of_year[:, :-1] * survival[:, 1:, 0]], axis=1)

    def one_year(numbers: Any, year: Any) -> Any:
        born, alive = year[0], numbers * year[1]
        numbers = jnp.concatenate([born[:, None], alive[:, :-2], alive[:, -2:-1] + alive[:, -1:]], axis=1)
        return numbers, numbers

    second = lax.scan(one_year, initial, (recruits.T, to_birthday.swapaxes(0, 1)))[1].swapaxes(0, 1)
    first = jnp.concatenate([initial[:, None], (second * rest_of_year)[:, :-1]], axis=1)
    return jnp.stack([first, second, second * survival[:, :, 1]], axis=2)


def lognormal(observed: Floats, log_predicted: Any) -> Any:
    return -0.5 * jnp.sum(((observed[:, 0] - log_predicted) / observed[:, 1]) ** 2)


def multinomial(counts: Floats, expected: Any) -> Any:
    seen = jnp.log(jnp.where(counts > 0, expected, 1))
    return jnp.sum(counts * seen) - counts.sum(1) @ jnp.log(expected.sum(1))


def log_likelihood(values: Any, data: PeerInputs) -> Any:
    x = jnp.concatenate([values, jnp.array([0.0, 1.0])])
    selectivity = x[data.at_selectivity]
    intensity = x[data.at_intensity] * jnp.exp(x[data.at_log_catchability])[..., None]
    rate = intensity[..., None] * selectivity[:, :, None]
    natural = x[data.at_lorenzen] / (data.mean_length * len(data.mean_length))
    total = natural + jnp.sum(rate[:, :, :, None] * data.killed, axis=1)
    survival = jnp.exp(-total)
    numbers = numbers_at_age(x[data.at_initial], x[data.at_recruits], survival)
    exposed = numbers * (1 - survival) / total

    caught = data.landed * data.catch_unit[:, :, None]
    catch = jnp.sum(rate * jnp.sum(exposed[:, None] * caught, axis=3), axis=3)
    region, gear, year = data.catch_ages_cell.T
    catch_at_age = rate[region, gear, year] * jnp.sum(
        exposed[region, year] * data.landed[region, gear, year], 1
    )

    logistic = jax.nn.sigmoid((data.age_in_years - x[data.at_midpoint]) / x[data.at_slope])
    seen = x[data.at_index_selectivity][:, None] * jnp.where(data.index_logistic[:, None, None], logistic, 1)

    def surveyed(cells: Any) -> Any:
        index, year = cells.T
        return jnp.sum(
            numbers[data.index_region[index], year] * data.index_weight[index, year] * seen[index], 1
        )

    log_index = x[data.at_log_q[data.index_cell[:, 0]]] + jnp.log(surveyed(data.index_cell).sum(1))
    return (
        data.likelihood_constant
        + lognormal(data.catch_observed, jnp.log(catch[tuple(data.catch_cell.T)]))
        + lognormal(data.effort_observed, jnp.log(x[data.at_effort]))
        + lognormal(data.index_observed, log_index)
        + multinomial(data.catch_ages_counts, catch_at_age)
        + multinomial(data.index_ages_counts, surveyed(data.index_ages_cell))
        - jnp.sum(data.roughness_weight * jnp.diff(selectivity) ** 2)
    )


def log_posterior(values: Any, data: PeerInputs) -> Any:
    return log_likelihood(values, data) - 0.5 * jnp.sum(
        data.prior_precision * (values - data.prior_mean) ** 2
    )


class JaxModel:
    def __init__(self, inputs: PeerInputs) -> None:
        self._inputs = inputs
        value_and_gradient = jax.value_and_grad(lambda values: log_posterior(values, inputs))

        def step(_: Any, state: Any) -> Any:
            # Each point depends on the last gradient, so that the compiler cannot hoist the work.
            value, gradient = value_and_gradient(state[0])
            return state[0] + 1e-100 * gradient, state[1] + value

        loop = jax.jit(lambda values, count: lax.fori_loop(0, count, step, (values, 0.0)))
        self._loop = loop.lower(inputs.start, 1).compile()
        self._both = jax.jit(lambda values: (log_likelihood(values, inputs), value_and_gradient(values)[1]))

    def likelihood_and_gradient(self, values: Floats) -> tuple[float, Floats]:
        """The log likelihood, and the gradient of the log posterior."""
        likelihood, gradient = self._both(values)
        return float(likelihood), np.asarray(gradient)

    def time_gradients(self, values: Floats, count: int) -> float:
        began = time.process_time()
        jax.block_until_ready(self._loop(values, count))
        return time.process_time() - began

    def close(self) -> None:
        jax.clear_caches()
