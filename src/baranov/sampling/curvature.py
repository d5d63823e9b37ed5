"""Turns the curvature in whitened coordinates into a better factor."""

from typing import NamedTuple

import numpy as np
from scipy import linalg

from baranov.numerics.lanes import Floats, Integers
from baranov.sampling.factor import Factor, triangular_root

_LEAST_CURVATURE = 1e-2  # A scale grows at most tenfold a round.
_SHIFTS = (0.0, *(_LEAST_CURVATURE * 4.0 ** np.arange(60)))


class Rescaled(NamedTuple):
    factor: Factor
    positions: Integers
    """Where each parameter of the new factor stood in the old one."""
    is_peak: bool
    """Whether the density curves down in every direction."""


def rescale(factor: Factor, hessian: Floats) -> Rescaled:
    """`hessian` is that of minus the log density, and is overwritten."""
    if factor.hubs < len(factor):
        return _low_rank(factor, hessian)
    curvatures, directions = linalg.eigh(hessian, driver="evd")
    root = factor.times(directions / np.sqrt(np.maximum(np.abs(curvatures), _LEAST_CURVATURE)))
    is_peak = bool(curvatures.min() > _LEAST_CURVATURE)
    return Rescaled(Factor.dense(triangular_root(root)), np.arange(len(factor)), is_peak)


def _low_rank(factor: Factor, hessian: Floats) -> Rescaled:
    """The hubs' covariances are exact. Each other parameter gets its variance given all the rest."""
    curvature_root, shift = _shifted_cholesky(hessian)
    precision = factor.push(factor.push(hessian).T)
    positions = hubs_first(precision, factor.hubs)
    hubs, others = np.split(positions, [factor.hubs])
    chosen = np.zeros((factor.hubs, len(factor)))
    chosen[np.arange(factor.hubs), hubs] = 1
    basis, upper = linalg.qr(
        linalg.solve_triangular(curvature_root, factor.pull(chosen).T, lower=True), mode="economic"
    )
    whitened = linalg.solve_triangular(curvature_root, basis * np.sign(np.diag(upper)), trans="T", lower=True)
    columns = np.tril(factor.times(whitened)[positions])
    return Rescaled(Factor(columns, np.diag(precision)[others] ** -0.5), positions, is_peak=not shift)


def _shifted_cholesky(hessian: Floats) -> tuple[Floats, float]:
    """Raises the diagonal until the matrix is positive: at this size, far quicker than its eigenvalues."""
    diagonal = np.diag(hessian).copy()
    for shift in _SHIFTS:
        np.fill_diagonal(hessian, diagonal + shift)
        root, failed = linalg.lapack.dpotrf(hessian, lower=True)
        if not failed:
            return root, shift
    raise linalg.LinAlgError("the curvature is too large to factor")


def hubs_first(precision: Floats, hubs: int) -> Integers:
    """Takes, again and again, the parameter most strongly tied to those that are left."""
    scale = np.diag(precision) ** -0.5
    ties = np.square(precision * scale * scale[:, None])
    strength, is_hub = ties.sum(axis=1), np.zeros(len(ties), bool)
    for _ in range(hubs):
        strongest = np.argmax(np.where(is_hub, -np.inf, strength))
        is_hub[strongest] = True
        strength -= ties[strongest]
    return np.argsort(~is_hub, kind="stable")
