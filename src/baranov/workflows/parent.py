"""An earlier run that a study, a refit or advice starts from."""

from collections.abc import Mapping
from typing import Any

from baranov.config import PathLike, Sampling
from baranov.errors import InputError, Problems
from baranov.store.run import Run, open_run


def open_parent(folder: PathLike, *, model: str | None = None) -> Run:
    """`model` is the only one that the caller can work with, if there is such."""
    run = open_run(folder)
    if run.manifest.kind != "assessment":
        fault = f"was not made by `baranov run`, but is of the kind {run.manifest.kind}"
        raise InputError(f"{run.location}: {fault}; give the folder of such a run")
    if model not in (None, run.manifest.model):
        raise InputError(
            f"{run.location}: is a run of the model {run.manifest.model}; this command needs {model}"
        )
    return run


def inherited_sampling(parent: Run, changes: Mapping[str, Any], problems: Problems) -> Sampling:
    sampling = parent.sampling
    if changes["sampler"] not in (None, sampling.sampler):
        # An iteration of one sampler is no measure for the other.
        sampling = sampling.model_copy(update={"warmup": None, "thin": None})
    return sampling.overridden(changes, problems)
