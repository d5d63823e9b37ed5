"""When a fit has enough draws.

The rule is tested only at lengths that the draws themselves decide, never by the clock, so a run ends
at the same length however it was scheduled or interrupted.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from baranov.analysis.diagnostics import Diagnostics, diagnose
from baranov.config import Sampling
from baranov.store.draws import StoredDraws
from baranov.store.records import FitRecord

_FIRST_TEST = 400
_SMALLEST_STEP, _LARGEST_STEP = 1.2, 3.0
_CAUTION = 0.75  # The shortfall is noisy, and a wasted test costs less than wasted draws.
_WATCHED = 16
_NUMBERS_WATCHED = 4_000_000


def is_complete(record: FitRecord, sampling: Sampling) -> bool:
    if record.status != "finished":
        return False
    if sampling.draws is not None:
        return record.draws >= sampling.draws
    return record.converged or record.draws >= sampling.max_draws


def rung_above(length: float) -> int:
    """The next of the lengths at which the rule may be tested: 400, 500, 600, 750, 900, ..."""
    rung = _FIRST_TEST
    while rung <= length:
        rung = 50 * math.ceil(rung * _SMALLEST_STEP / 50)
    return rung


class StoppingRule:
    def __init__(self, sampling: Sampling, already_kept: int) -> None:
        """A fit never ends shorter than `already_kept`."""
        self._shortest = already_kept
        self.limit = max(sampling.draws or sampling.max_draws, already_kept)
        self.goal = self.limit if sampling.draws else min(_FIRST_TEST, self.limit)
        """The length that every chain must reach for the next test."""
        self.expected = float(self.goal)
        """A guess at the final length."""
        self.latest: Diagnostics | None = None
        self._watched: NDArray[Any] = np.empty(0, np.intp)

    @property
    def beyond_goal(self) -> int:
        """How far a chain may run ahead without passing the next goal, whichever that will be."""
        return min(rung_above(self.goal), self.limit)

    def is_met(self, draws: StoredDraws) -> bool:
        """Whether the fit ends with these `goal` draws. If not, the goal moves on."""
        at_limit = self.goal == self.limit
        watched = self._watched[: _NUMBERS_WATCHED // (draws.shape[0] * self.goal)]
        if watched.size and not at_limit:
            # The parameters that failed last time usually fail again, and are quick to test.
            self.latest = diagnose(draws[:, :, watched])
            if not self.latest.converged:
                return self._move_on(self.latest)
        self.latest = diagnose(draws, stop_at_failure=not at_limit)
        if at_limit or (self.latest.converged and self.goal >= self._shortest):
            return True
        if self.latest.converged:
            self.goal = self._shortest
            return False
        self._watched = self.latest.slowest(_WATCHED)
        return self._move_on(self.latest)

    def _move_on(self, diagnostics: Diagnostics) -> bool:
        shortfall = float(diagnostics.shortfall.max())
        step = min(max(shortfall, 1) ** _CAUTION, _LARGEST_STEP)
        expected = self.goal * shortfall
        self.goal = min(rung_above(self.goal * step), self.limit)
        self.expected = min(max(expected, self.goal), self.limit)
        return False
