"""Catch, effort, releases and indices: a scale times the sum of a pattern times numbers."""

import math

from baranov.models.catch_at_age.kernel.layout import LOGNORMAL, Floats, Patterns, Totals
from baranov.models.catch_at_age.kernel.patterns import hold, hold_adjoint
from baranov.models.catch_at_age.kernel.registers import HELD, registers
from baranov.models.catch_at_age.kernel.slots import clear
from baranov.numerics.elementary import log_of_positive
from baranov.numerics.jit import helper
from baranov.numerics.lanes import LANES, add_to, load, maximum, splat, store, total

_TINY = 1e-200


@helper
def predict_totals(totals: Totals, patterns: Patterns, numbers: Floats, slots: Floats) -> None:
    """Effort is a scale alone: its piece has no lanes, and an amount of 1."""
    clear(totals.predicted)
    for piece in totals.terms.pieces:
        pattern = registers()
        start, step, count = hold(pattern, patterns, piece)
        amounts = totals.amount[piece["first_use"] : piece["last_use"]]
        for position, use in enumerate(totals.terms.uses[piece["first_use"] : piece["last_use"]]):
            row, fish = use["row"], splat(0.0 if count else 1.0 / LANES)
            for part in range(HELD):
                if part == count:
                    break
                fish += load(pattern, (part, 0)) * load(numbers, (row, start + part * step))
            amounts[position] = amount = total(fish)
            totals.predicted[use["target"]] += slots[use["scale"]] * amount


@helper
def predict_totals_adjoint(
    totals: Totals,
    patterns: Patterns,
    numbers: Floats,
    gradient: Floats,
    slots: Floats,
    slot_gradient: Floats,
) -> None:
    for piece in totals.terms.pieces:
        pattern, on_pattern = registers(), registers()
        start, step, count = hold(pattern, patterns, piece)
        amounts = totals.amount[piece["first_use"] : piece["last_use"]]
        for position, use in enumerate(totals.terms.uses[piece["first_use"] : piece["last_use"]]):
            row, on_prediction = use["row"], totals.gradient[use["target"]]
            pull = on_prediction * slots[use["scale"]]
            slot_gradient[use["scale"]] += on_prediction * amounts[position]
            for part in range(HELD):
                if part == count:
                    break
                index = (row, start + part * step)
                add_to(on_pattern, (part, 0), pull * load(numbers, index))
                add_to(gradient, index, pull * load(pattern, (part, 0)))
        hold_adjoint(on_pattern, patterns, piece)


@helper
def lognormal_density(totals: Totals, with_gradient: bool) -> float:
    density = splat(0.0)
    for first in range(0, len(totals.predicted), LANES):
        predicted = maximum(load(totals.predicted, first), _TINY)
        residual = load(totals.log_observed, first) - log_of_positive(predicted)
        pull = residual * load(totals.precision, first)
        each = -0.5 * pull * residual
        store(totals.density, first, each)
        density += each
        if with_gradient:
            store(totals.gradient, first, pull / predicted)
    return total(density)


@helper
def flexible_density(totals: Totals, slots: Floats, slot_gradient: Floats, with_gradient: bool) -> float:
    """Normal or lognormal errors, with an extra variance: Porch's (2004) equations 25 and 27."""
    density = 0.0
    for sample in totals.flexible:
        observation, emphasis, extra_sd = sample["observation"], sample["emphasis"], slots[sample["extra_sd"]]
        predicted, slope = totals.predicted[observation], 1.0
        if sample["error"] == LOGNORMAL:
            positive = max(predicted, _TINY)
            predicted, slope = math.log(positive), 1.0 / positive
        residual = sample["value"] - predicted
        variance = sample["variance"] + sample["multiplier"] * extra_sd * extra_sd
        pull = residual / variance
        totals.density[observation] = -0.5 * emphasis * (pull * residual + math.log(variance))
        density += totals.density[observation]
        if with_gradient:
            totals.gradient[observation] = emphasis * pull * slope
            on_variance = 0.5 * emphasis * (pull * pull - 1.0 / variance)
            slot_gradient[sample["extra_sd"]] += on_variance * 2.0 * sample["multiplier"] * extra_sd
    return density
