"""Numbers for each recruit under one year's mortality, and the model's first numbers."""

from baranov.models.catch_at_age.kernel.layout import Equilibrium, Floats, Mortality, Population, Shape
from baranov.numerics.jit import helper, inline


@inline
def _cell_of_life(shape: Shape, stage: int) -> int:
    """Where a fish is, `stage` seasons after it recruits."""
    return (shape.birth_season + stage) % shape.seasons * shape.width + stage // shape.seasons


@inline
def _plus_group_survival(shape: Shape, survival: Floats) -> float:
    through_year = 1.0
    for season in range(shape.seasons):
        through_year *= survival[season * shape.width + shape.ages - 1]
    return through_year


@helper
def per_recruit(shape: Shape, survival: Floats, numbers: Floats) -> None:
    alive = 1.0
    for stage in range(shape.ages * shape.seasons):
        if stage == (shape.ages - 1) * shape.seasons:
            alive /= 1.0 - _plus_group_survival(shape, survival)
        cell = _cell_of_life(shape, stage)
        numbers[cell] = alive
        alive *= survival[cell]


@helper
def per_recruit_adjoint(
    shape: Shape, survival: Floats, numbers: Floats, gradient: Floats, mortality_gradient: Floats
) -> None:
    later = 0.0
    for stage in range(shape.ages * shape.seasons - 1, -1, -1):
        cell = _cell_of_life(shape, stage)
        mortality_gradient[cell] -= later
        later += gradient[cell] * numbers[cell]
        if stage == (shape.ages - 1) * shape.seasons:
            through_year = _plus_group_survival(shape, survival)
            pull = later * through_year / (1.0 - through_year)
            for season in range(shape.seasons):
                mortality_gradient[season * shape.width + shape.ages - 1] -= pull


@helper
def first_numbers(
    shape: Shape, population: Population, equilibrium: Equilibrium, survival: Floats, slots: Floats
) -> None:
    for position, group in enumerate(population.groups):
        numbers = population.numbers[group["plane"] * shape.years]
        for age in range(shape.ages):
            numbers[age] = group["share"] * slots[population.initial[group["stock"], age]]
        if len(equilibrium.level):
            survivors = equilibrium.per_recruit[position]
            per_recruit(shape, survival[equilibrium.first_row + group["region"]], survivors)
            for age in range(shape.ages):
                numbers[age] *= slots[equilibrium.level[position]] * survivors[age]


@helper
def first_numbers_adjoint(
    shape: Shape,
    population: Population,
    equilibrium: Equilibrium,
    mortality: Mortality,
    slots: Floats,
    slot_gradient: Floats,
) -> None:
    for position, group in enumerate(population.groups):
        gradient, initial = (
            population.gradient[group["plane"] * shape.years],
            population.initial[group["stock"]],
        )
        if not len(equilibrium.level):
            for age in range(shape.ages):
                slot_gradient[initial[age]] += group["share"] * gradient[age]
            continue
        level, row = equilibrium.level[position], equilibrium.first_row + group["region"]
        survivors, survivors_gradient = equilibrium.per_recruit[position], equilibrium.gradient[position]
        for age in range(shape.ages):
            pull = group["share"] * gradient[age]
            slot_gradient[initial[age]] += pull * slots[level] * survivors[age]
            slot_gradient[level] += pull * slots[initial[age]] * survivors[age]
            survivors_gradient[age] = pull * slots[initial[age]] * slots[level]
        per_recruit_adjoint(
            shape, mortality.survival[row], survivors, survivors_gradient, mortality.gradient[row]
        )
