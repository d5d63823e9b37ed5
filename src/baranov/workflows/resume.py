"""Go on with a run that stopped, or lengthen one that finished."""

from collections.abc import Callable, Mapping
from dataclasses import replace

from baranov.cluster.connect import reach
from baranov.config import PathLike
from baranov.driver.changes import refuse_changed_models
from baranov.driver.progress import Progress
from baranov.driver.stopping import is_complete
from baranov.errors import Problems
from baranov.kinds.own_target import OwnTarget
from baranov.stock.text import quoted
from baranov.store.folder import edits, write_missing_copies
from baranov.store.lock import RunLock
from baranov.store.manifest import MANIFEST, read_manifest
from baranov.store.run import Run
from baranov.store.storage import Storage, open_storage
from baranov.target import Target
from baranov.workflows.execution import Execution
from baranov.workflows.launch import drive
from baranov.workflows.sample import by_name
from baranov.workflows.status import RunStatus


def resume(
    folder: PathLike,
    *,
    target: Target | Mapping[str, Target] | None = None,
    draws: int | None = None,
    max_draws: int | None = None,
    workers: int | None = None,
    ray_address: str | None = None,
    max_time: float | str | None = None,
    tables_only: bool = False,
    progress: Callable[[Progress], None] | None = None,
) -> RunStatus:
    """Finish the run in `folder`, with exactly the draws of an unbroken run. Failed fits are tried again.

    `draws` lengthens every chain to that many, and `max_draws` raises the cap on fits that have not
    converged. A run begun by `sample` needs its `target` again.
    """
    execution = Execution(
        workers=workers,
        ray_address=ray_address,
        max_time=max_time,
        tables_only=tables_only,
        progress=progress,
    )
    storage = open_storage(folder)
    read_manifest(storage)  # Before the lock, which would make the folder.
    with RunLock(storage) as lock:
        run = _checked_run(storage, target, {"draws": draws, "max_draws": max_draws}, execution)
        reach(ray_address)
        if draws is not None or max_draws is not None:
            storage.write_durably(MANIFEST, run.manifest.to_bytes())
        write_missing_copies(storage, run.manifest)
        return drive(run, lock, execution)


def _checked_run(
    storage: Storage,
    target: Target | Mapping[str, Target] | None,
    length: Mapping[str, int | None],
    execution: Execution,
) -> Run:
    manifest, edited_keys = read_manifest(storage)
    problems = Problems()
    problems.lines += edits(storage, manifest, edited_keys)
    execution.check(problems)
    run = Run(storage, replace(manifest, sampling=manifest.sampling.overridden(length, problems)))
    problems.raise_if_any()
    for key, asked in length.items():
        if asked is not None and asked < (kept := min(fit.record.draws for fit in run.fits())):
            flag = "--" + key.replace("_", "-")
            problems.add(
                flag, f"is {asked}, but every chain has {kept} already; give the new total, not the increase"
            )
    has_models = _hand_over(target, run, problems)
    problems.raise_if_any()
    if has_models:
        refuse_changed_models(run)
    return run


def _hand_over(target: Target | Mapping[str, Target] | None, run: Run, problems: Problems) -> bool:
    """Returns whether the run can now build its models."""
    if not isinstance(run.kind, OwnTarget):
        if target is not None:
            problems.add("target", f"{run.location} holds its own model; leave the target out")
        return True
    if target is None:
        if not all(is_complete(fit.record, run.sampling) for fit in run.fits()):
            remedy = "no code is stored, so resume it from Python: baranov.resume(folder, target=target)"
            problems.add(run.location, f"samples a Target of your own; {remedy}")
        return False
    run.kind.targets = by_name(target)
    if missing := {plan.name for plan in run.kind.fits()} - set(run.kind.targets):
        problems.add("target", f"has no {quoted(min(missing))}; give the Targets that the run began with")
    return True
