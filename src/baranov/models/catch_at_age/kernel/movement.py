"""Diffusive movement at the start of a season: Porch's (2004) equations 2 to 5.

With movement, group `stock * regions + region` lives in the plane `regions` places further on.
"""

from baranov.models.catch_at_age.kernel.layout import Floats, Movement, Population, Shape
from baranov.models.catch_at_age.kernel.slots import clear
from baranov.numerics.elementary import exp
from baranov.numerics.jit import helper
from baranov.numerics.lanes import LANES, add_to, load, splat, store, total


@helper
def fill_transfers(movement: Movement, slots: Floats) -> None:
    """The chance of each destination: in proportion to `attraction * exp(-distance / speed)`."""
    stocks, seasons, regions = movement.attraction.shape
    for table in range(stocks * seasons):
        stock, season = divmod(table, seasons)
        speed = slots[movement.speed[stock]]
        for origin in range(regions):
            for age in range(0, movement.slowness.shape[2], LANES):
                pulls = splat(0.0)
                for place in range(regions):
                    attraction = slots[movement.attraction[stock, season, place]]
                    pull = attraction * exp(-load(movement.slowness, (origin, place, age)) / speed)
                    store(movement.transfer, (table, origin, place, age), pull)
                    pulls += pull
                for place in range(regions):
                    index = (table, origin, place, age)
                    store(movement.transfer, index, load(movement.transfer, index) / pulls)
    clear(movement.transfer_gradient)


@helper
def fill_transfers_adjoint(movement: Movement, slots: Floats, slot_gradient: Floats) -> None:
    stocks, seasons, regions = movement.attraction.shape
    for table in range(stocks * seasons):
        stock, season = divmod(table, seasons)
        speed = movement.speed[stock]
        for origin in range(regions):
            for age in range(0, movement.slowness.shape[2], LANES):
                mean = splat(0.0)
                for place in range(regions):
                    index = (table, origin, place, age)
                    mean += load(movement.transfer, index) * load(movement.transfer_gradient, index)
                for place in range(regions):
                    index, attraction = (table, origin, place, age), movement.attraction[stock, season, place]
                    on_log = load(movement.transfer, index) * (load(movement.transfer_gradient, index) - mean)
                    slot_gradient[attraction] += total(on_log) / slots[attraction]
                    slowness = load(movement.slowness, (origin, place, age))
                    slot_gradient[speed] += total(on_log * slowness) / (slots[speed] * slots[speed])


@helper
def move(shape: Shape, year: int, season: int, movement: Movement, numbers: Floats) -> None:
    stocks, _, regions = movement.attraction.shape
    for stock in range(stocks):
        table, first = stock * shape.seasons + season, (stock + 1) * regions * shape.years + year
        for age in range(0, shape.width, LANES):
            cell = season * shape.width + age
            for origin in range(regions):
                row = first + origin * shape.years
                store(movement.before, (row, cell), load(numbers, (row, cell)))
            for place in range(regions):
                arrivals = splat(0.0)
                for origin in range(regions):
                    leaving = load(movement.before, (first + origin * shape.years, cell))
                    arrivals += leaving * load(movement.transfer, (table, origin, place, age))
                store(numbers, (first + place * shape.years, cell), arrivals)


@helper
def move_adjoint(shape: Shape, year: int, season: int, movement: Movement, population: Population) -> None:
    stocks, _, regions = movement.attraction.shape
    for stock in range(stocks):
        table, first = stock * shape.seasons + season, (stock + 1) * regions * shape.years + year
        for age in range(0, shape.width, LANES):
            cell = season * shape.width + age
            for origin in range(regions):
                row = first + origin * shape.years
                leaving, on_leaving = load(movement.before, (row, cell)), splat(0.0)
                for place in range(regions):
                    pull = load(population.gradient, (first + place * shape.years, cell))
                    on_leaving += pull * load(movement.transfer, (table, origin, place, age))
                    add_to(movement.transfer_gradient, (table, origin, place, age), pull * leaving)
                # Parked here, since the other origins still need the gradient after the move.
                store(movement.before, (row, cell), on_leaving)
            for origin in range(regions):
                row = first + origin * shape.years
                store(population.gradient, (row, cell), load(movement.before, (row, cell)))
