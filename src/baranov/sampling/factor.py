"""A lower-triangular root of a covariance: dense, or of low rank plus a diagonal.

Only the first columns are full. Their parameters are the hubs, and the others are taken as independent
given those, as yearly fishing rates nearly are given abundance. In a dense factor every parameter is a hub.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from baranov.numerics.lanes import Floats, Integers


@dataclass(frozen=True)
class Factor:
    columns: Floats
    """(parameter, hub)."""
    diagonal: Floats
    """Of the parameters after the hubs."""

    @classmethod
    def dense(cls, matrix: Floats) -> "Factor":
        return cls(matrix, np.empty(0))

    @classmethod
    def independent(cls, spreads: Floats, hubs: int) -> "Factor":
        return cls(np.eye(len(spreads), hubs) * spreads[:hubs], spreads[hubs:])

    def __len__(self) -> int:
        return len(self.columns)

    @property
    def hubs(self) -> int:
        return self.columns.shape[1]

    def times(self, matrix: Floats) -> Floats:
        """`factor @ matrix`, for a matrix or a vector."""
        product = self.columns @ matrix[: self.hubs]
        product[self.hubs :] += (matrix[self.hubs :].T * self.diagonal).T
        return product

    def solve(self, matrix: Floats) -> Floats:
        """The inverse of `times`."""
        hubs = self.hubs
        top = linalg.solve_triangular(self.columns[:hubs], matrix[:hubs], lower=True, check_finite=False)
        return np.concatenate([top, ((matrix[hubs:] - self.columns[hubs:] @ top).T / self.diagonal).T])

    def pull(self, rows: Floats) -> Floats:
        """`rows @ factor`: gradients in whitened coordinates."""
        return np.hstack([rows @ self.columns, rows[:, self.hubs :] * self.diagonal])

    def push(self, rows: Floats) -> Floats:
        """The inverse of `pull`."""
        hubs = self.hubs
        rest = rows[:, hubs:] / self.diagonal
        left = rows[:, :hubs] - rest @ self.columns[hubs:]
        return np.hstack(
            [linalg.solve_triangular(self.columns[:hubs], left.T, trans="T", lower=True).T, rest]
        )

    def after(self, inner: "Factor") -> "Factor":
        """`factor @ inner`."""
        return Factor(self.times(inner.columns), self.diagonal * inner.diagonal)

    def scaled(self, growth: Floats) -> "Factor":
        return Factor(self.columns * growth[:, None], self.diagonal * growth[self.hubs :])

    def reordered(self, positions: Integers) -> "Factor":
        """The same covariance with its parameters in another order, in which the hubs still come first."""
        return Factor(
            triangular_root(self.columns[positions]), self.diagonal[positions[self.hubs :] - self.hubs]
        )

    def spreads(self) -> Floats:
        """Each parameter's standard deviation."""
        return np.hypot(np.linalg.norm(self.columns, axis=1), np.r_[np.zeros(self.hubs), self.diagonal])

    def log_determinant(self) -> float:
        return float(np.log(np.r_[np.diag(self.columns), self.diagonal]).sum())


def triangular_root(root: Floats) -> Floats:
    """The first columns of the Cholesky factor of `root @ root.T`, without squaring its condition number."""
    upper = linalg.qr(root.T, mode="r")[0]
    return upper.T * np.sign(np.diag(upper))
