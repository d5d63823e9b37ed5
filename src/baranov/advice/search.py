"""Roots and peaks of a function that takes and gives one number for each draw."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import elementwise

from baranov.advice.outlook import Integers
from baranov.numerics.lanes import Floats

Function = Callable[[Floats], Floats]

# Crowded towards zero, where a stock that is near collapse has all its yield. The last two
# tell a function that is still rising from one that peaks just short of the end.
_GRID = np.array([0, *np.geomspace(1e-4, 2e-2, 6)[:-1], *np.geomspace(2e-2, 0.9999, 11), 1])


def falls_to_zero(function: Function, low: Floats, high: Floats) -> Floats:
    """Where a falling function crosses zero; `low` if it begins below, and `high` if it ends above."""
    found = elementwise.find_root(
        _on_some(function, low), (low, high), args=(np.arange(len(low)),), tolerances={"xrtol": 1e-8}
    )
    at_low, at_high = found.f_bracket
    unbracketed = np.where(np.minimum(at_low, at_high) > 0, high, low)
    return np.where(found.status == -1, unbracketed, found.x)


def peak(function: Function, high: Floats) -> Floats:
    """Where the function is greatest between 0 and `high`; 0 if it is flat."""
    best = np.argmax([function(share * high) for share in _GRID], axis=0)
    inside = np.flatnonzero((best > 0) & (best < len(_GRID) - 1))
    position = _GRID[best] * high
    if len(inside):
        bracket = tuple(_GRID[best[inside] + step] * high[inside] for step in (-1, 0, 1))
        downwards = _on_some(lambda x: -function(x), position)
        found = elementwise.find_minimum(downwards, bracket, args=(inside,), tolerances={"xrtol": 1e-5})
        position[inside] = found.x
    return position


def _on_some(function: Function, start: Floats) -> Callable[[Floats, Integers], Floats]:
    """SciPy asks only about the draws that it has not finished with."""
    everywhere = start.astype(float)

    def evaluate(x: Floats, draws: Integers) -> Floats:
        everywhere[draws] = x
        return function(everywhere)[draws]

    return evaluate
