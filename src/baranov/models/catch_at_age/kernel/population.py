"""Numbers at age through the seasons, and the views of them that fleets and surveys have."""

from baranov.models.catch_at_age.kernel.layout import (
    AT_TIME,
    FIRST_AGE,
    MEAN,
    OLDER_AGES,
    PLUS_GROUP,
    Floats,
    Mortality,
    Population,
    Shape,
)
from baranov.models.catch_at_age.kernel.mortality import LEAST_MORTALITY
from baranov.numerics.elementary import exp
from baranov.numerics.jit import helper, inline
from baranov.numerics.lanes import LANES, add_to, load, maximum, shift_down, shift_up, splat, store


@inline
def survive(shape: Shape, time: int, birthday: bool, population: Population, survival: Floats) -> None:
    """From season `time - 1` to season `time`, both counted from the first year's first."""
    numbers, masks, width = population.numbers, population.masks, shape.width
    for group in population.groups:
        row, region_row = group["plane"] * shape.years, group["region"] * shape.years
        younger = splat(0.0)
        for age in range(0, width, LANES):
            cell = (time - 1) * width + age
            survivors = load(numbers, (row, cell)) * load(survival, (region_row, cell))
            arrivals = survivors
            if birthday:
                arrivals = shift_up(younger, survivors) * load(masks, (OLDER_AGES, age))
                arrivals += survivors * load(masks, (PLUS_GROUP, age))
                younger = survivors
            store(numbers, (row, cell + width), arrivals)


@inline
def survive_adjoint(
    shape: Shape, time: int, birthday: bool, population: Population, mortality: Mortality
) -> None:
    gradient, masks, width = population.gradient, population.masks, shape.width
    for group in population.groups:
        row, region_row = group["plane"] * shape.years, group["region"] * shape.years
        older = splat(0.0)
        for age in range(width - LANES, -1, -LANES):
            cell = (time - 1) * width + age
            pull = load(gradient, (row, cell + width))
            if birthday:
                aged = pull * load(masks, (OLDER_AGES, age))
                pull = shift_down(aged, older) + pull * load(masks, (PLUS_GROUP, age))
                older = aged
            pull *= load(mortality.survival, (region_row, cell))
            add_to(gradient, (row, cell), pull)
            add_to(mortality.gradient, (region_row, cell), -pull * load(population.numbers, (row, cell)))


@inline
def recruit(shape: Shape, year: int, population: Population, slots: Floats) -> None:
    first_age = load(population.masks, (FIRST_AGE, 0))
    for group in population.groups:
        recruits = group["share"] * slots[population.recruits[group["stock"], year]]
        index = (group["plane"] * shape.years + year, shape.birth_season * shape.width)
        add_to(population.numbers, index, recruits * first_age)


@inline
def recruit_adjoint(shape: Shape, year: int, population: Population, slot_gradient: Floats) -> None:
    for group in population.groups:
        pull = population.gradient[group["plane"] * shape.years + year, shape.birth_season * shape.width]
        slot_gradient[population.recruits[group["stock"], year]] += group["share"] * pull


@helper
def age_and_recruit(shape: Shape, population: Population, survival: Floats, slots: Floats) -> None:
    for year in range(shape.years):
        for season in range(shape.seasons):
            time, birthday = year * shape.seasons + season, season == shape.birth_season
            if time > 0:
                survive(shape, time, birthday, population, survival)
            if birthday:
                recruit(shape, year, population, slots)


@helper
def age_and_recruit_adjoint(
    shape: Shape, population: Population, mortality: Mortality, slot_gradient: Floats
) -> None:
    for year in range(shape.years - 1, -1, -1):
        for season in range(shape.seasons - 1, -1, -1):
            time, birthday = year * shape.seasons + season, season == shape.birth_season
            if birthday:
                recruit_adjoint(shape, year, population, slot_gradient)
            if time > 0:
                survive_adjoint(shape, time, birthday, population, mortality)


@helper
def fill_views(shape: Shape, population: Population, mortality: Mortality) -> None:
    """Mean numbers in each season, numbers part of the way through it, and sums over stocks."""
    numbers, cells = population.numbers, shape.years * shape.seasons * shape.width
    for view in population.views:
        row, source, time = view["plane"] * shape.years, view["source"] * shape.years, view["time"]
        region_row = view["region"] * shape.years
        if view["kind"] == MEAN:
            for cell in range(0, cells, LANES):
                exposure = load(mortality.exposure, (region_row, cell))
                store(numbers, (row, cell), load(numbers, (source, cell)) * exposure)
        elif view["kind"] == AT_TIME:
            for cell in range(0, cells, LANES):
                survival = exp(-time * load(mortality.total, (region_row, cell)))
                store(numbers, (row, cell), load(numbers, (source, cell)) * survival)
        else:
            for cell in range(0, cells, LANES):
                pooled = splat(0.0)
                for group in population.groups:
                    if group["region"] == view["region"]:
                        pooled += load(numbers, (group["plane"] * shape.years, cell))
                store(numbers, (row, cell), pooled)


@helper
def fill_views_adjoint(shape: Shape, population: Population, mortality: Mortality) -> None:
    numbers, gradient, cells = (
        population.numbers,
        population.gradient,
        shape.years * shape.seasons * shape.width,
    )
    for position in range(len(population.views) - 1, -1, -1):
        view = population.views[position]
        row, source, time = view["plane"] * shape.years, view["source"] * shape.years, view["time"]
        region_row = view["region"] * shape.years
        if view["kind"] == MEAN:
            for cell in range(0, cells, LANES):
                index = (region_row, cell)
                pull, exposure = load(gradient, (row, cell)), load(mortality.exposure, index)
                rate = maximum(load(mortality.total, index), LEAST_MORTALITY)
                slope = (load(mortality.survival, index) - exposure) / rate
                add_to(gradient, (source, cell), pull * exposure)
                add_to(mortality.gradient, index, pull * load(numbers, (source, cell)) * slope)
        elif view["kind"] == AT_TIME:
            for cell in range(0, cells, LANES):
                index = (region_row, cell)
                pull = load(gradient, (row, cell)) * exp(-time * load(mortality.total, index))
                add_to(gradient, (source, cell), pull)
                add_to(mortality.gradient, index, -time * pull * load(numbers, (source, cell)))
        else:
            for group in population.groups:
                if group["region"] == view["region"]:
                    for cell in range(0, cells, LANES):
                        add_to(gradient, (group["plane"] * shape.years, cell), load(gradient, (row, cell)))
