"""Time per gradient of LorM's log posterior, against TMB and JAX once they prove to be the same model."""

import contextlib
import functools
from typing import Any

import numpy as np

from baranov.models.base import Model
from baranov.numerics.lanes import Floats
from baranov.sampling.settings import SamplerSettings
from benchmarks.chains import run_chain
from benchmarks.lorm import PRIOR_SETS, LorM
from benchmarks.peers import installed_version
from benchmarks.peers.tmb import TmbModel, tmb_version
from benchmarks.timing import microseconds_a_call, target_timer

_TOLERANCE = 1e-8
_POINTS_CHECKED = 5


def measure_gradient(lorm: LorM) -> dict[str, Any]:
    programs: dict[str, Any] = {}
    skipped = {}
    if tmb_version():
        programs["tmb"] = TmbModel
    else:
        skipped["tmb"] = "R with TMB is not installed (Debian: r-cran-tmb and r-base-dev)"
    if installed_version("jax"):
        from benchmarks.peers.jax_model import JaxModel

        programs["jax"] = JaxModel
    else:
        skipped["jax"] = "JAX is not installed (pip install '.[bench]')"
    by_priors = {priors: _measure(lorm, priors, programs) for priors in PRIOR_SETS}
    return {"skipped": skipped, "priors": by_priors}


def _measure(lorm: LorM, priors: str, programs: dict[str, Any]) -> dict[str, Any]:
    model = lorm.model(priors)
    points = run_chain(model.target, SamplerSettings(sampler="nuts", thin=10), _POINTS_CHECKED, 1, 0).values
    timers = {
        "baranov": target_timer(model.target, points[0]),
        "baranov_value_only": target_timer(model.target, points[0], with_gradient=False),
    }
    differences = {}
    with contextlib.ExitStack() as stack:
        for name, program in programs.items():
            peer = stack.enter_context(contextlib.closing(program(lorm.peer_inputs(priors))))
            differences[name] = check_same_model(name, peer, model, points)
            timers[name] = functools.partial(peer.time_gradients, points[0])
        times = microseconds_a_call(timers)
    return {
        "parameters": len(model.target),
        "microseconds": {name: float(np.median(rounds)) for name, rounds in times.items()},
        "speedup": {name: float(np.median(times[name] / times["baranov"])) for name in programs},
        "relative_difference": differences,
    }


def check_same_model(name: str, peer: Any, model: Model, points: Floats) -> dict[str, float]:
    """The largest relative differences. A gradient is compared on the log scale, against its largest term."""
    differences = []
    for point, log_prior in zip(points, model.log_prior(points).sum(1), strict=True):
        density, gradient = model.target.log_density_and_gradient(point)
        peer_likelihood, peer_gradient = peer.likelihood_and_gradient(point)
        gradient_error = np.abs((peer_gradient - gradient) * point).max() / np.abs(gradient * point).max()
        differences.append([abs(peer_likelihood / (density - log_prior) - 1), gradient_error])
    likelihood, gradient_error = np.max(differences, axis=0)
    if not (likelihood < _TOLERANCE and gradient_error < _TOLERANCE):
        raise RuntimeError(
            f"{name} is not the same model as baranov's LorM, so there is nothing to compare: "
            f"likelihoods differ by {likelihood:.2g} and gradients by {gradient_error:.2g}, relative"
        )
    return {"likelihood": float(likelihood), "gradient": float(gradient_error)}
