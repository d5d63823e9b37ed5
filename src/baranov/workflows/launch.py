"""Takes a run of any kind from its folder to its outputs. `run`, `resume` and every study end here."""

import contextlib
import os
from collections.abc import Iterator, Mapping
from dataclasses import replace

from baranov.cluster.connect import NO_RAY, open_pool, reach
from baranov.driver.interruption import CTRL_C, Interruption, StoppedError
from baranov.driver.progress import Progress
from baranov.driver.scheduler import Scheduler
from baranov.errors import InputError, Problems
from baranov.forks import forks_limited
from baranov.store.folder import create_folder, refuse_if_occupied, write_missing_copies
from baranov.store.lock import RunLock
from baranov.store.manifest import Manifest, read_manifest
from baranov.store.run import Run
from baranov.store.storage import Storage, open_storage
from baranov.workflows.execution import Execution
from baranov.workflows.status import RunStatus, status_of

OUTAGE_SECONDS = 900.0


def launch(
    out: str | os.PathLike[str], manifest: Manifest, attachments: Mapping[str, bytes], execution: Execution
) -> RunStatus:
    """Start a new run in `out`, which must be new or empty."""
    with new_run(out, manifest, attachments, execution) as (run, lock):
        return drive(run, lock, execution)


def check_start(out: str | os.PathLike[str], execution: Execution, problems: Problems) -> None:
    """For a workflow that lists these faults together with its own."""
    execution.check(problems)
    try:
        refuse_if_occupied(open_storage(out))
    except InputError as error:
        problems.lines += error.problems


@contextlib.contextmanager
def new_run(
    out: str | os.PathLike[str], manifest: Manifest, attachments: Mapping[str, bytes], execution: Execution
) -> Iterator[tuple[Run, RunLock]]:
    """Make the folder and hold its lock. Left at that, it is a run that `resume` can start."""
    problems = Problems()
    check_start(out, execution, problems)
    problems.raise_if_any()
    reach(execution.ray_address)
    storage = open_storage(out)
    with RunLock(storage) as lock:
        create_folder(storage, manifest, attachments)
        # From the folder, so that a new run and a resumed one see exactly the same.
        run = Run(storage, read_manifest(storage)[0])
        write_missing_copies(storage, run.manifest)
        yield run, lock


def drive(run: Run, lock: RunLock, execution: Execution) -> RunStatus:
    """Sample whatever the run still lacks, then write its outputs. Ctrl-C stops it, and is raised again."""

    def report(progress: Progress) -> None:
        lock.note = {"workers": progress.workers, "seconds_left": progress.seconds_left}
        if execution.progress:
            execution.progress(progress)

    def write_in_time(path: str, content: bytes) -> None:
        interruption.check()
        run.storage.write(path, content)

    interruption = Interruption(execution.max_seconds, execution.began)
    scheduler = Scheduler(run, interruption, report)
    try:
        with interruption, _through_outages(run.storage, interruption):
            if scheduler.chains_left:
                interruption.check()
                report(scheduler.progress())
                with open_pool(execution.ray_address, execution.workers, scheduler.chains_left) as pool:
                    scheduler.sample(pool)
            report(Progress(scheduler.fits, scheduler.fits, writing_outputs=True))
            interruption.at_once = True
            with forks_limited(
                1 if execution.ray_address == NO_RAY else execution.workers, interruption.check
            ):
                conclusion = run.kind.write_outputs(write_in_time, page=not execution.tables_only)
            return replace(status_of(run, as_driver=True), conclusion=conclusion)
    except StoppedError as stop:
        if str(stop) == CTRL_C:
            raise KeyboardInterrupt from None
        return replace(status_of(run, as_driver=True), state="stopped", stopped_by=str(stop))


@contextlib.contextmanager
def _through_outages(storage: Storage, interruption: Interruption) -> Iterator[None]:
    before = storage.patience, storage.pause
    storage.patience, storage.pause = OUTAGE_SECONDS, interruption.pause
    try:
        yield
    finally:
        storage.patience, storage.pause = before
