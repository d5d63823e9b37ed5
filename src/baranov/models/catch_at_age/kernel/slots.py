"""From parameters to slots and back, and the priors on them."""

import math

from baranov.models.catch_at_age.kernel.layout import EXP, LOG, PRODUCT, SUM, Floats, Priors, Slots
from baranov.numerics.elementary import log
from baranov.numerics.jit import helper, inline
from baranov.numerics.lanes import LANES, add_to, load, maximum, splat, total

_TINY = 1e-300


@inline
def clear(array: Floats) -> None:
    cells = array.flat
    for cell in range(array.size):
        cells[cell] = 0.0


@helper
def fill_slots(values: Floats, slots: Slots) -> None:
    value = slots.value
    for parameter in range(len(values)):
        value[slots.of_parameter[parameter]] = values[parameter]
    for link in slots.links:
        left, right, operation = value[link["left"]], value[link["right"]], link["operation"]
        if operation == PRODUCT:
            result = left * right
        elif operation == EXP:
            result = math.exp(min(left, 700.0))
        elif operation == LOG:
            result = math.log(max(left, _TINY))
        elif operation == SUM:
            result = left + right
        else:
            result = left**right
        value[link["result"]] = result


@helper
def fill_slots_adjoint(gradient: Floats, slots: Slots) -> None:
    value, slot_gradient = slots.value, slots.gradient
    for position in range(len(slots.links) - 1, -1, -1):
        link = slots.links[position]
        left, right, operation = link["left"], link["right"], link["operation"]
        result, pull = value[link["result"]], slot_gradient[link["result"]]
        if operation == PRODUCT:
            slot_gradient[left] += pull * value[right]
            slot_gradient[right] += pull * value[left]
        elif operation == EXP:
            slot_gradient[left] += pull * result
        elif operation == LOG:
            slot_gradient[left] += pull / value[left]
        elif operation == SUM:
            slot_gradient[left] += pull
            slot_gradient[right] += pull
        else:
            slot_gradient[left] += pull * value[right] * result / value[left]
    for parameter in range(len(gradient)):
        gradient[parameter] = slot_gradient[slots.of_parameter[parameter]]


@helper
def prior_density(priors: Priors, value: Floats, gradient: Floats, with_gradient: bool) -> float:
    """The independent priors, without their constants."""
    density = splat(0.0)
    for slot in range(0, priors.normal.shape[1], LANES):
        distance = load(value, slot) - load(priors.normal, (0, slot))
        pull = distance * load(priors.normal, (1, slot))
        density -= 0.5 * pull * distance
        if with_gradient:
            add_to(gradient, slot, -pull)
    for slot in range(0, priors.on_log.shape[1], LANES):
        positive = maximum(load(value, slot), _TINY)
        logarithm = log(positive)
        distance = logarithm - load(priors.on_log, (0, slot))
        pull, power = distance * load(priors.on_log, (1, slot)), load(priors.on_log, (2, slot))
        density -= 0.5 * pull * distance + power * logarithm
        if with_gradient:
            add_to(gradient, slot, -(pull + power) / positive)
    return total(density)


@helper
def process_density(priors: Priors, value: Floats, gradient: Floats, with_gradient: bool) -> float:
    """AR(1) series and random walks. A standardised step's parameter is in units of its `sd`."""
    density, last_sd, log_sd = 0.0, 1.0, 0.0
    for position, step in enumerate(priors.steps):
        mean, correlation, sd = value[step["mean"]], value[step["correlation"]], value[step["sd"]]
        previous = value[step["previous"]] - mean
        residual = (value[step["value"]] - mean - correlation * previous) / sd
        if sd != last_sd:
            last_sd, log_sd = sd, math.log(max(sd, _TINY))
        spread = 1 - step["standardised"]
        priors.step_density[position] = -0.5 * residual * residual - spread * log_sd
        density += priors.step_density[position]
        if with_gradient:
            pull = residual / sd
            gradient[step["value"]] -= pull
            gradient[step["previous"]] += pull * correlation
            gradient[step["mean"]] += pull * (1.0 - correlation)
            gradient[step["correlation"]] += pull * previous
            gradient[step["sd"]] += pull * residual - spread / sd
    return density
