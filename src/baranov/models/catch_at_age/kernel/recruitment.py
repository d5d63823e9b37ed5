"""Recruits from spawners: Porch's (2004) equations 9 to 13, with `inverse_slope` for 1/alpha."""

import math

from baranov.models.catch_at_age.kernel.equilibrium import per_recruit, per_recruit_adjoint
from baranov.models.catch_at_age.kernel.layout import (
    BEVERTON_HOLT,
    CONSTANT_MEDIAN,
    OLDER_AGES,
    Equilibrium,
    Floats,
    Mortality,
    Population,
    Recruitment,
    Shape,
)
from baranov.numerics.elementary import exp
from baranov.numerics.jit import helper
from baranov.numerics.lanes import LANES, Lanes, add_to, load, store, total

DEPLETION, MEDIAN = range(2)
OUTPUT, OUTPUT_GRADIENT = range(2)
_TINY = 1e-300


@helper
def _eggs(fecundity: Floats, time: float, mortality: Floats, row: int, cell: int, age: int) -> Lanes:
    """For each fish alive at the start of the birth season, which begins at `cell`."""
    return load(fecundity, (row, age)) * exp(-time * load(mortality, (row, cell + age)))


@helper
def unfished_output(
    shape: Shape, recruitment: Recruitment, equilibrium: Equilibrium, mortality: Mortality
) -> None:
    """Each stock's spawning output for each recruit, without fishing."""
    cell = shape.birth_season * shape.width
    for stock, curve in enumerate(recruitment.curves):
        if curve["form"] == CONSTANT_MEDIAN:
            continue
        row, place = curve["reference_row"], len(equilibrium.level) + stock
        per_recruit(shape, mortality.survival[row], equilibrium.per_recruit[place])
        output = 0.0
        for age in range(0, shape.width, LANES):
            eggs = _eggs(recruitment.fecundity, recruitment.spawning_time, mortality.total, row, cell, age)
            output += total(eggs * load(equilibrium.per_recruit, (place, cell + age)))
        recruitment.unfished[OUTPUT, stock] = output
        recruitment.unfished[OUTPUT_GRADIENT, stock] = 0.0


@helper
def unfished_output_adjoint(
    shape: Shape, recruitment: Recruitment, equilibrium: Equilibrium, mortality: Mortality
) -> None:
    cell, time = shape.birth_season * shape.width, recruitment.spawning_time
    for stock, curve in enumerate(recruitment.curves):
        if curve["form"] == CONSTANT_MEDIAN:
            continue
        row, place = curve["reference_row"], len(equilibrium.level) + stock
        for age in range(0, shape.width, LANES):
            eggs = _eggs(recruitment.fecundity, time, mortality.total, row, cell, age)
            pull = eggs * recruitment.unfished[OUTPUT_GRADIENT, stock]
            store(equilibrium.gradient, (place, cell + age), pull)
            numbers = load(equilibrium.per_recruit, (place, cell + age))
            add_to(mortality.gradient, (row, cell + age), -time * pull * numbers)
        survivors, gradient = equilibrium.per_recruit[place], equilibrium.gradient[place]
        per_recruit_adjoint(shape, mortality.survival[row], survivors, gradient, mortality.gradient[row])


@helper
def spawn(
    shape: Shape,
    year: int,
    recruitment: Recruitment,
    population: Population,
    mortality: Floats,
    slots: Floats,
) -> None:
    """Find each stock's median recruits; then its recruits from their deviation, or the reverse."""
    parents, cell = max(year - recruitment.lag, 0), shape.birth_season * shape.width
    for stock, curve in enumerate(recruitment.curves):
        median, inverse_slope = slots[curve["unfished"]], slots[curve["inverse_slope"]]
        if curve["form"] != CONSTANT_MEDIAN:
            output = 0.0
            for position, group in enumerate(population.groups):
                if recruitment.spawns_for[position] != stock:
                    continue
                row, place = group["region"] * shape.years + parents, group["plane"] * shape.years + parents
                for age in range(0, shape.width, LANES):
                    eggs = _eggs(recruitment.fecundity, recruitment.spawning_time, mortality, row, cell, age)
                    output += total(eggs * load(population.numbers, (place, cell + age)))
            depletion = max(output, _TINY) / (median * recruitment.unfished[OUTPUT, stock])
            recruitment.history[DEPLETION, stock, year] = depletion
            if curve["form"] == BEVERTON_HOLT:
                median *= depletion / (inverse_slope + (1.0 - inverse_slope) * depletion)
            else:
                median *= depletion * inverse_slope ** (depletion - 1.0)
        median = max(median, _TINY)
        recruitment.history[MEDIAN, stock, year] = median
        recruits, deviation = population.recruits[stock, year], recruitment.deviation[stock, year]
        if recruitment.centred[stock, year]:
            slots[deviation] = math.log(max(slots[recruits] / median, _TINY))
        else:
            slots[recruits] = median * math.exp(min(slots[deviation], 700.0))


@helper
def spawn_adjoint(
    shape: Shape,
    year: int,
    recruitment: Recruitment,
    population: Population,
    mortality: Mortality,
    slots: Floats,
    slot_gradient: Floats,
) -> None:
    parents, cell = max(year - recruitment.lag, 0), shape.birth_season * shape.width
    time = recruitment.spawning_time
    for stock, curve in enumerate(recruitment.curves):
        recruits, deviation = population.recruits[stock, year], recruitment.deviation[stock, year]
        if recruitment.centred[stock, year]:
            slot_gradient[recruits] += slot_gradient[deviation] / slots[recruits]
            on_log_median = -slot_gradient[deviation]
        else:
            on_log_median = slot_gradient[recruits] * slots[recruits]
            slot_gradient[deviation] += on_log_median
        unfished, inverse_slope = slots[curve["unfished"]], slots[curve["inverse_slope"]]
        slot_gradient[curve["unfished"]] += on_log_median / unfished
        if curve["form"] == CONSTANT_MEDIAN:
            continue
        depletion = recruitment.history[DEPLETION, stock, year]
        if curve["form"] == BEVERTON_HOLT:
            pull = on_log_median / (inverse_slope + (1.0 - inverse_slope) * depletion)
            on_log_depletion = pull * inverse_slope
            slot_gradient[curve["inverse_slope"]] += pull * (depletion - 1.0)
        else:
            on_log_depletion = on_log_median * (1.0 + depletion * math.log(inverse_slope))
            slot_gradient[curve["inverse_slope"]] += on_log_median * (depletion - 1.0) / inverse_slope
        output_per_recruit = recruitment.unfished[OUTPUT, stock]
        slot_gradient[curve["unfished"]] -= on_log_depletion / unfished
        recruitment.unfished[OUTPUT_GRADIENT, stock] -= on_log_depletion / output_per_recruit
        on_output = on_log_depletion / (depletion * unfished * output_per_recruit)
        for position, group in enumerate(population.groups):
            if recruitment.spawns_for[position] != stock:
                continue
            row, place = group["region"] * shape.years + parents, group["plane"] * shape.years + parents
            for age in range(0, shape.width, LANES):
                on_numbers = on_output * _eggs(recruitment.fecundity, time, mortality.total, row, cell, age)
                if parents == year:  # This year's recruits had not arrived.
                    on_numbers *= load(population.masks, (OLDER_AGES, age))
                add_to(population.gradient, (place, cell + age), on_numbers)
                numbers = load(population.numbers, (place, cell + age))
                add_to(mortality.gradient, (row, cell + age), -time * on_numbers * numbers)
