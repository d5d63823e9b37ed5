"""Write a run's tables and report again, from the draws that it has so far."""

from dataclasses import replace
from pathlib import Path

from baranov.analysis.reference import read_reference_series
from baranov.config import PathLike
from baranov.errors import Problems
from baranov.store.folder import manifest_edits
from baranov.store.manifest import read_manifest
from baranov.store.run import Run
from baranov.store.storage import open_storage
from baranov.workflows.status import RunStatus, status_of


def write_report(
    folder: PathLike, *, reference_series: PathLike | None = None, tables_only: bool = False
) -> RunStatus:
    """Write `tables/`, `figures/` and `report.html` in `folder`. The run may still be running."""
    storage, problems = open_storage(folder), Problems()
    manifest, edited_keys = read_manifest(storage)
    problems.lines += manifest_edits(storage, edited_keys)
    if reference_series is not None:
        manifest = replace(manifest, reference_series=read_reference_series(Path(reference_series), problems))
    problems.raise_if_any()
    run = Run(storage, manifest)
    before = status_of(run)
    return replace(before, conclusion=run.kind.write_outputs(storage.write, page=not tables_only))
