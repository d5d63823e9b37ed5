"""The densities of compositions, without their constants.

Each leaves in `gradient` the gradient by fish in each bin, before those are made proportions.
`observed` holds counts for the two multinomials, and proportions for the others.
"""

import math

from baranov.models.catch_at_age.kernel.layout import (
    DIRICHLET_MULTINOMIAL,
    LOGISTIC_NORMAL,
    MULTINOMIAL,
    Compositions,
    Floats,
)
from baranov.models.log_gamma import digamma, log_gamma
from baranov.numerics.elementary import exp, log, log_of_positive
from baranov.numerics.jit import helper, inline
from baranov.numerics.lanes import LANES, Lanes, load, maximum, splat, store, total, where_less

LEAST_PROPORTION = 1e-100
ROBUST_FLOOR = 0.01
_TINY = 1e-200


@helper
def _log(value: Lanes) -> Lanes:
    """Compiled once for the rarer forms, rather than in each place."""
    return log(value)


@helper
def _log_gamma(value: Lanes) -> tuple[Lanes, Lanes]:
    """With its slope."""
    return log_gamma(value), digamma(value)


@inline
def _proportions(compositions: Compositions, sample: int, first: int) -> Lanes:
    fish = load(compositions.predicted, (sample, first))
    return maximum(fish * (1.0 / compositions.total[sample]), LEAST_PROPORTION)


@inline
def _multinomial(
    compositions: Compositions, sample: int, width: int, size: float, with_gradient: bool
) -> Lanes:
    density, first = splat(-size / LANES * compositions.log_total[sample]), 0
    mean_pull = size / compositions.total[sample]
    while first < width:
        counts = load(compositions.observed, (sample, first))
        fish = maximum(load(compositions.predicted, (sample, first)), _TINY)
        density += counts * log_of_positive(fish)
        if with_gradient:
            store(compositions.gradient, (sample, first), counts / fish - mean_pull)
        first += LANES
    return density


@helper
def _dirichlet_multinomial(
    compositions: Compositions, sample: int, width: int, size: float, dispersion: float
) -> tuple[float, float]:
    """The concentration is `dispersion` times the sample size (Thorson et al. 2017)."""
    concentration = dispersion * size
    with_data, with_data_slope = _log_gamma(splat(concentration + size))
    alone, alone_slope = _log_gamma(splat(concentration))
    density, on_concentration = (alone - with_data) / LANES, (alone_slope - with_data_slope) / LANES
    for first in range(0, width, LANES):
        proportions = _proportions(compositions, sample, first)
        expected = concentration * proportions
        with_data, with_data_slope = _log_gamma(expected + load(compositions.observed, (sample, first)))
        alone, alone_slope = _log_gamma(expected)
        density += with_data - alone
        on_concentration += (with_data_slope - alone_slope) * proportions
        store(compositions.gradient, (sample, first), (with_data_slope - alone_slope) * concentration)
    return total(density), total(on_concentration) * size


@helper
def _logistic_normal(
    compositions: Compositions, sample: int, width: int, size: float, dispersion: float
) -> tuple[float, float]:
    """Independent errors of variance `dispersion^2 / size` on the log scale. Empty bins are left out."""
    bins, residuals, squares = 0.0, 0.0, 0.0
    for first in range(0, width, LANES):
        observed = load(compositions.observed, (sample, first))
        residual = where_less(0.0, observed, _log(observed / _proportions(compositions, sample, first)), 0.0)
        store(compositions.gradient, (sample, first), residual)
        bins += total(where_less(0.0, observed, 1.0, 0.0))
        residuals += total(residual)
    precision = size / (dispersion * dispersion)
    for first in range(0, width, LANES):
        residual = load(compositions.gradient, (sample, first)) - residuals / bins
        residual = where_less(0.0, load(compositions.observed, (sample, first)), residual, 0.0)
        squares += precision * total(residual * residual)
        pull = precision * residual / _proportions(compositions, sample, first)
        store(compositions.gradient, (sample, first), pull)
    return -0.5 * squares - (bins - 1.0) * math.log(dispersion), (squares - (bins - 1.0)) / dispersion


@helper
def _robust(compositions: Compositions, sample: int, width: int) -> float:
    """Fournier et al. (1998). Bins that are not fitted have no `precision`, and add a constant."""
    density = splat(0.0)
    for first in range(0, width, LANES):
        residual = load(compositions.observed, (sample, first)) - _proportions(compositions, sample, first)
        pull = residual * load(compositions.precision, (sample, first))
        bell = exp(-0.5 * pull * residual)
        density += _log((bell + ROBUST_FLOOR) / (1.0 + ROBUST_FLOOR))
        store(compositions.gradient, (sample, first), pull * bell / (bell + ROBUST_FLOOR))
    return total(density)


@helper
def _other_form(
    compositions: Compositions, sample: int, slots: Floats, slot_gradient: Floats, with_gradient: bool
) -> float:
    record = compositions.samples[sample]
    width, size, dispersion = int(record["width"]), record["size"], slots[record["dispersion"]]
    if record["likelihood"] == DIRICHLET_MULTINOMIAL:
        density, on_dispersion = _dirichlet_multinomial(compositions, sample, width, size, dispersion)
    elif record["likelihood"] == LOGISTIC_NORMAL:
        density, on_dispersion = _logistic_normal(compositions, sample, width, size, dispersion)
    else:
        density, on_dispersion = _robust(compositions, sample, width), 0.0
    if with_gradient:
        slot_gradient[record["dispersion"]] += on_dispersion
        mean_pull = 0.0
        for first in range(0, width, LANES):
            proportions = _proportions(compositions, sample, first)
            mean_pull += total(load(compositions.gradient, (sample, first)) * proportions)
        for first in range(0, width, LANES):
            pull = load(compositions.gradient, (sample, first)) - mean_pull
            store(compositions.gradient, (sample, first), pull / compositions.total[sample])
    return density


@helper
def composition_density(
    compositions: Compositions, slots: Floats, slot_gradient: Floats, with_gradient: bool
) -> float:
    for sample, record in enumerate(compositions.samples):
        fish, first = splat(_TINY), 0
        while first < record["width"]:
            fish += load(compositions.predicted, (sample, first))
            first += LANES
        compositions.total[sample] = total(fish)
    for first in range(0, len(compositions.total), LANES):
        store(compositions.log_total, first, _log(load(compositions.total, first)))
    density = splat(0.0)
    for sample, record in enumerate(compositions.samples):
        if record["likelihood"] == MULTINOMIAL:
            parts = _multinomial(compositions, sample, record["width"], record["size"], with_gradient)
        else:
            parts = splat(_other_form(compositions, sample, slots, slot_gradient, with_gradient) / LANES)
        store(compositions.density, (sample, 0), parts)
        density += parts
    return total(density)
