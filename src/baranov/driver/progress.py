"""What the driver tells a display while it works."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from baranov.store.records import FitRecord


@dataclass(frozen=True)
class Progress:
    fits: int
    fits_done: int
    workers: int = 0
    seconds: float = 0.0
    seconds_left: float | None = None
    active: Mapping[str, FitRecord] = field(default_factory=dict)
    ended: Mapping[str, FitRecord] = field(default_factory=dict)
    """The fits that finished or failed since the last report."""
    writing_outputs: bool = False
