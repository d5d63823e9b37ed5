"""A piece of a pattern, into registers; and its gradient, out of them."""

from typing import Any

from baranov.models.catch_at_age.kernel.layout import Floats, Patterns
from baranov.models.catch_at_age.kernel.registers import HELD
from baranov.numerics.jit import inline
from baranov.numerics.lanes import add_to, load, store


@inline
def hold(pattern: Floats, patterns: Patterns, piece: Any) -> tuple[int, int, int]:
    """Fills `pattern`, and returns the piece's `start`, `step` and `count`."""
    start, step, count = int(piece["start"]), int(piece["step"]), int(piece["count"])
    for part in range(HELD):
        if part == count:
            break
        cell = start + part * step
        curve = load(patterns.curves, (piece["curve"], patterns.age[cell]))
        store(pattern, (part, 0), curve * load(patterns.factors, (piece["factor"], cell)))
    return start, step, count


@inline
def hold_adjoint(on_pattern: Floats, patterns: Patterns, piece: Any) -> None:
    start, step, count = int(piece["start"]), int(piece["step"]), int(piece["count"])
    for part in range(HELD):
        if part == count:
            break
        cell = start + part * step
        pull = load(on_pattern, (part, 0)) * load(patterns.factors, (piece["factor"], cell))
        add_to(patterns.gradient, (piece["curve"], patterns.age[cell]), pull)
