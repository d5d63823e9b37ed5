"""Curves over age: selectivity, and the estimated part of natural mortality."""

from baranov.models.catch_at_age.kernel.layout import Floats, Selectivity
from baranov.numerics.elementary import exp
from baranov.numerics.jit import helper, inline
from baranov.numerics.lanes import LANES, Lanes, add_to, load, splat, store, total


@inline
def _logistic(distance: Lanes) -> Lanes:
    return 1.0 / (1.0 + exp(-distance))


@helper
def fill_curves(selectivity: Selectivity, slots: Floats) -> None:
    """A slot for each age, times any logistic limbs, over the largest value if it is rescaled."""
    value = selectivity.value
    curves, width = selectivity.slot.shape
    for curve in range(curves):
        for age in range(width):
            value[curve, age] = slots[selectivity.slot[curve, age]]
    for position, limb in enumerate(selectivity.limbs):
        slope = limb["direction"] / slots[limb["width"]]
        for age in range(0, width, LANES):
            distance = (load(selectivity.limb_ages, (position, age)) - slots[limb["midpoint"]]) * slope
            store(value, (limb["curve"], age), load(value, (limb["curve"], age)) * _logistic(distance))
    for position, rescaling in enumerate(selectivity.rescalings):
        curve, peak = rescaling["curve"], 0.0
        for age in range(width):
            peak = max(peak, value[curve, age])
        selectivity.peak[position] = peak
        for age in range(0, width, LANES):
            store(value, (curve, age), load(value, (curve, age)) / peak)


@helper
def fill_curves_adjoint(selectivity: Selectivity, slots: Floats, slot_gradient: Floats) -> None:
    value, gradient = selectivity.value, selectivity.gradient
    curves, width = selectivity.slot.shape
    for position, rescaling in enumerate(selectivity.rescalings):
        curve, peak = rescaling["curve"], selectivity.peak[position]
        pull_on_peak, peak_age = 0.0, 0
        for age in range(width):
            pull_on_peak += gradient[curve, age] * value[curve, age]
            if value[curve, age] > value[curve, peak_age]:
                peak_age = age
        gradient[curve, peak_age] -= pull_on_peak
        for age in range(0, width, LANES):
            store(value, (curve, age), load(value, (curve, age)) * peak)
            store(gradient, (curve, age), load(gradient, (curve, age)) / peak)
    for position, limb in enumerate(selectivity.limbs):
        curve, slope = limb["curve"], limb["direction"] / slots[limb["width"]]
        for age in range(0, width, LANES):
            distance = (load(selectivity.limb_ages, (position, age)) - slots[limb["midpoint"]]) * slope
            pull = load(gradient, (curve, age)) * load(value, (curve, age)) * _logistic(-distance)
            slot_gradient[limb["midpoint"]] -= total(pull) * slope
            slot_gradient[limb["width"]] -= total(pull * distance) / slots[limb["width"]]
    # The slots of a curve with limbs are constants, whose gradients nothing reads.
    for curve in range(curves):
        for age in range(width):
            slot_gradient[selectivity.slot[curve, age]] += gradient[curve, age]


@helper
def smoothness(selectivity: Selectivity, with_gradient: bool) -> float:
    """Minus the weighted squares of the steps between ages."""
    penalty = splat(0.0)
    for curve in range(len(selectivity.roughness)):
        for age in range(0, selectivity.roughness.shape[1], LANES):
            step = load(selectivity.value, (curve, age + 1)) - load(selectivity.value, (curve, age))
            pull = step * load(selectivity.roughness, (curve, age))
            penalty += pull * step
            if with_gradient:
                add_to(selectivity.gradient, (curve, age), 2.0 * pull)
                add_to(selectivity.gradient, (curve, age + 1), -2.0 * pull)
    return -total(penalty)
