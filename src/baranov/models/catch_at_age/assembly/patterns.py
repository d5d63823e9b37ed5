"""Patterns, cut into the pieces that the kernel holds in registers."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from baranov.models.catch_at_age.kernel import layout
from baranov.models.catch_at_age.kernel.layout import Floats
from baranov.models.catch_at_age.kernel.registers import HELD
from baranov.numerics.lanes import LANES, pad


@dataclass(frozen=True, eq=False)
class Pattern:
    """`start` is its value at the starting point, by (season, age). Where that is zero, it always is."""

    curve: int
    factor: int
    start: Floats


class Use(NamedTuple):
    """Without a pattern, the scale stands alone."""

    pattern: Pattern | None
    row: int
    scale: int = 0
    target: int = 0


def terms(uses: Sequence[Use], *, keep_ages_apart: bool = False) -> layout.Terms:
    by_pattern: dict[Pattern | None, list[tuple[int, ...]]] = {}
    for use in uses:
        by_pattern.setdefault(use.pattern, []).append(use[1:])
    pieces: list[tuple[int, ...]] = []
    listed: list[tuple[int, ...]] = []
    for pattern, own in by_pattern.items():
        source = (pattern.curve, pattern.factor) if pattern else (0, 0)
        for cells in _pieces(pattern, keep_ages_apart) if pattern else [range(0)]:
            pieces.append((*source, cells.start, cells.step, len(cells), len(listed), len(listed) + len(own)))
            listed += own
    return layout.Terms(np.array(pieces, layout.PIECE), np.array(listed, layout.USE))


def _pieces(pattern: Pattern, keep_ages_apart: bool) -> Iterator[range]:
    used = np.asarray(pad(pattern.start).reshape(len(pattern.start), -1, LANES).any(axis=2))
    cells = LANES * np.arange(used.size).reshape(used.shape)
    for chosen, candidates in zip(used.T, cells.T, strict=True) if keep_ages_apart else [(used, cells)]:
        if needed := candidates[chosen].tolist():
            spaced = range(
                needed[0], needed[-1] + 1, math.gcd(*(cell - needed[0] for cell in needed)) or LANES
            )
            yield from (spaced[first : first + HELD] for first in range(0, len(spaced), HELD))
