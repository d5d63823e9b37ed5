"""Total mortality in each season: natural mortality and each fleet's, each a rate times a pattern."""

from baranov.models.catch_at_age.kernel.layout import Floats, Mortality, Patterns
from baranov.models.catch_at_age.kernel.slots import clear
from baranov.numerics.elementary import exp
from baranov.numerics.jit import helper
from baranov.numerics.lanes import LANES, add_to, load, maximum, splat, store, total

LEAST_MORTALITY = 1e-9
"""Keeps the padding, where nothing dies, from dividing by zero."""


@helper
def add_mortality(mortality: Mortality, patterns: Floats, slots: Floats) -> None:
    clear(mortality.total)
    for term in mortality.rates:
        rate, pattern, row = slots[term["rate"]], term["pattern"], term["row"]
        cell, stop, step = term["start"], term["stop"], term["step"]
        while cell < stop:
            add_to(mortality.total, (row, cell), rate * load(patterns, (pattern, cell)))
            cell += step


@helper
def add_mortality_adjoint(
    mortality: Mortality, patterns: Patterns, slots: Floats, slot_gradient: Floats
) -> None:
    for term in mortality.rates:
        rate, pattern, row = slots[term["rate"]], term["pattern"], term["row"]
        cell, stop, step = term["start"], term["stop"], term["step"]
        pull_on_rate = splat(0.0)
        while cell < stop:
            pull = load(mortality.gradient, (row, cell))
            pull_on_rate += pull * load(patterns.value, (pattern, cell))
            add_to(patterns.gradient, (pattern, cell), rate * pull)
            cell += step
        slot_gradient[term["rate"]] += total(pull_on_rate)


@helper
def fill_survival(mortality: Mortality) -> None:
    """`exp(-Z)` and Baranov's `(1 - exp(-Z)) / Z`. Their users hand their gradients straight to Z."""
    for cell in range(0, mortality.total.size, LANES):
        rate = maximum(load(mortality.total, (0, cell)), LEAST_MORTALITY)
        survival = exp(-rate)
        store(mortality.survival, (0, cell), survival)
        store(mortality.exposure, (0, cell), (1.0 - survival) / rate)
