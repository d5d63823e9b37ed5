"""Catch, effort, releases and indices: a scale times the sum of a pattern times numbers."""

import math

from baranov.models.catch_at_age.kernel.layout import LOGNORMAL, Floats, Patterns, Population, Totals
from baranov.numerics.elementary import log
from baranov.numerics.jit import helper
from baranov.numerics.lanes import LANES, add_to, load, maximum, splat, store, total

_TINY = 1e-200


@helper
def predict_totals(totals: Totals, patterns: Floats, numbers: Floats, slots: Floats) -> None:
    """Effort is a scale alone: it has no cells, and a `base` of 1."""
    for sample in totals.samples:
        pattern, row = sample["pattern"], sample["row"]
        cell, stop, step = sample["start"], sample["stop"], sample["step"]
        amount = splat(0.0)
        while cell < stop:
            amount += load(patterns, (pattern, cell)) * load(numbers, (row, cell))
            cell += step
        totals.predicted[sample["observation"]] = slots[sample["scale"]] * (sample["base"] + total(amount))


@helper
def predict_totals_adjoint(
    totals: Totals, patterns: Patterns, population: Population, slots: Floats, slot_gradient: Floats
) -> None:
    for sample in totals.samples:
        pattern, row, observation = sample["pattern"], sample["row"], sample["observation"]
        cell, stop, step = sample["start"], sample["stop"], sample["step"]
        scale, on_prediction = slots[sample["scale"]], totals.gradient[observation]
        slot_gradient[sample["scale"]] += on_prediction * totals.predicted[observation] / scale
        pull = on_prediction * scale
        while cell < stop:
            add_to(population.gradient, (row, cell), pull * load(patterns.value, (pattern, cell)))
            add_to(patterns.gradient, (pattern, cell), pull * load(population.numbers, (row, cell)))
            cell += step


@helper
def lognormal_density(totals: Totals, with_gradient: bool) -> float:
    density = splat(0.0)
    for first in range(0, len(totals.predicted), LANES):
        predicted = maximum(load(totals.predicted, first), _TINY)
        residual = load(totals.log_observed, first) - log(predicted)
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
