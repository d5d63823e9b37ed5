"""Density-dependent mortality of the first age: `dN/dt = -(Z + strength N) N` through each season.

It rewrites that age's survival and exposure, so that everything downstream is as before.
"""

from baranov.models.catch_at_age.kernel.layout import MEAN, Floats, Indices, Mortality, Population, Shape
from baranov.models.density_dependence import crowded_cohort, crowded_cohort_adjoint
from baranov.numerics.jit import helper, inline


@inline
def _juveniles(shape: Shape, year: int, cell: int, region: int, population: Population) -> float:
    numbers = 1e-100
    for group in population.groups:
        if group["region"] == region:
            numbers += population.numbers[group["plane"] * shape.years + year, cell]
    return numbers


@helper
def crowd(
    shape: Shape,
    year: int,
    season: int,
    strengths: Indices,
    population: Population,
    mortality: Mortality,
    slots: Floats,
) -> None:
    cell = season * shape.width
    for region in range(len(strengths)):
        row, strength = region * shape.years + year, slots[strengths[region]]
        numbers, rate = _juveniles(shape, year, cell, region, population), mortality.total[row, cell]
        survivors, mean = crowded_cohort(numbers, rate, strength)
        mortality.survival[row, cell] = survivors / numbers
        mortality.exposure[row, cell] = mean / numbers


@helper
def crowd_adjoint(
    shape: Shape,
    year: int,
    season: int,
    strengths: Indices,
    population: Population,
    mortality: Mortality,
    slots: Floats,
    slot_gradient: Floats,
) -> None:
    """Adds what the ordinary adjoints, which take survival for `exp(-Z)`, have left out."""
    cell, following = season * shape.width, (season + 1) % shape.seasons
    next_year = year + (following == 0)
    next_cell = following * shape.width + (following == shape.birth_season)
    for region in range(len(strengths)):
        on_survival, on_exposure = 0.0, 0.0
        for group in population.groups:
            if group["region"] == region and next_year < shape.years:
                first = group["plane"] * shape.years
                pull = population.gradient[first + next_year, next_cell]
                on_survival += pull * population.numbers[first + year, cell]
        for view in population.views:
            if view["region"] == region and view["kind"] == MEAN:
                pull = population.gradient[view["plane"] * shape.years + year, cell]
                on_exposure += pull * population.numbers[view["source"] * shape.years + year, cell]
        row, strength = region * shape.years + year, slots[strengths[region]]
        numbers, rate = _juveniles(shape, year, cell, region, population), mortality.total[row, cell]
        survival, exposure = mortality.survival[row, cell], mortality.exposure[row, cell]
        on_survivors, on_mean = on_survival / numbers, on_exposure / numbers
        on_numbers, on_rate, on_strength = crowded_cohort_adjoint(
            numbers, rate, strength, on_survivors, on_mean
        )
        slot_gradient[strengths[region]] += on_strength
        counted = -on_survival * survival + on_exposure * (survival - exposure) / rate
        mortality.gradient[row, cell] += on_rate - counted
        on_numbers -= on_survivors * survival + on_mean * exposure
        for group in population.groups:
            if group["region"] == region:
                population.gradient[group["plane"] * shape.years + year, cell] += on_numbers
