"""The compiled map from the samplers' whitened coordinates to a Target's parameters, and its adjoint.

    free     = centre + factor @ whitened + coupling @ lead + bowing @ lead^2
    straight = free, bent smoothly into its bounds
    natural  = exp(straight) on the log scale, else straight

`factor` is lower triangular, so moving one coordinate moves only later parameters. Past its full columns,
which fill whole groups of lanes, it has only the table's diagonal.

The first parameters are leaders, and `lead` is a weighted sum of each one's straight and free values.
Through `coupling`, later parameters follow it, which keeps a ridge straight where it meets a bound; through
`bowing`, they follow the first few leaders round a curve. Leaders come in tiers, each within one group of
lanes. A tier acts only on what follows, so the Jacobian is unchanged.
"""

import math
from typing import NamedTuple

from baranov.numerics.density import call_density
from baranov.numerics.elementary import exp, log
from baranov.numerics.jit import helper, inline, kernel
from baranov.numerics.lanes import (
    LANES,
    Floats,
    Integers,
    load,
    maximum,
    minimum,
    splat,
    store,
    total,
    where_less,
)
from baranov.sampling.columns import Matrix, add_columns, dot_columns

# Rows of `Coordinates.table`. LOWER and UPPER are on the straight scale; the last three weigh the lead.
CENTRE, LOWER, UPPER, WIDTH, SHARPNESS, IS_LOG, SPAN_SHARE, FLOOR, CEILING, ZERO = range(10)
DIAGONAL, BY_STRAIGHT, BY_FREE, BY_ONE = range(10, 14)
TABLE_ROWS = 14
# Rows of a point: what one pass of the map leaves behind.
FREE, NATURAL, LOG_JACOBIAN, LEAD, NATURAL_SLOPE, JACOBIAN_SLOPE, LEAD_SLOPE = range(7)
POINT_ROWS = 7

_NEAR = 1e7
_FAR = 40.0  # So many widths from a bound, its bend is below rounding error.


class Coordinates(NamedTuple):
    """All but `values` and `gradient`, which the Target sees, are padded and in the samplers' order."""

    order: Integers
    table: Floats
    factor: Matrix
    coupling: Matrix
    bowing: Matrix
    tiers: Integers
    jacobian_weight: float
    density: Integers
    values: Floats
    gradient: Floats
    point: Floats
    pull: Floats
    scratch: Floats


@inline
def _bend(table: Floats, point: Floats, at: int, with_slopes: bool) -> None:
    """Complete one group of lanes of a point from its FREE row."""
    free, sharpness = load(point, (FREE, at)), load(table, (SHARPNESS, at))
    below = exp(maximum((load(table, (LOWER, at)) - free) * sharpness, -_FAR))
    above = exp(maximum((free - load(table, (UPPER, at))) * sharpness, -_FAR))
    log_below, log_above = log(1.0 + below), log(1.0 + above)
    straight = free + load(table, (WIDTH, at)) * (log_below - log_above)
    # Beside a bound that sum cancels to nothing, which a density with a spike there cannot bear.
    gap = load(table, (WIDTH, at)) * load(table, (SPAN_SHARE, at)) / maximum(below, above)
    straight = where_less(_NEAR, below, load(table, (LOWER, at)) + gap, straight)
    straight = where_less(_NEAR, above, load(table, (UPPER, at)) - gap, straight)
    is_log = load(table, (IS_LOG, at))
    natural = where_less(is_log, 0.5, straight, exp(is_log * straight))
    natural = minimum(maximum(natural, load(table, (FLOOR, at))), load(table, (CEILING, at)))
    store(point, (NATURAL, at), natural)
    store(point, (LOG_JACOBIAN, at), is_log * straight - log_below - log_above)
    by_straight, by_free = load(table, (BY_STRAIGHT, at)), load(table, (BY_FREE, at))
    store(point, (LEAD, at), by_straight * straight + by_free * free + load(table, (BY_ONE, at)))
    if with_slopes:
        damping = 1.0 / ((1.0 + below) * (1.0 + above))
        straight_slope = load(table, (SPAN_SHARE, at)) * damping
        natural_slope = where_less(is_log, 0.5, straight_slope, natural * straight_slope)
        store(point, (NATURAL_SLOPE, at), natural_slope)
        store(point, (JACOBIAN_SLOPE, at), is_log * straight_slope + (below - above) * damping * sharpness)
        store(point, (LEAD_SLOPE, at), by_straight * straight_slope + by_free)


@helper
def publish_point(space: Coordinates, point: Floats) -> float:
    """Hand the point to the Target in `space.values`. Returns the log Jacobian, up to a constant."""
    for position in range(len(space.order)):
        space.values[space.order[position]] = point[NATURAL, position]
    log_jacobian = splat(0.0)
    for at in range(0, point.shape[1], LANES):
        log_jacobian += load(point, (LOG_JACOBIAN, at))
    return space.jacobian_weight * total(log_jacobian)


@helper
def bend_from(space: Coordinates, point: Floats, first: int, before: Floats, with_slopes: bool) -> float:
    """Complete and publish a point from position `first` on.

    Its FREE row holds the coupling of the leads `before`, and gains that of their change.
    """
    change, done = space.scratch, first - first % LANES
    for tier in range(len(space.tiers) - 1):
        start, end = space.tiers[tier], space.tiers[tier + 1]
        if end > first:
            at, done = start - start % LANES, end - end % LANES
            _bend(space.table, point, at, with_slopes)
            new, old = load(point, (LEAD, at)), load(before, at)
            store(change, at, new - old)
            add_columns(space.coupling, start, end, done, change, point[FREE])
            if start < len(space.bowing):
                store(change, at, new * new - old * old)
                add_columns(space.bowing, start, end, done, change, point[FREE])
    for at in range(done, point.shape[1], LANES):
        _bend(space.table, point, at, with_slopes)
    return publish_point(space, point)


@helper
def locate(space: Coordinates, whitened: Floats, with_slopes: bool) -> float:
    """Fill `space.point` and publish it."""
    free = space.point[FREE]
    for at in range(0, len(free), LANES):
        store(
            free, at, load(space.table, (CENTRE, at)) + load(space.table, (DIAGONAL, at)) * load(whitened, at)
        )
    for at in range(0, len(space.factor), LANES):
        add_columns(space.factor, at, at + LANES, at, whitened, free)
    return bend_from(space, space.point, 0, space.table[ZERO], with_slopes)


@helper
def _pull_back(space: Coordinates, gradient: Floats) -> None:
    point, pull = space.point, space.pull
    for position in range(len(space.order)):
        pull[position] = space.gradient[space.order[position]]
    for at in range(0, len(pull), LANES):
        by_jacobian = space.jacobian_weight * load(point, (JACOBIAN_SLOPE, at))
        store(pull, at, load(pull, at) * load(point, (NATURAL_SLOPE, at)) + by_jacobian)
    for tier in range(len(space.tiers) - 2, -1, -1):
        start, end = space.tiers[tier], space.tiers[tier + 1]
        dot_columns(space.coupling, start, end, end - end % LANES, pull, space.scratch)
        for position in range(start, end):
            pull[position] += space.scratch[position] * point[LEAD_SLOPE, position]
        if start < len(space.bowing):
            # Its rows for the tier itself are zero, so the pull just added does no harm.
            dot_columns(space.bowing, start, end, end - end % LANES, pull, space.scratch)
            for position in range(start, end):
                pull[position] += (
                    space.scratch[position] * 2 * point[LEAD, position] * point[LEAD_SLOPE, position]
                )
    for at in range(len(space.factor), len(pull), LANES):
        store(gradient, at, load(space.table, (DIAGONAL, at)) * load(pull, at))
    for at in range(len(space.factor) - LANES, -1, -LANES):
        dot_columns(space.factor, at, at + LANES, at, pull, gradient)


@helper
def evaluate(space: Coordinates, whitened: Floats, gradient: Floats) -> tuple[float, float]:
    """The log density of `whitened`, whose gradient is filled in, and the Target's own log density."""
    log_jacobian = locate(space, whitened, True)
    natural = call_density(space.density, space.values, space.gradient, True)
    _pull_back(space, gradient)
    value = natural + log_jacobian
    return (value if math.isfinite(value) else -math.inf), natural


@kernel
def evaluate_rows(space: Coordinates, whitened: Floats, values: Floats, gradients: Floats) -> None:
    for row in range(len(whitened)):
        values[row] = evaluate(space, whitened[row], gradients[row])[0]
