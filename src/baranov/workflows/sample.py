"""Sample a Target of one's own on the same workers, stores and report."""

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, cast

import xarray as xr
from numba.core.errors import NumbaError

from baranov.config import PathLike, Sampling
from baranov.driver.progress import Progress
from baranov.errors import InputError, Problems
from baranov.kinds.own_target import ONLY_FIT, OwnTarget
from baranov.sampling.blocks import check_blocks
from baranov.stock.documents import validate
from baranov.stock.text import quoted
from baranov.store.manifest import Manifest
from baranov.store.names import clashes
from baranov.store.run import open_run
from baranov.target import Target
from baranov.workflows.execution import Execution
from baranov.workflows.launch import check_start, drive, new_run
from baranov.workflows.status import RunStatus


def sample(
    target: Target | Mapping[str, Target],
    out: PathLike,
    *,
    title: str = "A Target of your own",
    workers: int | None = None,
    ray_address: str | None = None,
    max_time: float | str | None = None,
    tables_only: bool = False,
    progress: Callable[[Progress], None] | None = None,
    **sampling: Any,
) -> RunStatus:
    """Sample `target`, or each of a mapping of them by name, into the new folder or `s3://` URL `out`.

    `sampling` takes the keys of a study's `sampling` section, such as `sampler`, `seed` and `draws`.
    A mapping is asked for each Target when its turn comes, so it may make them on demand.
    """
    execution = Execution(
        workers=workers,
        ray_address=ray_address,
        max_time=max_time,
        tables_only=tables_only,
        progress=progress,
    )
    targets, problems = by_name(target), Problems()
    check_start(out, execution, problems)
    settings = validate(Sampling, sampling, Path("sample()"), problems)
    if settings and settings.blocks:
        check_blocks(list(targets.values()), settings, "sample()", problems)
    for name in clashes(targets):
        problems.add("target", f"{quoted(name)} differs from another name only in case; rename it")
    _check_compiles(next(iter(targets.values())), problems)
    problems.raise_if_any()
    assert settings is not None
    options = {"fits": [(name, "") for name in targets]}
    manifest = Manifest(kind="own_target", options=options, title=title, sampling=settings)
    with new_run(out, manifest, {}, execution) as (run, lock):
        cast(OwnTarget, run.kind).targets = targets
        return drive(run, lock, execution)


def open_draws(folder: str | os.PathLike[str], fit: str | None = None) -> xr.DataTree:
    """A fit's draws so far, in ArviZ's layout. `fit` may be left out if the run has only one."""
    run = open_run(folder)
    if fit is None:
        fit, *others = (plan.name for plan in run.kind.fits())
        if others:
            raise InputError(f"{run.location}: has {len(others) + 1} fits; name one, such as {fit!r}")
    return run.fit(fit).datatree()


def by_name(target: Target | Mapping[str, Target]) -> Mapping[str, Target]:
    if isinstance(target, Target):
        return {ONLY_FIT: target}
    if not (
        isinstance(target, Mapping) and target and all(isinstance(name, str) and name for name in target)
    ):
        raise InputError(
            f"target: should be a Target, or a mapping from names to Targets, but is {quoted(target)}"
        )
    return target


def _check_compiles(target: Target, problems: Problems) -> None:
    if not isinstance(target, Target):
        problems.add("target", f"should hold Targets, but holds {quoted(target)}")
        return
    try:
        target.log_density(target.start)
    except (NumbaError, TypeError) as error:
        problems.add("target", f"numba cannot compile its log density: {error}")
