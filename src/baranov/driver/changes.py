"""Finds a model that is no longer the one that began a run: another release, or another Target."""

import math
from collections.abc import Iterator, Sequence

from baranov.errors import InputError
from baranov.store.draws import DamagedDrawsError
from baranov.store.manifest import digest
from baranov.store.run import Fit, Run
from baranov.target import Parameter, Target

_FINISHED_FITS_TRIED = 32
_ROUNDING = 1e-8  # Another processor may round differently.


def parameters_digest(target: Target) -> str:
    return digest([target.names, target.lower.tolist(), target.upper.tolist(), target.start.tolist()])[:16]


def refuse_changed_models(run: Run) -> None:
    """Tries every fit that is under way, and a finished one of each variant and prior set."""
    tried: set[tuple[str, str]] = set()
    for fit in run.fits():
        if not fit.record.parameters_digest:
            continue
        if fit.record.status == "finished":
            if (fit.variant, fit.priors) in tried or len(tried) == _FINISHED_FITS_TRIED:
                continue
            tried.add((fit.variant, fit.priors))
        if change := next(_changes(fit), None):
            remedy = f"resume with the model and release ({run.versions['baranov']}) that began it"
            fault = f"the model or data of {fit.name} has changed: {change}"
            raise InputError(f"{run.location}: {fault}; {remedy}, or start a new run")


def _changes(fit: Fit) -> Iterator[str]:
    target = fit.model.target
    try:
        if fit.draws.shape[1]:
            yield from _changed_parameters(fit.parameters, target.parameters)
            was, now = fit.draws.statistic("lp", chains=1)[0, -1], target.log_density(fit.draws[0, -1])
            yield from _changed_density("the last stored draw", was, now)
            return
    except DamagedDrawsError:
        pass  # Sampling mends those, and the record can still tell.
    if parameters_digest(target) != fit.record.parameters_digest:
        yield "its parameters, their bounds or their starts differ"
    if math.isfinite(fit.record.density_at_start):
        yield from _changed_density(
            "the start", fit.record.density_at_start, target.log_density(target.start)
        )


def _changed_parameters(before: Sequence[Parameter], after: Sequence[Parameter]) -> Iterator[str]:
    was, now = ({p.name: (p.lower, p.upper) for p in parameters} for parameters in (before, after))
    for name in was | now:
        if name not in was or name not in now:
            yield f"the parameter {name} is {'new' if name in now else 'gone'}"
        elif was[name] != now[name]:
            yield f"the bounds of {name} were {was[name]} and are now {now[name]}"
    if list(was) != list(now):
        yield "its parameters are in another order"


def _changed_density(where: str, was: float, now: float) -> Iterator[str]:
    if not math.isclose(was, now, rel_tol=_ROUNDING, abs_tol=_ROUNDING):
        yield f"the log density at {where} was {was:.10g} and is now {now:.10g}"
