"""Posterior intervals and modes, for the models' findings."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from baranov.numerics.lanes import Floats
from baranov.sampling.mode import Mode, find_mode
from baranov.target import Target

BAND = ("q2.5", "q97.5")


def intervals(draws: Floats, truth: Floats | None = None, **labels: Any) -> pd.DataFrame:
    """A row for each column of `draws`: its labels, median and 95% interval, and its truth if known."""
    low, median, high = np.quantile(draws.reshape(len(draws), -1), [0.025, 0.5, 0.975], axis=0)
    known = {} if truth is None else {"truth": truth.ravel()}
    return pd.DataFrame({**labels, "q2.5": low, "q50": median, "q97.5": high, **known})


def named_intervals(
    draws: Mapping[str, Floats], truth: Mapping[str, Floats] | None = None, **labels: Any
) -> pd.DataFrame:
    """A row for each `quantity`."""
    known = None if truth is None else np.hstack([truth[name].ravel() for name in draws])
    return intervals(np.column_stack(list(draws.values())), known, **labels, quantity=list(draws))


def stacked(tables: Iterable[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(tables, ignore_index=True)


def spaced(draws: Floats, most: int) -> Floats:
    return draws[np.linspace(0, len(draws) - 1, min(most, len(draws))).astype(int)]


def modes(target: Target) -> list[Mode]:
    """The mode uphill of each of the Target's starts, highest first."""
    found = [find_mode(target, start) for start in (target.start, *target.other_starts)]
    return sorted(found, key=lambda mode: -mode.log_density)
