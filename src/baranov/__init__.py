"""Bayesian fish stock assessment as a distributed MCMC service on Ray.

The names here are the public interface; everything else may change between releases. They load on first
use, since `baranov --help` and Ray's workers import this package and need none of them.
"""

import importlib
from typing import Any

__version__ = "0.1.0"

_EXPORTS = {
    "InputError": "errors",
    "Parameter": "target",
    "RunError": "failures",
    "Target": "target",
    "advise": "workflows.advise",
    "calibrate": "workflows.study",
    "check": "workflows.check",
    "fetch_job": "workflows.fetch",
    "follow_job": "workflows.jobs",
    "import_asap": "workflows.importing",
    "import_ss3": "workflows.importing",
    "init": "workflows.init",
    "list_jobs": "workflows.jobs",
    "open_draws": "workflows.sample",
    "profile": "workflows.refit",
    "resume": "workflows.resume",
    "resume_job": "workflows.submit",
    "retro": "workflows.refit",
    "run": "workflows.run",
    "sample": "workflows.sample",
    "status": "workflows.status",
    "stop_job": "workflows.jobs",
    "study": "workflows.study",
    "submit": "workflows.submit",
    "write_report": "workflows.report",
}
__all__ = ["__version__", *_EXPORTS]


def __getattr__(name: str) -> Any:
    if name not in _EXPORTS:
        raise AttributeError(f"module 'baranov' has no attribute {name!r}")
    return getattr(importlib.import_module(f"baranov.{_EXPORTS[name]}"), name)


def __dir__() -> list[str]:
    return __all__
