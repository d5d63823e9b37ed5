"""The jobs that drive runs on a cluster: starting, finding and following them."""

import json
import logging
import re
import secrets
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from baranov.cluster.jobs_api import JobsApi, UnreachableError
from baranov.cluster.jobs_head import ENDED, Head, why_it_never_ran
from baranov.errors import InputError
from baranov.failures import RunError
from baranov.stock.text import quoted

Log = Callable[[str], None]

_log = logging.getLogger(__name__)
_ID = re.compile("baranov-[0-9a-f]{8}")
_STATES = {"PENDING": "waiting", "RUNNING": "running", "STOPPED": "stopped"}
_STATES_BY_EXIT: dict[int | None, str] = {0: "converged", 2: "refused", 3: "not converged"}
_RAYS_OWN_LINE = re.compile("^Running entrypoint for job |INFO job_manager.py")
_COLOUR = re.compile(r"\x1b\[[\d;]*m")
SECONDS_OF_SILENCE_ALLOWED = 300.0


@dataclass(frozen=True, kw_only=True)
class Job:
    """One attempt at a run on a cluster. Resuming the run makes another."""

    id: str
    address: str
    out: str
    """The run's folder, as it was given."""
    folder: str
    """The same, as the head names it."""
    title: str
    started: str
    state: str
    """waiting, running, converged, not converged, stopped, unfinished, or refused (for bad input)."""
    exit_status: int | None
    """That of `baranov run`, once the job has ended."""
    cause: str = ""
    """What ended the job, if its log cannot say."""
    copy: str | None = None
    """The folder on this machine that the finished run was copied to."""


def start_job(
    head: Head, out: str, title: str, request: Mapping[str, Any], files: Mapping[str, bytes]
) -> Job:
    job = f"baranov-{secrets.token_hex(4)}"
    about = {"format": 1, "out": out, "folder": head.folder, "title": title}
    head.start(job, request, files, {"baranov": json.dumps(about)})
    return current(head.api, job)


def current(api: JobsApi, job: str) -> Job:
    return _described(api, api.details(job))


def all_jobs(api: JobsApi) -> list[Job]:
    """Oldest first."""
    ours = [details for details in api.jobs() if _ID.fullmatch(details.get("submission_id") or "")]
    return [_described(api, details) for details in sorted(ours, key=lambda d: d.get("start_time") or 0)]


def find_job(api: JobsApi, name: str) -> Job | None:
    """The job with this id, or else the one that has this folder now, or had it last."""
    found = [job for job in all_jobs(api) if name.rstrip("/") in (job.id, job.out.rstrip("/"), job.folder)]
    if not found and _ID.fullmatch(name):
        raise InputError(
            f"{api.address}: has no job {quoted(name)}. A head that restarts forgets its jobs: "
            "to resume or fetch the run, give its --out instead"
        )
    found.sort(key=lambda job: (job.exit_status is None, job.state != "refused"))
    return found[-1] if found else None


def follow(api: JobsApi, job: Job, log: Log | None) -> Job:
    """Pass on each line of the job's log until it ends. A break in the connection loses none."""
    shown, quiet_since, silent_since = 0, time.monotonic(), None
    while True:
        try:
            job = current(api, job.id)  # Before the log, so that the log of an ended job is whole.
            lines = api.log(job.id).split("\n") if log else [""]
            silent_since = None
        except UnreachableError:
            if silent_since is None:
                silent_since = time.monotonic()
                _log.warning("%s does not answer; trying again", api.address)
            elif time.monotonic() - silent_since > SECONDS_OF_SILENCE_ALLOWED:
                raise RunError(
                    f"{api.address}: the cluster no longer answers. If it is still up, so is the run: "
                    f"`baranov jobs follow {job.id}`. If its head is lost, start another, and "
                    f"`baranov jobs resume` {quoted(job.out)} there"
                ) from None
            time.sleep(1)
            continue
        if job.exit_status is None or not lines[-1]:
            lines.pop()
        for line in lines[shown:]:
            shown, quiet_since = shown + 1, time.monotonic()
            if log and not _RAYS_OWN_LINE.search(line):
                log(_COLOUR.sub("", line))
        if job.exit_status is not None:
            return job
        time.sleep(min(0.5 + (time.monotonic() - quiet_since) / 10, 5))


def _described(api: JobsApi, details: Mapping[str, Any]) -> Job:
    about = json.loads((details.get("metadata") or {}).get("baranov", "{}"))
    status, code = details["status"], details.get("driver_exit_code")
    cause = why_it_never_ran(api, details)
    if status == "FAILED" and code is not None and code < 0:
        cause = f"the driver was killed by signal {-code}"
    started = datetime.fromtimestamp((details.get("start_time") or 0) / 1000, UTC)
    return Job(
        id=details["submission_id"],
        address=api.address,
        **{key: about.get(key, "") for key in ("out", "folder", "title")},
        started=started.isoformat(timespec="seconds"),
        state=_STATES.get(status) or _STATES_BY_EXIT.get(code, "unfinished"),
        exit_status=None if status not in ENDED else code if code in _STATES_BY_EXIT else 1,
        cause=cause,
    )
