"""A cohort whose mortality grows with its numbers while it is fished (Forrest et al. 2013).

Over one time step, `dN/dt = -(mortality + crowding * N) * N`. `mortality` is all that does not depend
on density, fishing included; `crowding` is the paper's `Md0`, per unit of numbers. Both are per step.
A fleet's catch is its F times the mean numbers. With no crowding these are Baranov's equations.
"""

import math

from baranov.numerics.jit import inline

# Below this, the closed forms of the slopes lose more digits than their series.
_SERIES_BELOW = 1e-3


@inline
def mean_survival(mortality: float) -> float:
    """`(1 - exp(-z)) / z`."""
    return -math.expm1(-mortality) / mortality if mortality != 0.0 else 1.0


@inline
def mean_survival_slope(mortality: float) -> float:
    if abs(mortality) < _SERIES_BELOW:
        return -1 / 2 + mortality * (1 / 3 - mortality * (1 / 8 - mortality / 30))
    return (math.exp(-mortality) - mean_survival(mortality)) / mortality


@inline
def _mean_relief(pressure: float) -> float:
    """`ln(1 + x) / x`: the share of the mean numbers that crowding leaves."""
    return math.log1p(pressure) / pressure if pressure != 0.0 else 1.0


@inline
def _mean_relief_slope(pressure: float) -> float:
    if abs(pressure) < _SERIES_BELOW:
        return -1 / 2 + pressure * (2 / 3 - pressure * (3 / 4 - pressure * 4 / 5))
    return (1.0 / (1.0 + pressure) - _mean_relief(pressure)) / pressure


@inline
def crowded_cohort(numbers: float, mortality: float, crowding: float) -> tuple[float, float]:
    """The survivors (equation 8), and the mean numbers over the step (equation 13, over F)."""
    uncrowded_mean = numbers * mean_survival(mortality)
    pressure = crowding * uncrowded_mean
    survivors = numbers * math.exp(-mortality) / (1.0 + pressure)
    return survivors, uncrowded_mean * _mean_relief(pressure)


@inline
def crowded_cohort_adjoint(
    numbers: float, mortality: float, crowding: float, d_survivors: float, d_mean: float
) -> tuple[float, float, float]:
    """From a function's slopes in the two results, its slopes in `numbers`, `mortality` and `crowding`."""
    survival, mean_share = math.exp(-mortality), mean_survival(mortality)
    uncrowded_mean = numbers * mean_share
    pressure = crowding * uncrowded_mean
    relief = 1.0 / (1.0 + pressure)
    survivors = numbers * survival * relief
    d_pressure = -d_survivors * survivors * relief
    d_uncrowded_mean = d_pressure * crowding + d_mean * relief
    return (
        d_survivors * survival * relief + d_uncrowded_mean * mean_share,
        d_uncrowded_mean * numbers * mean_survival_slope(mortality) - d_survivors * survivors,
        (d_pressure + d_mean * uncrowded_mean * _mean_relief_slope(pressure)) * uncrowded_mean,
    )
