"""Validate a study and its data without sampling."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from baranov.config import PathLike, Sampling
from baranov.errors import Problems
from baranov.workflows.prepare import Names, prepare


@dataclass(frozen=True)
class Checked:
    title: str
    sampling: Sampling
    rows: Mapping[str, int]
    """How many rows each table has."""
    notes: Sequence[str]
    """How the data are used, and whether they are simulated."""
    fits: Mapping[str, pd.DataFrame]
    """For each fit: `parameter, count, status, detail`, where `status` is estimated or fixed."""


def check(
    config: PathLike, *, data: PathLike | None = None, variants: Names = None, priors: Names = None
) -> Checked:
    """What `run` would estimate and hold fixed. Raises `InputError` with every fault that it would."""
    manifest, models = prepare(config, Problems(), data=data, variants=variants, priors=priors)
    notes = ["The data are simulated."] if any(model.simulated for model in models.values()) else []
    notes += dict.fromkeys(note for model in models.values() for note in model.notes)
    rows = {name: len(table) for name, table in manifest.tables.items() if len(table)}
    fits = {name: model.describe() for name, model in models.items()}
    return Checked(manifest.title, manifest.sampling, rows, notes, fits)
