"""Corrects a factor, so that draws and gradients are equally spread in its whitened coordinates."""

import numpy as np
from scipy import linalg

from baranov.numerics.lanes import Floats
from baranov.sampling.factor import Factor, triangular_root

_OLD_DRAWS_A_PARAMETER = 0.3  # The weight of the old factor.
_OUTLIER = 3.0
_MOST_MISFITS, _DRAWS_A_MISFIT = 16, 30


def balance(whitened: Floats, scores: Floats, drivers: int, hubs: int, widening: float) -> Factor:
    """Each driver by itself, the other hubs together, and each of the rest by itself, given those hubs."""
    count, size = whitened.shape
    shear = Factor.independent(np.ones(size), hubs)
    if hubs < size and count >= _DRAWS_A_MISFIT:
        shear.columns[hubs:, drivers:] = _dependence(
            whitened[:, drivers:], scores[:, drivers:], hubs - drivers
        )
        whitened, scores = shear.solve(whitened.T).T, shear.pull(scores)
    parts = [*(slice(index, index + 1) for index in range(drivers)), slice(drivers, hubs)][:hubs]
    columns = np.zeros((size, hubs))
    columns[:hubs] = linalg.block_diag(*(_jointly(whitened[:, at], scores[:, at], widening) for at in parts))
    return shear.after(Factor(columns, _singly(whitened[:, hubs:], scores[:, hubs:], widening)))


def _dependence(whitened: Floats, scores: Floats, hubs: int) -> Floats:
    """The regression of the rest on the hubs. The draws can support it only where the misfit is greatest."""
    rank = min(_MOST_MISFITS, len(whitened) // _DRAWS_A_MISFIT, hubs)
    of_hubs, of_rest = (_main_directions(part, rank) for part in np.hsplit(whitened + scores, [hubs]))
    basis = linalg.block_diag(of_hubs, of_rest)
    root = _jointly(whitened @ basis, scores @ basis, widening=0.0)
    return of_rest @ root[rank:, :rank] @ linalg.solve_triangular(root[:rank, :rank], of_hubs.T, lower=True)


def _main_directions(rows: Floats, count: int) -> Floats:
    """Orthonormal columns. There are fewer rows than columns, so their products are the cheaper to split."""
    weights = linalg.eigh(rows @ rows.T, subset_by_index=(len(rows) - count, len(rows) - 1))[1]
    return linalg.qr(rows.T @ weights, mode="economic")[0]


def _singly(whitened: Floats, scores: Floats, widening: float) -> Floats:
    """`_jointly`, for each column by itself."""
    balanced = np.sqrt(np.linalg.norm(whitened, axis=0) / np.linalg.norm(scores, axis=0))
    residuals = whitened / balanced + scores * balanced
    return balanced * np.sqrt(1 + widening * np.mean(residuals**2, axis=0) / 2)


def _jointly(whitened: Floats, scores: Floats, widening: float) -> Floats:
    """The root of the geometric mean of the draws' covariance and the inverse of the gradients'."""
    count, size = whitened.shape
    # One draw beside a cliff would otherwise shrink a whole direction.
    strain = np.linalg.norm(scores, axis=1, keepdims=True)
    scores = scores * np.minimum(1, _OUTLIER * np.median(strain) / strain)
    old = _OLD_DRAWS_A_PARAMETER * size * np.eye(size)
    root = linalg.cholesky(whitened.T @ whitened + old, lower=True)
    squares, directions = linalg.eigh(root.T @ (scores.T @ scores + old) @ root, driver="evd")
    balanced = triangular_root(root @ (directions * squares**-0.25))
    if not widening:
        return balanced
    # By Stein's identity, the covariance exceeds the balanced one by half that of the residuals.
    residuals = linalg.solve_triangular(balanced, whitened.T, lower=True).T + scores @ balanced
    return balanced @ linalg.cholesky(
        np.eye(size) + widening * residuals.T @ residuals / (2 * count), lower=True
    )
