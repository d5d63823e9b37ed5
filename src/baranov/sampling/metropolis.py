"""Blocked Metropolis-Hastings on whitened coordinates, with the whole sweep compiled.

A block moves its own coordinates, and every later parameter follows along the ridge. The proposal
`z' = sqrt(1 - step^2) z + step * noise` is reversible for independent Student-t coordinates, which gives
its Hastings term. At the cap, `step = 1`, a nearly Gaussian block takes independent draws. Each coordinate
has a heavy tail of its own, as the bend at a bound gives it; with a shared one, chains stick in that tail.
"""

import math
from typing import NamedTuple

from numpy.random import Generator

from baranov.numerics.density import call_density
from baranov.numerics.jit import helper, kernel
from baranov.numerics.lanes import LANES, Floats, Integers, load, store
from baranov.sampling.columns import add_columns
from baranov.sampling.coordinates import (
    DIAGONAL,
    FREE,
    LEAD,
    LOG_JACOBIAN,
    NATURAL,
    Coordinates,
    bend_from,
    locate,
    publish_point,
)

STATS: dict[str, type] = {"lp": float, "acceptance_rate": float}
LP, ACCEPTANCE = range(len(STATS))
# Columns of `tuning`, which has a row a block.
LOG_STEP, PROPOSED, ACCEPTED = range(3)
# Some proposals are shortened, to free a chain from places that the geometry describes badly.
_SHORT_SHARE, _SHORTEST, _LONGEST = 0.22, 0.15, 0.7


class Sweep(NamedTuple):
    """Block `b` holds the coordinates from `edges[b]` to `edges[b + 1]`. The rest is scratch space."""

    edges: Integers
    visits: Integers
    proposal: Floats
    change: Floats


@helper
def _propose(
    position: Floats, change: Floats, first: int, last: int, step: float, random: Generator
) -> float:
    """Fill the block's part of `change`, and return the log of the Hastings term."""
    # Heavy tails, but less so in a large block, where their mismatches add up.
    freedom = 7.0 + (last - first) / 4
    core = freedom - 1.5  # Scales the distribution to about unit spread.
    memory, density_ratio = math.sqrt(1.0 - step * step), 1.0
    for coordinate in range(first, last):
        current = position[coordinate]
        variance = (core + current**2) / (2.0 * random.standard_gamma((freedom + 1) / 2))
        proposed = memory * current + step * math.sqrt(variance) * random.standard_normal()
        change[coordinate] = proposed - current
        density_ratio *= (core + proposed**2) / (core + current**2)
    return (freedom + 1) / 2 * math.log(density_ratio)


@helper
def _copy_point(source: Floats, destination: Floats, top: int) -> None:
    for row in (FREE, NATURAL, LOG_JACOBIAN, LEAD):
        for at in range(top, source.shape[1], LANES):
            store(destination, (row, at), load(source, (row, at)))


@helper
def _follow(space: Coordinates, sweep: Sweep, first: int, last: int) -> float:
    """Move the proposal by a block's change, leaving earlier parameters alone. Returns the log Jacobian."""
    hubs = len(space.factor)
    add_columns(
        space.factor, first, min(last, hubs), first - first % LANES, sweep.change, sweep.proposal[FREE]
    )
    for position in range(max(first, hubs), last):
        sweep.proposal[FREE, position] += space.table[DIAGONAL, position] * sweep.change[position]
    return bend_from(space, sweep.proposal, first, space.point[LEAD], False)


@kernel
def sample(
    space: Coordinates,
    sweep: Sweep,
    position: Floats,
    tuning: Floats,
    target_acceptance: float,
    thin: int,
    random: Generator,
    values: Floats,
    positions: Floats,
    stats: Floats,
) -> None:
    """Fill a row of `values` and `stats` every `thin` sweeps, and of `positions` if it has rows.

    Steps adapt unless `target_acceptance` is 0.
    """
    for draw in range(len(values)):
        # Starting afresh from `position` makes a draw independent of where a segment began.
        log_jacobian = locate(space, position, False)
        natural = call_density(space.density, space.values, space.gradient, False)
        _copy_point(space.point, sweep.proposal, 0)
        accepted = 0
        for visit in range(thin * len(sweep.visits)):
            block = sweep.visits[visit % len(sweep.visits)]
            first, last = sweep.edges[block], sweep.edges[block + 1]
            step = math.exp(tuning[block, LOG_STEP])
            if random.random() < _SHORT_SHARE:
                step *= _SHORTEST + (_LONGEST - _SHORTEST) * random.random()
            hastings = _propose(position, sweep.change, first, last, step, random)
            new_log_jacobian = _follow(space, sweep, first, last)
            new_natural = call_density(space.density, space.values, space.gradient, False)
            log_ratio = new_natural - natural + new_log_jacobian - log_jacobian + hastings
            moved = math.isfinite(log_ratio) and -random.standard_exponential() < log_ratio
            if moved:
                natural, log_jacobian = new_natural, new_log_jacobian
                for coordinate in range(first, last):
                    position[coordinate] += sweep.change[coordinate]
                _copy_point(sweep.proposal, space.point, first - first % LANES)
            else:
                _copy_point(space.point, sweep.proposal, first - first % LANES)
            accepted += moved
            tuning[block, PROPOSED] += 1
            tuning[block, ACCEPTED] += moved
            if target_acceptance > 0:
                gain = 1.0 / (1.0 + tuning[block, PROPOSED] / 10) ** 0.8
                tuning[block, LOG_STEP] = min(
                    tuning[block, LOG_STEP] + gain * (moved - target_acceptance), 0.0
                )
        publish_point(space, space.point)
        for index in range(len(space.values)):
            values[draw, index] = space.values[index]
        if len(positions):
            for at in range(0, len(position), LANES):
                store(positions, (draw, at), load(position, at))
        stats[draw, LP], stats[draw, ACCEPTANCE] = natural, accepted / (thin * len(sweep.visits))
