"""What warm-up learns of a posterior's shape: the numbers behind the map in `coordinates`."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from baranov.numerics.lanes import Floats, Integers, aligned_zeros, pad, padded
from baranov.sampling import coordinates as rows
from baranov.sampling.bends import Bends
from baranov.sampling.columns import Matrix
from baranov.sampling.coordinates import Coordinates
from baranov.sampling.factor import Factor
from baranov.target import Target


@dataclass(frozen=True)
class Geometry:
    """Every array is in the samplers' order: position `k` holds the Target's parameter `order[k]`."""

    order: Integers
    is_log: NDArray[np.bool_]
    width: Floats
    centre: Floats
    factor: Matrix
    """(parameter, hub): the full columns of a `Factor`."""
    lead_weights: Floats
    """(3, leading parameter): of the straight and free values, and a constant."""
    coupling: Matrix
    """(parameter, leading parameter)."""
    bowing: Matrix
    """(parameter, leading parameter), for the first few."""
    tiers: Integers
    """Where each tier of leading parameters starts, and where the last ends."""
    diagonal: Floats = field(default_factory=lambda: np.empty(0))
    """The rest of the `Factor`."""

    @classmethod
    def linear(cls, order: Integers, bends: Bends, centre: Floats, factor: Factor) -> "Geometry":
        nothing = np.zeros((len(order), 0), np.float32)
        no_leaders = np.zeros((3, 0)), nothing, nothing, np.zeros(1, np.int64)
        columns = factor.columns.astype(np.float32)
        return cls(order, bends.is_log, bends.width, centre, columns, *no_leaders, factor.diagonal)

    @classmethod
    def from_arrays(cls, arrays: dict[str, NDArray[Any]]) -> "Geometry":
        return cls(**{name: arrays[name] for name in cls.__dataclass_fields__ if name in arrays})

    @property
    def root(self) -> Factor:
        return Factor(self.factor.astype(float), self.diagonal)

    def bends(self, target: Target) -> Bends:
        return Bends(target.lower[self.order], target.upper[self.order], self.is_log, self.width)

    def whiten(self, target: Target, values: Floats) -> Floats:
        """The padded coordinates of one point, given in the Target's order."""
        bends, natural = self.bends(target), values[self.order]
        free = bends.free(natural)
        terms = np.array([bends.straight(natural), free, np.ones_like(free)])
        lead = (terms[:, : self.coupling.shape[1]] * self.lead_weights).sum(axis=0)
        offset = free - self.centre - self.coupling @ lead - self.bowing @ lead[: self.bowing.shape[1]] ** 2
        return pad(self.root.solve(offset))

    def coordinates(self, target: Target, jacobian_weight: float = 1.0) -> Coordinates:
        size, length, bends = len(target), padded(len(target)), self.bends(target)
        table = aligned_zeros((rows.TABLE_ROWS, length))
        for row, entries, padding in (
            (rows.CENTRE, self.centre, 0.0),
            (rows.LOWER, bends.lower, -np.inf),
            (rows.UPPER, bends.upper, np.inf),
            (rows.WIDTH, self.width, 1.0),
            (rows.SHARPNESS, 1 / self.width, 1.0),
            (rows.IS_LOG, self.is_log, 0.0),
            (rows.SPAN_SHARE, bends.span_share, 0.0),
            (rows.FLOOR, bends.floor, 0.0),
            (rows.CEILING, bends.ceiling, 0.0),
        ):
            table[row, :size], table[row, size:] = entries, padding
        table[rows.BY_STRAIGHT :, : self.coupling.shape[1]] = self.lead_weights
        table[rows.DIAGONAL, self.factor.shape[1] : size] = self.diagonal
        return Coordinates(
            order=np.array(self.order),
            table=table,
            factor=_by_column(self.factor),
            coupling=_by_column(self.coupling),
            bowing=_by_column(self.bowing),
            tiers=np.array(self.tiers),
            jacobian_weight=jacobian_weight,
            density=target._bound.words,
            values=aligned_zeros(size),
            gradient=aligned_zeros(size),
            point=aligned_zeros((rows.POINT_ROWS, length)),
            pull=aligned_zeros(length),
            scratch=aligned_zeros(length),
        )


def _by_column(matrix: Matrix) -> Matrix:
    height, width = matrix.shape
    result = aligned_zeros((padded(width), padded(height)), np.float32)
    result[:width, :height] = matrix.T
    return result
