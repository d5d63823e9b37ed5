"""The arrays that the kernel reads and writes.

A *slot* holds one number: a parameter, a constant, or something worked out from those. A *row* holds
one year of one place, and its *cells* run through the ages of each season in turn, with the ages
padded to whole lanes. An option that is off has no records, and so costs nothing.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.uint32]
Records = NDArray[Any]

EXP, LOG, SUM, PRODUCT, POWER = range(5)
AT_TIME, MEAN, POOLED = range(3)
CONSTANT_MEDIAN, BEVERTON_HOLT, RICKER = range(3)
LOGNORMAL, NORMAL = range(2)
MULTINOMIAL, DIRICHLET_MULTINOMIAL, LOGISTIC_NORMAL, ROBUST = range(4)
FIRST_AGE, OLDER_AGES, PLUS_GROUP = range(3)


def _record(slots: str = "", integers: str = "", numbers: str = "") -> np.dtype[Any]:
    # Slots are unsigned, which spares numba its test for a negative index.
    kinds = ((slots, np.uint32), (integers, np.int32), (numbers, np.float64))
    return np.dtype([(name, kind) for names, kind in kinds for name in names.split()], align=True)


LINK = _record("result left right", "operation")
STEP = _record("value previous mean correlation sd", "standardised")
LIMB = _record("midpoint width", "curve", "direction")
RESCALING = _record("", "curve")
PIECE = _record("curve factor start step count first_use last_use")
USE = _record("row scale target")
GROUP = _record("", "plane region stock", "share")
CURVE = _record("unfished inverse_slope", "form reference_row")
VIEW = _record("", "kind plane source region", "time")
FLEXIBLE = _record("observation extra_sd", "error", "value variance multiplier emphasis")
COMPOSITION = _record("dispersion", "width likelihood", "size")
KEYED = _record("sample curve factor row key", "start stop width")


class Shape(NamedTuple):
    years: int
    seasons: int
    ages: int
    width: int
    """The ages, padded."""
    birth_season: int


class Slots(NamedTuple):
    value: Floats
    gradient: Floats
    of_parameter: Indices
    links: Records


class Priors(NamedTuple):
    normal: Floats
    """(mean or precision, slot); no columns if no prior is normal."""
    on_log: Floats
    """(log median, precision or power of 1/x; slot); no columns if no prior involves a logarithm."""
    steps: Records
    step_density: Floats


class Selectivity(NamedTuple):
    slot: Indices
    limbs: Records
    limb_ages: Floats
    rescalings: Records
    peak: Floats
    roughness: Floats
    """(curve, age): the weight of the squared step to the next age."""
    value: Floats
    gradient: Floats


class Patterns(NamedTuple):
    """A pattern is a curve over ages times a row of known factors, such as weight or legal share."""

    curves: Floats
    gradient: Floats
    """Of the curves."""
    factors: Floats
    age: Indices
    """Of each cell."""


class Terms(NamedTuple):
    """Patterns, and the rows that they meet.

    A piece is `count` lanes of one pattern, `step` cells apart, leaving out those that are all zero.
    Each of its uses names a row, the slot that scales it there, and the observation that it serves.
    """

    pieces: Records
    uses: Records


class Mortality(NamedTuple):
    """Row `region * years + year`. Later rows serve equilibrium calculations."""

    rates: Terms
    total: Floats
    survival: Floats
    exposure: Floats
    """Mean numbers through a season, for each fish at its start."""
    gradient: Floats


class Population(NamedTuple):
    """Row `plane * years + year`. A group is the fish of one stock in one region."""

    groups: Records
    initial: Indices
    """(stock, age): first numbers, or their ratio to the equilibrium."""
    recruits: Indices
    masks: Floats
    """(`FIRST_AGE`, `OLDER_AGES` or `PLUS_GROUP`; age)."""
    views: Records
    numbers: Floats
    gradient: Floats


class Equilibrium(NamedTuple):
    level: Indices
    """(group,): recruits at equilibrium; empty if the first numbers are free."""
    first_row: int
    per_recruit: Floats
    """(group, cell), then a row for each stock's unfished state."""
    gradient: Floats


class Recruitment(NamedTuple):
    curves: Records
    deviation: Indices
    centred: Indices
    """(stock, year): 1 where recruits are the parameter, 0 where their deviation is."""
    spawns_for: Indices
    """(group,): the stock that its eggs join."""
    fecundity: Floats
    """(row of mortality, age)."""
    lag: int
    spawning_time: float
    unfished: Floats
    """(spawning output for each recruit, or its gradient; stock)."""
    history: Floats
    """(spawning output over the unfished, or median recruits; stock, year)."""


class Movement(NamedTuple):
    attraction: Indices
    """(stock, season, region); empty if fish stay where they are."""
    speed: Indices
    seasons: Indices
    slowness: Floats
    """(from, to, age): distance over relative speed."""
    transfer: Floats
    """(stock * seasons + season, from, to, age)."""
    transfer_gradient: Floats
    before: Floats


class Totals(NamedTuple):
    """Catch, effort, releases and indices."""

    terms: Terms
    amount: Floats
    """For each use, before it is scaled."""
    flexible: Records
    """Those whose errors are normal or have an estimated variance. Their `precision` is zero."""
    log_observed: Floats
    precision: Floats
    predicted: Floats
    density: Floats
    gradient: Floats


class Compositions(NamedTuple):
    samples: Records
    terms: Terms
    """For the samples that record each age as itself; their pieces step from season to season."""
    keyed: Records
    keys: Floats
    """(key, cell, bin): the chance that a fish is recorded in a bin."""
    observed: Floats
    precision: Floats
    """Of each observed proportion, for the robust likelihood."""
    predicted: Floats
    """Fish in each bin, on any scale."""
    total: Floats
    log_total: Floats
    density: Floats
    """(sample, lane): parts of the log density."""
    gradient: Floats


class Data(NamedTuple):
    shape: Shape
    slots: Slots
    priors: Priors
    selectivity: Selectivity
    factors: Floats
    age_of_cell: Indices
    mortality: Mortality
    population: Population
    equilibrium: Equilibrium
    recruitment: Recruitment
    movement: Movement
    crowding: Indices
    """(region,): a season's extra mortality of the first age, for each fish of it; empty if none."""
    totals: Totals
    compositions: Compositions
    constant: float
