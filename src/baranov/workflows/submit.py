"""Send a study to a cluster, or have the cluster go on with one."""

import os
import shlex
from collections.abc import Mapping
from dataclasses import replace
from pathlib import PurePosixPath
from typing import Any

from baranov.cluster.jobs import Job, Log, all_jobs, find_job, follow, start_job
from baranov.cluster.jobs_api import JobsApi, check_jobs_address
from baranov.cluster.jobs_head import Head, inspect_head
from baranov.config import PathLike, Sampling
from baranov.errors import InputError, Problems
from baranov.failures import RunError
from baranov.store.folder import refuse_if_occupied
from baranov.store.lock import LOCK_FOLDER
from baranov.store.manifest import MANIFEST, Manifest
from baranov.store.storage import open_storage
from baranov.workflows.execution import Execution
from baranov.workflows.fetch import fetch_from_head
from baranov.workflows.jobs import check_folder_name, relay
from baranov.workflows.prepare import Names, prepare


def submit(
    config: PathLike,
    out: PathLike,
    *,
    address: str,
    data: PathLike | None = None,
    variants: Names = None,
    priors: Names = None,
    reference_series: PathLike | None = None,
    sampler: str | None = None,
    seed: int | None = None,
    chains: int | None = None,
    warmup: int | None = None,
    thin: int | None = None,
    draws: int | None = None,
    max_draws: int | None = None,
    workers: int | None = None,
    max_time: float | str | None = None,
    tables_only: bool = False,
    wait: bool = True,
    log: Log | None = None,
) -> Job:
    """As `run`, but on the cluster whose dashboard is at `address`. `config` and `data` are read here.

    `out` is an `s3://` URL or a path on the head. A relative path lies in the head's `~/baranov-runs`, and
    if `wait`, the run is copied to the same path here when the job ends. `log` is given each line of the
    job's log. Bad input raises `InputError` before anything is sent.
    """
    execution = Execution(workers=workers, max_time=max_time, tables_only=tables_only)
    sampling = {"sampler": sampler, "seed": seed, "chains": chains, "warmup": warmup, "thin": thin}
    problems = Problems()
    check_submission(out, address, execution, problems)
    manifest = prepare(
        config,
        problems,
        data=data,
        variants=variants,
        priors=priors,
        reference_series=reference_series,
        sampling=sampling | {"draws": draws, "max_draws": max_draws},
    )[0]
    return launch_on_cluster(out, manifest, {}, execution, address=address, wait=wait, log=log)


def check_submission(out: PathLike, address: str, execution: Execution, problems: Problems) -> None:
    execution.check(problems)
    check_jobs_address(address, problems)
    try:
        check_folder_name(os.fspath(out))
        if comes_home(os.fspath(out)):
            refuse_if_occupied(open_storage(out))
    except InputError as error:
        problems.lines += error.problems


def launch_on_cluster(
    out: PathLike,
    manifest: Manifest,
    attachments: Mapping[str, bytes],
    execution: Execution,
    *,
    address: str,
    wait: bool,
    log: Log | None,
) -> Job:
    """What `launch` does here, for a run of any kind. Call `check_submission` first."""
    head = _free_head(JobsApi(address), os.fspath(out))
    if MANIFEST in (head.names or ()):
        remedy = "`baranov jobs resume` or `baranov jobs fetch` it, or give another --out"
        raise InputError(f"on the cluster, {head.folder}: already holds a run; {remedy}")
    if head.names and LOCK_FOLDER not in head.names:  # With a lock, the job judges what a killed start left.
        raise InputError(f"on the cluster, {head.folder}: is not empty; give a new or empty folder as --out")
    request = {"task": "run", "execution": _options(execution), "attachments": list(attachments)}
    files = {f"attachments/{number}": content for number, content in enumerate(attachments.values())}
    job = start_job(head, os.fspath(out), manifest.title, request, files | {MANIFEST: manifest.to_bytes()})
    return _see_through(head, job, wait, log)


def resume_job(
    run: PathLike,
    *,
    address: str,
    draws: int | None = None,
    max_draws: int | None = None,
    workers: int | None = None,
    max_time: float | str | None = None,
    tables_only: bool = False,
    wait: bool = True,
    log: Log | None = None,
) -> Job:
    """As `resume`, but on a cluster, in a new job. `run` is an earlier job's id, or the run's `out`."""
    execution = Execution(workers=workers, max_time=max_time, tables_only=tables_only)
    length, problems = {"draws": draws, "max_draws": max_draws}, Problems()
    execution.check(problems)
    check_jobs_address(address, problems)
    Sampling.model_validate({}).overridden(length, problems)
    problems.raise_if_any()
    check_folder_name(os.fspath(run))
    api = JobsApi(address)
    earlier = find_job(api, os.fspath(run))
    out, title = (earlier.out, earlier.title) if earlier else (os.fspath(run), "")
    head = _free_head(api, out)
    if head.names is not None and MANIFEST not in head.names:
        raise InputError(f"on the cluster, {head.folder}: there is no run here; give the --out of a run")
    job = start_job(head, out, title, {"task": "resume", "execution": _options(execution) | length}, {})
    return _see_through(head, job, wait, log)


def comes_home(out: str) -> bool:
    """Whether `out` is a relative path, which names a folder on either side."""
    return "://" not in out and not out.startswith("~") and not PurePosixPath(out).is_absolute()


def _free_head(api: JobsApi, out: str) -> Head:
    head = inspect_head(api, out)
    for job in all_jobs(api):
        if job.folder.rstrip("/") == head.folder.rstrip("/") and job.exit_status is None:
            raise RunError(
                f"on the cluster, {head.folder}: job {job.id} is running it; follow or stop that one"
            )
    return head


def _options(execution: Execution) -> dict[str, Any]:
    return {
        "workers": execution.workers,
        "max_time": execution.max_seconds,
        "tables_only": execution.tables_only,
    }


def _see_through(head: Head, job: Job, wait: bool, log: Log | None) -> Job:
    if log:
        log(f"Job {job.id} is on {job.address}, and writes to {job.folder}")
    if not wait:
        return job
    job = follow(head.api, job, relay(job, log))
    if job.exit_status in (0, 3) and comes_home(job.out):
        try:
            fetch_from_head(head, job.out)
        except (InputError, RunError) as error:
            retry = f"baranov jobs fetch {job.id} --address {shlex.quote(job.address)} --out DIR"
            raise RunError(f"the run has finished, but is not copied here ({error}); try: {retry}") from None
        return replace(job, copy=job.out)
    return job
