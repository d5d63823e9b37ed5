"""The arrays that the kernels read and write. Numbers are in millions; age is the last axis, padded."""

from typing import NamedTuple

from baranov.numerics.lanes import Floats, Integers

DIRECTED, BYCATCH = range(2)
BY_NUMBER, BY_WEIGHT = range(2)
CROWDING, UNFISHED_RECRUITS, COMPENSATION, PEAK, FLOOR, WIDTH = range(6)
BYCATCH_VULNERABILITY = WIDTH + 2
"""Where the parameter vector holds `Md0`, `R0`, `CR` and the vulnerabilities. `Positions` has the rest."""

SERIES = ("recruits", "age1", "age2plus", "ssb", "f", "bycatch_f", "catch_shortfall")


class Positions(NamedTuple):
    log_level: int
    index_sd: int
    tau: int
    deviations: int


class Biology(NamedTuple):
    ages: int
    compensation_age: int
    """The age on reaching which a cohort passes through the Beverton-Holt curve."""
    first_mortality: float
    """`Mi0`, over the whole of age 0."""
    concurrent_mortality: Floats
    """Natural mortality that acts together with fishing: all of it, or none if fishing is a pulse."""
    outer_survival: Floats
    """Survival before such a pulse, and again after it."""
    survivorship: Floats
    """Unfished numbers for each fish of age 1, with 0 at age 0."""
    weight: Floats
    fecundity: Floats
    first_deviation: int
    """The first year with a recruitment deviation."""
    deviation_bias: float


class Indices(NamedTuple):
    ages: Floats
    """(index, age): what each fish counts for."""
    follows_fishery: Integers
    """(index): 1 if that is multiplied by the directed fishery's vulnerability."""
    first: Integers
    """An index's values are the observations `first[index]` to `first[index + 1]`."""
    year: Integers
    log_value: Floats


class Compositions(NamedTuple):
    """A row is one source in one year. Its bins are the observations `first[row]` to `first[row + 1]`."""

    source: Integers
    fishery: Integers
    year: Integers
    first: Integers
    youngest: Integers
    oldest: Integers
    log_proportion: Floats


class Population(NamedTuple):
    """Scratch space: what one pass through the years leaves for the likelihood and the adjoint."""

    vulnerability: Floats  # (fishery, age)
    numbers: Floats  # (year, age), at the start of the year
    survival: Floats  # (year, age)
    mean: Floats  # (year, age), the mean numbers while fishing lasts
    mean_share: Floats  # (year, age), `mean` over `numbers`
    mean_slope: Floats  # (year, age), the slope of `mean` in total mortality
    arriving: Floats  # (year), the cohort that reaches the Beverton-Holt curve
    eggs: Floats  # (year)
    fishing: Floats  # (year, fishery)
    shortfall: Floats  # (year, fishery), the logarithm of observed over modelled catch


class Slopes(NamedTuple):
    """Scratch space: the log likelihood's slopes in the arrays of the same name."""

    vulnerability: Floats
    numbers: Floats
    mean: Floats
    survivors: Floats  # (age), of the year in hand
    mortality: Floats  # (age), of the year in hand
    starting: Floats  # (age), the part of the slope in `numbers` that comes through the year's mortality


class Reduction(NamedTuple):
    biology: Biology
    positions: Positions
    catch: Floats  # (year, fishery, unit)
    indices: Indices
    compositions: Compositions
    expected: Floats  # (observation): indices, then the catch in each composition bin
    residual: Floats  # (observation)
    population: Population
    slopes: Slopes
