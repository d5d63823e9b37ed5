"""Re-estimates the geometry from a pilot's draws and gradients.

In perfect coordinates the gradient is minus the position. Every estimate here works on what is left of
their sum, so it is exact for a Gaussian and needs far fewer draws than a sample covariance would.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from baranov.numerics.lanes import LANES, Floats, Integers
from baranov.sampling.balancing import balance
from baranov.sampling.bends import Bends
from baranov.sampling.factor import Factor
from baranov.sampling.geometry import Geometry
from baranov.sampling.pilot import BentDraws, best_bends
from baranov.target import Target

_MOST_LEADERS, _DRAWS_A_LEADER = 64, 12
# A parameter's influence is the variance that its bend adds, in units of its conditional variance.
_LEADS_ABOVE, _LEADS_ALONE_ABOVE = 0.1, 1.0
_RIDGE = 5.0
_PASSES = 3
_RECENTRING = 0.7  # The mean score corrects the mean draw, fully only for a Gaussian.
_SIGNAL_OVER_NOISE = 4.0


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
    back, mean = np.argsort(old.order), draws.free.mean(axis=0)
    order, tiers, drivers = _arrange(draws, declared, groups, is_hub=back < old.factor.shape[1])
    growth = draws.free.std(axis=0) / old.bends(target).select(back).free(values).std(axis=0)
    factor = _linear_root(target, old, values).scaled(growth[old.order]).reordered(back[order])
    # Drivers act through their straight values alone. With any weight on the free ones,
    # followers would drift on while a driver rests at its bound, and chains would stick there.
    factor.columns[:, :drivers] *= np.eye(len(order), drivers)
    weights, leads, lead_slopes = _leads(draws, order[: tiers[-1]], drivers)
    fit = _Fit(
        (draws.free - mean)[:, order], draws.pull[:, order], leads, lead_slopes, tiers, drivers, factor
    )
    effects, whitened, scores = fit.solve()
    mean_score = scores.mean(axis=0)
    coupling, bowing = np.split(factor.times(effects), [tiers[-1]], axis=1)
    centre = mean[order] + factor.times(_RECENTRING * mean_score) - bowing.sum(axis=1)
    root = factor.after(balance(whitened, scores - mean_score, drivers, factor.hubs, widening))
    columns, linear, squared = (matrix.astype(np.float32) for matrix in (root.columns, coupling, bowing))
    bends = draws.bends.select(order)
    return Geometry(
        order, bends.is_log, bends.width, centre, columns, weights, linear, squared, tiers, root.diagonal
    )


def _linear_root(target: Target, old: Geometry, values: Floats) -> Factor:
    """A root of the free values' covariance under the old geometry, with its leads taken as linear."""
    leading = old.coupling.shape[1]
    bends, natural = old.bends(target).select(np.arange(leading)), values[:, old.order[:leading]]
    slopes = _trend(bends.straight(natural), bends.free(natural))
    feedback = np.eye(len(old.order), leading)
    feedback -= old.coupling * (old.lead_weights[0] * slopes + old.lead_weights[1])
    return Factor(Factor(feedback, np.ones(len(old.order) - leading)).solve(old.root.columns), old.diagonal)


def _trend(straight: Floats, free: Floats) -> Floats:
    return np.mean((straight - straight.mean(axis=0)) * (free - free.mean(axis=0)), axis=0) / free.var(axis=0)


def _arrange(
    draws: BentDraws, declared: Bends, groups: Integers, is_hub: NDArray[np.bool_]
) -> tuple[Integers, Integers, int]:
    """Leaders first: the strongest in a tier each, then the others, the other hubs and the rest, by group.

    Returns the order, the tiers and the number of drivers: the strong leaders that kept their declared scale.
    The loose ones have tails so long that a square of theirs would throw followers far off the posterior.
    """
    spread = draws.free.var(axis=0)
    linear_share = _trend(draws.straight, draws.free) ** 2 * spread / draws.straight.var(axis=0)
    influence = (1 - linear_share) * spread * draws.pull.var(axis=0) * is_hub
    ranked = np.argsort(-influence, kind="stable")[: min(_MOST_LEADERS, len(draws.free) // _DRAWS_A_LEADER)]
    leaders, strong = ranked[influence[ranked] > _LEADS_ABOVE], ranked[influence[ranked] > _LEADS_ALONE_ABOVE]
    moved = declared.is_log & ~draws.bends.is_log
    alone = strong[np.argsort(moved[strong], kind="stable")][:LANES]
    rank = np.where(is_hub, LANES + 1, LANES + 2)
    rank[leaders], rank[alone] = LANES, np.arange(len(alone))
    tiers = np.unique([*range(len(alone) + 1), *range(0, len(leaders), LANES), len(leaders)])
    return np.lexsort((groups, rank)), tiers, int(np.sum(~moved[alone]))


def _leads(draws: BentDraws, leaders: Integers, drivers: int) -> tuple[Floats, Floats, Floats]:
    """Weights, values and slopes of the standardised leads.

    A lead is the straight value; except for the drivers, less its regression on the free one.
    """
    straight, free = draws.straight[:, leaders], draws.free[:, leaders]
    trend = _trend(straight, free)
    trend[:drivers] = 0
    rest = straight - trend * free
    mean, spread = rest.mean(axis=0), rest.std(axis=0)
    weights = np.array([np.ones_like(trend), -trend, -mean]) / spread
    return weights, (rest - mean) / spread, (draws.straight_slope[:, leaders] - trend) / spread


@dataclass
class _Fit:
    """The pilot in the samplers' order. `effects` are the coupling, then the bowing, whitened by `factor`."""

    offsets: Floats
    pull: Floats
    leads: Floats
    lead_slopes: Floats
    tiers: Integers
    drivers: int
    factor: Factor

    def __post_init__(self) -> None:
        first, first_slopes = self.leads[:, : self.drivers], self.lead_slopes[:, : self.drivers]
        self.features = np.hstack([self.leads, first**2 - 1])
        self._slopes = np.hstack([self.lead_slopes, 2 * first * first_slopes])
        self._leader = np.r_[: self.tiers[-1], : self.drivers]
        self._uncoupled = self.factor.solve(self.offsets.T).T
        self._plain_scores = self.factor.pull(self.pull)

    def solve(self) -> tuple[Floats, Floats, Floats]:
        """Effects, positions and scores. Each pass takes more of the leaders' own pull out of the noise."""
        effects = np.zeros((len(self.factor), self.features.shape[1]))
        passes = [(effects, self._uncoupled, self._plain_scores)]
        for _ in range(_PASSES if self.tiers[-1] else 0):
            effects = self.effects(passes[-1][2])
            passes.append((effects, self._uncoupled - self.features @ effects.T, self.scores(effects)))
        # With few draws the passes can feed on their own errors.
        return min(passes, key=lambda each: float(np.square(each[1] + each[2]).sum()))

    def scores(self, effects: Floats) -> Floats:
        """The gradients in whitened coordinates, as `coordinates` would pull them back."""
        leading, scores = self.tiers[-1], self._plain_scores.copy()
        for start, end in reversed(list(pairwise(self.tiers))):
            own = (start <= self._leader) & (self._leader < end)
            added = (scores @ effects[:, own]) * self._slopes[:, own]
            scores[:, :leading] += added @ self.factor.columns[self._leader[own], :leading]
        return scores

    def effects(self, scores: Floats) -> Floats:
        """Regress each coordinate on the earlier tiers' features, with its score as a control variate."""
        response, count = self._uncoupled + scores, len(scores)
        doubtful = np.arange(len(self._leader)) >= self.drivers
        gram = self.features.T @ self.features + np.diag(np.where(doubtful, _RIDGE, 1e-3))
        cross, effects = self.features.T @ response, np.zeros((response.shape[1], len(gram)))
        for start, end in pairwise([*self.tiers[1:], len(effects)]):
            known, rows = self._leader < start, slice(start, end)
            inverse, products = np.linalg.inv(gram[np.ix_(known, known)]), cross[known, rows]
            fitted = inverse @ products
            unexplained = np.sum(response[:, rows] ** 2, axis=0) - np.sum(fitted * products, axis=0)
            noise = np.outer(np.diag(inverse), np.abs(unexplained) / count) + np.finfo(float).tiny
            # Most effects are nil, so those that do not stand out from the noise are shrunk away.
            shrunk = fitted * fitted**2 / (fitted**2 + _SIGNAL_OVER_NOISE * noise)
            effects[rows, known] = shrunk.T
        return effects
