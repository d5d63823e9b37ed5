"""Each parameter's own map between its natural value and an unbounded one, on arrays of draws."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from baranov.numerics.lanes import Floats
from baranov.target import Target

WIDTH_IN_SDS = 0.6


@dataclass(frozen=True)
class Bends:
    """Straight values follow free ones, except within a few widths of a bound, which they never cross."""

    floor: Floats
    ceiling: Floats
    is_log: NDArray[np.bool_]
    width: Floats

    @classmethod
    def first_guess(cls, target: Target) -> "Bends":
        is_log = np.array([parameter.log_scale for parameter in target.parameters])
        bends = cls(target.lower, target.upper, is_log, np.ones(len(target)))
        typical = np.where(is_log | (target.start == 0), 1.0, np.abs(target.start))
        return replace(bends, width=np.minimum(0.3 * typical, (bends.upper - bends.lower) / 8))

    def select(self, chosen: NDArray[np.int64]) -> "Bends":
        return Bends(self.floor[chosen], self.ceiling[chosen], self.is_log[chosen], self.width[chosen])

    @property
    def lower(self) -> Floats:
        return self.straight(self.floor)

    @property
    def upper(self) -> Floats:
        return self.straight(self.ceiling)

    @property
    def span_share(self) -> Floats:
        """The slope that the two bends leave between close bounds."""
        return -np.expm1((self.lower - self.upper) / self.width)

    def straight(self, natural: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return np.log(natural, out=np.array(natural), where=self.is_log)

    def free(self, natural: Floats) -> Floats:
        straight = self.straight(natural)
        room_below, room_above = self._room(straight)
        return straight + self.width * np.log(room_below / room_above)

    def slopes(self, natural: Floats) -> tuple[Floats, Floats, Floats]:
        """With respect to the free value: of the straight value, the natural one and the log Jacobian."""
        room_below, room_above = self._room(self.straight(natural))
        share = self.span_share
        straight = room_below * room_above / share
        bend = (room_above - room_below) / (share * self.width)
        return straight, np.where(self.is_log, natural, 1.0) * straight, bend + self.is_log * straight

    def _room(self, straight: Floats) -> tuple[Floats, Floats]:
        """From 0 at each bound to 1 far from it."""
        # Rounding can put a value on its bound; it counts as one step of the last digit inside.
        nearest = np.spacing(np.abs(straight)) + 1e-300
        below = -np.expm1(-np.maximum(straight - self.lower, nearest) / self.width)
        above = -np.expm1(-np.maximum(self.upper - straight, nearest) / self.width)
        return below, above
