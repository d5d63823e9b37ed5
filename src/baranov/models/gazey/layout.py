"""The arrays that the kernels read and write. Length is the last axis, padded."""

from typing import NamedTuple

from baranov.numerics.lanes import Floats, Integers

AGES, MONTHS = 2, 12
COHORT_MONTHS = AGES * MONTHS

# Where the parameter vector holds each parameter, or the first of them. `Positions` has the rest.
MORTALITY, DELTA, CATCHABILITY, GROWTH_RATE, MEAN_LENGTH, LENGTH_SD, DISPERSION = 0, 2, 3, 4, 5, 7, 9
LENGTH_DEVIATIONS = 10
SELECTIVITY = LENGTH_DEVIATIONS + COHORT_MONTHS


class Positions(NamedTuple):
    recruitment: int
    age_deviations: int


class Samples(NamedTuple):
    """One row a sampled month. Years count from 0, and months from 0 at the start of recruitment."""

    year: Integers
    month: Integers
    counts: Floats
    """(sample, length): the proportions times `size`."""
    size: Floats
    """The square root of the number of fish measured, padded with zeros."""
    log_cpue: Floats
    has_cpue: Floats
    lengths: Floats
    bin_width: float
    stray_share: float
    """`0.01 / J`."""
    overdispersed: bool
    cpue_weight: float
    smoothing_weight: float
    constant: float
    """The terms of the log likelihood that no parameter changes."""


class Cohorts(NamedTuple):
    """Scratch space, used once for values and once for the log density's slopes in them."""

    mortality: Floats  # (year, age)
    log_numbers: Floats  # (sample, age)
    young_share: Floats  # (sample)
    log_abundance: Floats  # (sample)
    mean_length: Floats  # (cohort month)
    length_shares: Floats  # (cohort month, length)


class Survey(NamedTuple):
    positions: Positions
    samples: Samples
    effort: Floats  # (year)
    cohorts: Cohorts
    slopes: Cohorts
