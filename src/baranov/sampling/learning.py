"""Re-estimates the geometry from a pilot's draws and gradients."""

from dataclasses import replace

import numpy as np
from scipy import linalg

from baranov.numerics.lanes import LANES, Floats, Integers
from baranov.sampling.bends import WIDTH_IN_SDS, Bends
from baranov.sampling.geometry import Geometry
from baranov.sampling.mode import triangular_root
from baranov.target import Target

K = dict(
    most=64,
    thresh=0.02,
    strong=1.0,
    singles=8,
    trust=0.15,
    ridge=20.0,
    linear_above=9.0,
    width=0.6,
    lin_width=0.6,
    passes=1,
    natural=0.3,
    cv=0.0,
    shrink=0.0,
)
INFO = {}


def learn(target: Target, old: Geometry, values: Floats, gradients: Floats, groups: Integers) -> Geometry:
    back = np.argsort(old.order)
    old_bends = old.bends(target).select(back)
    old_free = old_bends.free(values)
    if not np.all(old_free.std(axis=0) > 0):
        return old
    bends = _choose_bends(target, values)
    free = bends.free(values)
    straight_slope, natural_slope, jacobian_slope = bends.slopes(values)
    pull = gradients * natural_slope + jacobian_slope
    weights, nonlinearity = _curvature_weights(bends, values, free)
    influence = nonlinearity * free.var(axis=0) * pull.var(axis=0)
    INFO["influence"] = influence
    ranked = np.argsort(-influence)[: K["most"]]
    ranked = ranked[influence[ranked] > K["thresh"]]
    leading, singles = len(ranked), min(int(np.sum(influence[ranked] > K["strong"])), K["singles"])
    rank = np.full(len(target), len(target) + 1)
    rank[ranked] = len(target)
    rank[ranked[:singles]] = np.arange(singles)
    order = np.lexsort((groups, rank))
    tiers = np.unique([*range(singles + 1), *range(0, leading, LANES), leading])
    root = (old.factor[back] * (free.std(axis=0) / old_free.std(axis=0))[:, None])[order]
    factor = triangular_root(root)
    lead = order[:leading]
    weights = weights[:, lead]
    curvature = (
        weights[0] * values[:, lead]
        + weights[1] * bends.straight(values)[:, lead]
        + weights[2] * free[:, lead]
        + weights[3]
    )
    curvature_slope = weights[0] * natural_slope[:, lead] + weights[1] * straight_slope[:, lead] + weights[2]
    bends, free, pull = bends.select(order), free[:, order], pull[:, order]
    coupling = np.zeros((len(target), leading))
    for _ in range(K["passes"]):
        whitened, scores = _whiten(free, pull, curvature, curvature_slope, coupling, factor, tiers)
        coupling += _fit_coupling(whitened, scores, curvature, factor, tiers)
        whitened, scores = _whiten(free, pull, curvature, curvature_slope, coupling, factor, tiers)
        centre = factor @ (whitened + scores * 0.7).mean(axis=0) + free.mean(axis=0)
        factor = factor @ _fit_factor(whitened, scores)
    return Geometry(
        order,
        bends.is_log,
        bends.width,
        centre,
        factor.astype(np.float32),
        weights,
        coupling.astype(np.float32),
        tiers,
    )


def _choose_bends(target, values):
    bends = Bends.first_guess(target)
    spread = bends.straight(values).std(axis=0)
    loose = bends.is_log & (spread > K["linear_above"])
    bends = replace(bends, is_log=bends.is_log & ~loose)
    return replace(
        bends, width=np.where(loose, K["lin_width"], K["width"]) * bends.straight(values).std(axis=0)
    )


def _curvature_weights(bends, values, free):
    straight = bends.straight(values)

    def residual(feature):
        spread = feature.std(axis=0)
        slope = ((feature - feature.mean(axis=0)) * (free - free.mean(axis=0))).mean(axis=0) / free.var(
            axis=0
        )
        rest = feature - slope * free
        size = np.maximum(rest.std(axis=0), 1e-6 * spread)
        return np.array([1 / size, -slope / size, -rest.mean(axis=0) / size]), (size / spread) ** 2

    (a, b, c), by_straight = residual(straight)
    (d, e, f), by_natural = residual(values)
    natural = (straight.std(axis=0) > K["natural"]) & bends.is_log
    zero = np.zeros_like(a)
    return np.where(natural, [d, zero, e, f], [zero, a, b, c]), np.where(natural, by_natural, by_straight)


def _whiten(free, pull, curvature, curvature_slope, coupling, factor, tiers):
    pull = pull.copy()
    for start, end in zip(tiers[-2::-1], tiers[:0:-1]):
        pull[:, start:end] += (pull @ coupling[:, start:end]) * curvature_slope[:, start:end]
    offset = free - free.mean(axis=0) - curvature @ coupling.T
    return linalg.solve_triangular(factor, offset.T, lower=True).T, pull @ factor


def _fit_coupling(whitened, scores, curvature, factor, tiers):
    leading = curvature.shape[1]
    coupling = np.zeros((whitened.shape[1], leading))
    balance = whitened.std(axis=0) / scores.std(axis=0) if K["cv"] else 1.0
    residual = whitened + balance * scores
    gram, cross = curvature.T @ curvature + K["ridge"] * np.eye(leading), curvature.T @ residual
    for known, end in zip(tiers[1:], [*tiers[2:], None]):
        coupling[known:end, :known] = np.linalg.solve(gram[:known, :known], cross[:known, known:end]).T
    if K["shrink"]:
        noise = residual.var(axis=0)[:, None] / len(residual)
        coupling *= coupling**2 / (coupling**2 + K["shrink"] * noise)
    return factor @ coupling


def _fit_factor(whitened, scores):
    count, size = whitened.shape
    trust = K["trust"] * size * np.eye(size)
    whitened, scores = whitened - whitened.mean(axis=0), scores - scores.mean(axis=0)
    spread, stiffness = whitened.T @ whitened + trust, scores.T @ scores + trust
    root = linalg.cholesky(spread, lower=True)
    squares, directions = linalg.eigh(root.T @ stiffness @ root, driver="evd")
    return triangular_root(root @ (directions * squares**-0.25))
