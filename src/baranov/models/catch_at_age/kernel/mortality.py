"""Total mortality in each season: natural mortality and each fleet's, each a rate times a pattern."""

from baranov.models.catch_at_age.kernel.layout import Floats, Mortality, Patterns, Terms
from baranov.models.catch_at_age.kernel.patterns import hold, hold_adjoint
from baranov.models.catch_at_age.kernel.registers import HELD, registers
from baranov.models.catch_at_age.kernel.slots import clear
from baranov.numerics.elementary import exp
from baranov.numerics.jit import helper
from baranov.numerics.lanes import LANES, add_to, load, maximum, splat, store, total

LEAST_MORTALITY = 1e-9
"""Keeps the padding, where nothing dies, from dividing by zero."""


@helper
def add_mortality(rates: Terms, patterns: Patterns, slots: Floats, mortality: Floats) -> None:
    clear(mortality)
    for piece in rates.pieces:
        pattern = registers()
        start, step, count = hold(pattern, patterns, piece)
        for use in rates.uses[piece["first_use"] : piece["last_use"]]:
            row, rate = use["row"], slots[use["scale"]]
            for part in range(HELD):
                if part == count:
                    break
                add_to(mortality, (row, start + part * step), rate * load(pattern, (part, 0)))


@helper
def add_mortality_adjoint(
    rates: Terms, patterns: Patterns, slots: Floats, slot_gradient: Floats, mortality_gradient: Floats
) -> None:
    for piece in rates.pieces:
        pattern, on_pattern = registers(), registers()
        start, step, count = hold(pattern, patterns, piece)
        for use in rates.uses[piece["first_use"] : piece["last_use"]]:
            row, rate, on_rate = use["row"], slots[use["scale"]], splat(0.0)
            for part in range(HELD):
                if part == count:
                    break
                pull = load(mortality_gradient, (row, start + part * step))
                on_rate += pull * load(pattern, (part, 0))
                add_to(on_pattern, (part, 0), pull * rate)
            slot_gradient[use["scale"]] += total(on_rate)
        hold_adjoint(on_pattern, patterns, piece)


@helper
def fill_survival(mortality: Mortality) -> None:
    """`exp(-Z)` and Baranov's `(1 - exp(-Z)) / Z`. Their users hand their gradients straight to Z."""
    for cell in range(0, mortality.total.size, LANES):
        rate = maximum(load(mortality.total, (0, cell)), LEAST_MORTALITY)
        survival = exp(-rate)
        store(mortality.survival, (0, cell), survival)
        store(mortality.exposure, (0, cell), (1.0 - survival) / rate)
