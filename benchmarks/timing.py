"""CPU time of a gradient. Programs take turns, so that a change in the machine's load hits all alike."""

import time
from collections.abc import Callable, Mapping

import numba
import numpy as np

from baranov.numerics.density import call_density
from baranov.numerics.lanes import Floats, Integers, aligned_zeros
from baranov.target import Target

Timer = Callable[[int], float]
"""Makes so many calls, and returns their CPU seconds."""

_ROUNDS = 21
_SECONDS_A_TURN = 0.1


def microseconds_a_call(timers: Mapping[str, Timer]) -> dict[str, Floats]:
    """Each program's time in each round."""
    counts = {name: _calls_a_turn(timer) for name, timer in timers.items()}
    rounds = [[1e6 * timers[name](count) / count for name, count in counts.items()] for _ in range(_ROUNDS)]
    return dict(zip(timers, np.transpose(rounds), strict=True))


def target_timer(target: Target, values: Floats, *, with_gradient: bool = True) -> Timer:
    """Calls the density from compiled code, by address, as the samplers do."""
    point, gradient = aligned_zeros(len(target)), aligned_zeros(len(target))
    point[:] = values

    def timer(count: int) -> float:
        words = target._bound.words
        began = time.process_time()
        _repeat(words, point, gradient, with_gradient, count)
        return time.process_time() - began

    return timer


def _calls_a_turn(timer: Timer) -> int:
    timer(1)  # Compiles.
    count = 10
    while (seconds := timer(count)) < _SECONDS_A_TURN / 5:
        count *= 4
    return max(1, round(count * _SECONDS_A_TURN / seconds))


@numba.njit
def _repeat(words: Integers, point: Floats, gradient: Floats, with_gradient: bool, count: int) -> None:
    for _ in range(count):
        call_density(words, point, gradient, with_gradient)
