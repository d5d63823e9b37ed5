"""List, follow and stop the runs on a cluster."""

import os
import re
import shlex
from pathlib import PurePosixPath

from baranov.cluster.jobs import Job, Log, all_jobs, current, find_job, follow
from baranov.cluster.jobs_api import JobsApi
from baranov.cluster.jobs_head import end_job
from baranov.errors import InputError
from baranov.stock.text import quoted
from baranov.store.storage import open_storage

_SECONDS_TO_STOP = 90


def list_jobs(*, address: str) -> list[Job]:
    """The jobs that were submitted to the cluster at `address` since its head started, oldest first."""
    return all_jobs(JobsApi(address))


def follow_job(run: str | os.PathLike[str], *, address: str, log: Log | None = None) -> Job:
    """Wait for a job to end, giving `log` each line of its log. `run` is its id, or the run's `out`."""
    api = JobsApi(address)
    job = _known_job(api, os.fspath(run))
    return follow(api, job, relay(job, log))


def stop_job(run: str | os.PathLike[str], *, address: str) -> Job:
    """Stop a job between two writes, and wait until it has. `resume_job` goes on from there."""
    api = JobsApi(address)
    job = _known_job(api, os.fspath(run))
    end_job(api, job.id, seconds=_SECONDS_TO_STOP)
    return current(api, job.id)


def check_folder_name(out: str) -> None:
    """Of a folder on the cluster. No storage is asked, since only the head need have the keys."""
    open_storage(out)
    if re.search(r"[\x00-\x1f\ud800-\udfff]", out):
        raise InputError(f"{quoted(out)}: holds a character that is not text; give another folder")
    path = PurePosixPath(out)
    if "://" not in out and not path.is_absolute() and (".." in path.parts or not path.parts):
        raise InputError(f"{out}: a relative folder on a cluster cannot be `.` or hold `..`; give another")


def relay(job: Job, log: Log | None) -> Log | None:
    """The log's advice to `baranov resume` holds only on the head, so it is reworded for this side."""
    if log is None:
        return None
    there = f"baranov resume {shlex.quote(job.folder)}"
    here = f"baranov jobs resume {job.id} --address {shlex.quote(job.address)}"
    return lambda line: log(line.replace(there, here))


def _known_job(api: JobsApi, name: str) -> Job:
    check_folder_name(name)
    if job := find_job(api, name):
        return job
    raise InputError(f"{api.address}: has no job for {quoted(name)}; `baranov jobs list` shows those it has")
