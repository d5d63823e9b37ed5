"""Finds out what a cluster's head has, and starts this package there.

No user's text enters a job's command, which a shell reads: it travels in `request.json`. No token or
storage key travels at all, since Ray shows a job's settings to everyone who can list it.
"""

import contextlib
import json
import logging
import secrets
import shlex
import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from baranov import __version__
from baranov.cluster import jobs_probe
from baranov.cluster.jobs_api import JobsApi
from baranov.cluster.jobs_package import package_files, requirements, zipped
from baranov.errors import InputError
from baranov.failures import RunError

_log = logging.getLogger(__name__)
REQUEST = "request.json"
ENDED = ("SUCCEEDED", "FAILED", "STOPPED")
_OLDEST_PYTHON = (3, 11)
_PROBE_SECONDS = 300
_VARIABLES = {"RAY_JOB_STOP_WAIT_TIME_S": "60", "PYTHONIOENCODING": "utf-8"}
# The `python` on a job's PATH need not be the one that runs Ray. That one starts the job, and reads this.
_SITECUSTOMIZE = b"import os, sys\nos.environ.setdefault('BARANOV_PYTHON', sys.executable)\n"


@dataclass(frozen=True)
class Head:
    api: JobsApi
    folder: str
    """The run's folder, as the head names it."""
    names: list[str] | None
    """What is in that folder, if the head could look."""
    python: str
    runtime_env: Mapping[str, Any]

    def start(
        self, job: str, request: Mapping[str, Any], files: Mapping[str, bytes], metadata: dict[str, str]
    ) -> None:
        shipment = zipped({REQUEST: json.dumps({"folder": self.folder, **request}).encode(), **files})
        runtime_env = {**self.runtime_env, "working_dir": self.api.upload(shipment)}
        command = f"exec {shlex.quote(self.python)} -m baranov_cli jobs execute"
        self.api.submit(job, command, runtime_env, metadata)


def inspect_head(api: JobsApi, out: str) -> Head:
    needed, theirs = requirements(), api.ray_version()
    if theirs != (ours := needed.pop("ray")):
        raise RunError(
            f"{api.address}: the cluster runs Ray {theirs}, but baranov {__version__} needs Ray {ours}; "
            f"install ray[default]=={ours} on every node, and start the cluster again"
        )
    runtime_env: dict[str, Any] = {
        "py_modules": [api.upload(zipped(package_files()))],
        "env_vars": _VARIABLES,
    }
    found = _probe(api, runtime_env, {"out": out, "packages": [*needed, "baranov"]})
    if tuple(found["python"]) < _OLDEST_PYTHON:
        has, needs = ("{}.{}".format(*version) for version in (found["python"], _OLDEST_PYTHON))
        raise RunError(f"{api.address}: the cluster has Python {has}, but baranov needs {needs} or later")
    if (release := found["versions"]["baranov"]) not in ("", __version__):
        _log.warning(
            "the cluster has baranov %s; the job uses %s, which is sent with it", release, __version__
        )
    if "trouble" in found:
        raise (InputError if found["is_bad_input"] else RunError)(f"on the cluster, {found['trouble']}")
    python = found["executable"]
    if lacking := [f"{name} {pin}" for name, pin in needed.items() if found["versions"][name] != pin]:
        _log.warning("the cluster lacks %s; each node installs from pip first", ", ".join(lacking))
        runtime_env["pip"] = {"packages": [f"{name}=={pin}" for name, pin in needed.items()]}
        python = "python"  # Of the environment that Ray makes.
    return Head(api, found["folder"], found["names"], python, runtime_env)


@contextlib.contextmanager
def errand(api: JobsApi, purpose: str) -> Iterator[str]:
    """The id for a short job, which is ended and taken off the cluster's list afterwards."""
    job = f"baranov-{purpose}-{secrets.token_hex(4)}"
    try:
        yield job
    finally:
        with contextlib.suppress(RunError):
            end_job(api, job, seconds=10)
            api.delete(job)


def end_job(api: JobsApi, job: str, *, seconds: float) -> None:
    if not _ends(api, job, seconds=0):
        api.stop(job)
        if not _ends(api, job, seconds=seconds):
            raise RunError(f"{api.address}: job {job} has not stopped after {seconds:.0f} s")


def _ends(api: JobsApi, job: str, *, seconds: float) -> bool:
    deadline = time.monotonic() + seconds
    while api.details(job)["status"] not in ENDED:
        if time.monotonic() >= deadline:
            return False
        time.sleep(0.1)
    return True


def await_answer(api: JobsApi, job: str, mark: str, *, seconds: float) -> Any:
    """The JSON value that an errand prints after `mark`."""
    began = time.monotonic()
    while (waited := time.monotonic() - began) < seconds:
        details, log = api.details(job), api.log(job)
        answer, is_whole, _ = log.partition(f"\n{mark}")[2].partition("\n")
        if is_whole:
            return json.loads(answer)
        if details["status"] in ENDED:
            last_line = log.strip().rpartition("\n")[2].removeprefix("error: ")
            cause = why_it_never_ran(api, details) or last_line
            raise (InputError if details.get("driver_exit_code") == 2 else RunError)(
                f"on the cluster, {cause}"
            )
        time.sleep(min(0.25 + waited / 20, 5))
    raise RunError(f"{api.address}: the head has not answered in {seconds:.0f} s; see its dashboard")


def why_it_never_ran(api: JobsApi, details: Mapping[str, Any]) -> str:
    """Ray's reason, for a job that failed with no exit status of its own."""
    if details["status"] != "FAILED" or details.get("driver_exit_code") is not None:
        return ""
    lines = [line.strip() for line in api.masked(details.get("message") or "").splitlines() if line.strip()]
    if details.get("error_type") == "RUNTIME_ENV_SETUP_FAILURE":
        errors = [line for line in lines if line.startswith("ERROR:")] or lines
        remedy = f"install baranov {__version__} on every node, or let them reach a package index"
        return f"what baranov needs could not be installed ({' '.join(errors[-1:])}); {remedy}"
    return f"Ray lost the job ({' '.join(lines)[:500]})"


def _probe(api: JobsApi, runtime_env: Mapping[str, Any], request: Mapping[str, Any]) -> dict[str, Any]:
    files = {
        "probe.py": Path(jobs_probe.__file__).read_bytes(),
        "sitecustomize.py": _SITECUSTOMIZE,
        REQUEST: json.dumps(request).encode(),
    }
    with errand(api, "probe") as job:
        runtime_env = {**runtime_env, "working_dir": api.upload(zipped(files))}
        api.submit(job, 'exec "${BARANOV_PYTHON:-python}" probe.py', runtime_env, {})
        answer = await_answer(api, job, jobs_probe.MARK, seconds=_PROBE_SECONDS)
        _ends(api, job, seconds=5)  # Ray logs an error if a job is stopped just as it ends.
        return dict(answer)
