"""Re-estimates the geometry from a pilot's draws and gradients.

In perfect coordinates the gradient is minus the position. Every estimate here works on what is left of
their sum, so it is exact for a Gaussian and needs far fewer draws than a sample covariance would.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import linalg

from baranov.numerics.lanes import LANES, Floats, Integers
from baranov.sampling.bends import Bends
from baranov.sampling.geometry import Geometry, triangular_root
from baranov.sampling.pilot import BentDraws, best_bends
from baranov.target import Target

_MOST_LEADERS = 64
# A parameter's influence is the variance of its curvature, in units of its conditional variance.
_LEADS_ABOVE, _LEADS_ALONE_ABOVE = 0.1, 1.0
_OLD_DRAWS_A_PARAMETER = 0.3  # The weight of the old factor.
_RIDGE = 5.0
_SIGNAL_OVER_NOISE = 4.0
_OUTLIER = 3.0


def learn(
    target: Target, old: Geometry, values: Floats, gradients: Floats, groups: Integers, *, widening: float
) -> Geometry:
    """The old geometry is kept if the draws cannot support a new one, as when the pilot was stuck.

    With `widening` 0 the factor balances the spread of the draws against that of the gradients. With 1 it
    is the draws' own covariance, which is wider wherever the posterior is not Gaussian.
    """
    try:
        with np.errstate(divide="raise", invalid="raise", over="raise"):
            return _learn(target, old, values, gradients, groups, widening)
    except (FloatingPointError, ValueError):
        return old


def _learn(
    target: Target, old: Geometry, values: Floats, gradients: Floats, groups: Integers, widening: float
) -> Geometry:
    declared = Bends.first_guess(target)
    draws = best_bends(declared, values, gradients)
    order, tiers = _arrange(draws, declared, groups)
    back, mean = np.argsort(old.order), draws.free.mean(axis=0)
    growth = draws.free.std(axis=0) / old.bends(target).select(back).free(values).std(axis=0)
    factor = triangular_root((old.factor[back] * growth[:, None])[order])
    weights, curvature, curvature_slope = _curvatures(draws, order[: tiers[-1]])
    fit = _Fit((draws.free - mean)[:, order], draws.pull[:, order], curvature, curvature_slope, tiers, factor)
    coupling = np.zeros((len(order), tiers[-1]))
    # The second pass no longer has the leaders' own unexplained pull as noise.
    for _ in range(2 if tiers[-1] else 0):
        coupling = fit.coupling(fit.scores(coupling))
    whitened, scores = fit.whitened(coupling), fit.scores(coupling)
    centre = mean[order] + factor @ (0.7 * scores.mean(axis=0))
    factor = factor @ _correction(whitened, scores - scores.mean(axis=0), widening)
    bends, coupling = draws.bends.select(order), (fit.factor @ coupling).astype(np.float32)
    return Geometry(
        order, bends.is_log, bends.width, centre, factor.astype(np.float32), weights, coupling, tiers
    )


def _arrange(draws: BentDraws, declared: Bends, groups: Integers) -> tuple[Integers, Integers]:
    """Leaders first: the strongest in a tier each, then the others, then the followers, both by group."""
    free, straight = (array - array.mean(axis=0) for array in (draws.free, draws.straight))
    linear_share = np.mean(free * straight, axis=0) ** 2 / (free.var(axis=0) * straight.var(axis=0))
    influence = (1 - linear_share) * free.var(axis=0) * draws.pull.var(axis=0)
    ranked = np.argsort(-influence, kind="stable")[:_MOST_LEADERS]
    leaders, strong = ranked[influence[ranked] > _LEADS_ABOVE], ranked[influence[ranked] > _LEADS_ALONE_ABOVE]
    # A parameter that presses on a bound drives the loose ones, rather than the reverse.
    moved = declared.is_log & ~draws.bends.is_log
    alone = strong[np.argsort(moved[strong], kind="stable")][:LANES]
    rank = np.full(len(groups), LANES + 1)
    rank[leaders], rank[alone] = LANES, np.arange(len(alone))
    tiers = np.unique([*range(len(alone) + 1), *range(0, len(leaders), LANES), len(leaders)])
    return np.lexsort((groups, rank)), tiers


def _curvatures(draws: BentDraws, leaders: Integers) -> tuple[Floats, Floats, Floats]:
    """Each straight value less its regression on the free one, standardised: weights, values and slopes."""
    straight, free = draws.straight[:, leaders], draws.free[:, leaders]
    trend = np.mean((straight - straight.mean(axis=0)) * (free - free.mean(axis=0)), axis=0) / free.var(
        axis=0
    )
    rest = straight - trend * free
    mean, spread = rest.mean(axis=0), rest.std(axis=0)
    weights = np.array([np.ones_like(trend), -trend, -mean]) / spread
    return weights, (rest - mean) / spread, (draws.straight_slope[:, leaders] - trend) / spread


@dataclass
class _Fit:
    """The pilot in the samplers' order. A `coupling` here is in the coordinates that `factor` whitens."""

    offsets: Floats
    pull: Floats
    curvature: Floats
    curvature_slope: Floats
    tiers: Integers
    factor: Floats

    def __post_init__(self) -> None:
        self._uncoupled = linalg.solve_triangular(self.factor, self.offsets.T, lower=True).T
        self._plain_scores = self.pull @ self.factor

    def whitened(self, coupling: Floats) -> Floats:
        return self._uncoupled - self.curvature @ coupling.T

    def scores(self, coupling: Floats) -> Floats:
        """The gradients in whitened coordinates, as `coordinates` would pull them back."""
        leading = self.tiers[-1]
        scores, corner = self._plain_scores.copy(), self.factor[:leading, :leading]
        for start, end in reversed(list(pairwise(self.tiers))):
            added = (scores @ coupling[:, start:end]) * self.curvature_slope[:, start:end]
            scores[:, :leading] += added @ corner[start:end]
        return scores

    def coupling(self, scores: Floats) -> Floats:
        """Regress each coordinate on the earlier tiers' curvatures, with its score as a control variate."""
        response, leading = self._uncoupled + scores, self.tiers[-1]
        gram, cross = (
            self.curvature.T @ self.curvature + _RIDGE * np.eye(leading),
            self.curvature.T @ response,
        )
        coupling = np.zeros((response.shape[1], leading))
        for known, end in pairwise([*self.tiers[1:], len(coupling)]):
            coupling[known:end, :known] = np.linalg.solve(gram[:known, :known], cross[:known, known:end]).T
        noise = response.var(axis=0)[:, None] / len(response)
        return coupling**3 / (coupling**2 + _SIGNAL_OVER_NOISE * noise + np.finfo(float).tiny)


def _correction(whitened: Floats, scores: Floats, widening: float) -> Floats:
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
