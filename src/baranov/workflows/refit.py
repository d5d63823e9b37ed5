"""Runs that fit one of an earlier run's fits again: retrospective peels, and a profile over M."""

import math
from collections.abc import Callable, Mapping, Sequence
from numbers import Integral, Real
from typing import Any

from baranov.advice.profile import default_values, present_mortality
from baranov.config import PathLike
from baranov.driver.progress import Progress
from baranov.errors import InputError, Problems
from baranov.models.catch_at_age.model import CatchAtAge
from baranov.report.formatting import listing
from baranov.report.outputs import sampled_fit
from baranov.stock.text import quoted
from baranov.store.manifest import Manifest
from baranov.store.run import Fit, Run
from baranov.workflows.execution import Execution
from baranov.workflows.launch import check_start, launch
from baranov.workflows.parent import inherited_sampling, open_parent
from baranov.workflows.status import RunStatus

_FEWEST_YEARS = 3
_LOWEST_M, _HIGHEST_M = 0.001, 10.0


def retro(
    folder: PathLike,
    out: PathLike,
    *,
    fit: str | None = None,
    peels: int = 5,
    sampler: str | None = None,
    seed: int | None = None,
    warmup: int | None = None,
    draws: int | None = None,
    max_draws: int | None = None,
    workers: int | None = None,
    ray_address: str | None = None,
    max_time: float | str | None = None,
    tables_only: bool = False,
    progress: Callable[[Progress], None] | None = None,
) -> RunStatus:
    """Fit one fit of the run in `folder` again without its last 0 to `peels` years, into the new run `out`.

    The options are the flags of `baranov retro`.
    """
    given, problems = dict(locals()), Problems()
    parent = _parent_fit(folder, fit)
    assert isinstance(parent.model, CatchAtAge)
    stock = parent.model.assembly.shop.stock
    years = stock.years[1] - stock.first_data_year + 1
    if not (isinstance(peels, Integral) and 1 <= peels <= years - _FEWEST_YEARS):
        rule = f"should be 1 or more, and leave {_FEWEST_YEARS} of the {years} years of data"
        problems.add("--peels", f"{rule}, but is {quoted(peels)}")
    options = {} if problems else {"peels": int(peels)}
    return _launch(parent, "retrospective", "retrospective", options, given, problems)


def profile(
    folder: PathLike,
    out: PathLike,
    *,
    fit: str | None = None,
    m: str | Sequence[float] | None = None,
    sampler: str | None = None,
    seed: int | None = None,
    warmup: int | None = None,
    draws: int | None = None,
    max_draws: int | None = None,
    workers: int | None = None,
    ray_address: str | None = None,
    max_time: float | str | None = None,
    tables_only: bool = False,
    progress: Callable[[Progress], None] | None = None,
) -> RunStatus:
    """Fit one fit of the run in `folder` again with the oldest age's M fixed at each of `m`, into `out`.

    The options are the flags of `baranov profile`.
    """
    given, problems = dict(locals()), Problems()
    parent = _parent_fit(folder, fit)
    values = default_values(present_mortality(sampled_fit(parent))) if m is None else _values(m, problems)
    return _launch(parent, "mortality_profile", "profile over M", {"values": values}, given, problems)


def _parent_fit(folder: PathLike, name: str | None) -> Fit:
    run = open_parent(folder, model="catch_at_age")
    names = [plan.name for plan in run.kind.fits()]
    if name is None and len(names) > 1:
        raise InputError(f"{run.location}: has several fits; choose one with --fit: {listing(names, 48)}")
    return run.fit(names[0] if name is None else name)


def _values(given: str | Sequence[float], problems: Problems) -> list[float]:
    parts = given.split(",") if isinstance(given, str) else [given] if isinstance(given, Real) else given
    values = []
    for part in parts:
        try:
            values.append(float(part))
        except (TypeError, ValueError):
            values.append(math.nan)
    if len(set(values)) < 2 or not all(_LOWEST_M <= value <= _HIGHEST_M for value in values):
        rule = f"should be two or more values from {_LOWEST_M:g} to {_HIGHEST_M:g}, such as 0.1,0.2,0.3"
        problems.add("--m", f"{rule}, but is {quoted(given)}")
    return sorted(set(values))


def _launch(
    parent: Fit,
    kind: str,
    title: str,
    options: Mapping[str, Any],
    given: Mapping[str, Any],
    problems: Problems,
) -> RunStatus:
    """`given` has the arguments that `retro` and `profile` share."""
    run = parent.run
    execution = Execution(
        **{key: given[key] for key in ("workers", "ray_address", "max_time", "tables_only", "progress")}
    )
    check_start(given["out"], execution, problems)
    changes = {key: given[key] for key in ("sampler", "seed", "warmup", "draws", "max_draws")}
    manifest = Manifest(
        kind=kind,
        options={"variant": parent.variant, "priors": parent.priors, **options},
        title=f"{run.title}: {title} of {parent.name}",
        model=run.manifest.model,
        spec=run.spec,
        sampling=inherited_sampling(run, changes, problems),
        tables=run.tables,
    )
    problems.raise_if_any()
    refits = Run(run.storage, manifest).kind
    for plan in refits.fits():
        try:
            refits.model(plan)
        except InputError as error:
            raise InputError(f"{plan.name} cannot be fitted: {line}" for line in error.problems) from None
    return launch(given["out"], manifest, {}, execution)
