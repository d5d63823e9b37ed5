"""The two entry points: the log posterior, and the stock's history at each of many draws."""

from baranov.models.juveniles.vector import Vector, add_priors, spread
from baranov.models.stock_reduction.layout import BYCATCH, DIRECTED, Reduction
from baranov.models.stock_reduction.likelihood import composition_likelihood, index_likelihood
from baranov.models.stock_reduction.population import reduce_stock, reduce_stock_adjoint
from baranov.numerics.jit import inline, kernel
from baranov.numerics.lanes import LANES, Floats, store


@inline
def _clear(array: Floats) -> None:
    for row in range(array.shape[0]):
        for age in range(0, array.shape[1], LANES):
            store(array, (row, age), 0.0)


@kernel
def log_posterior(
    draw: Floats, gradient: Floats, with_gradient: bool, data: tuple[Reduction, Vector]
) -> float:
    stock, vector = data
    spread(draw, vector)
    result = reduce_stock(vector.values, stock)
    if with_gradient:
        _clear(stock.slopes.vulnerability)
        _clear(stock.slopes.numbers)
        _clear(stock.slopes.mean)
    result += index_likelihood(vector.values, vector.slopes, with_gradient, stock)
    result += composition_likelihood(vector.values, vector.slopes, with_gradient, stock)
    if with_gradient:
        reduce_stock_adjoint(vector.values, vector.slopes, stock)
    return result + add_priors(draw, gradient, with_gradient, vector)


@kernel
def follow_draws(
    values: Floats, with_gradient: bool, stock: Reduction, series: Floats, expected: Floats
) -> None:
    """`with_gradient` is False. As a constant it would have the likelihoods compiled a second time."""
    population = stock.population
    for draw in range(len(values)):
        reduce_stock(values[draw], stock)
        index_likelihood(values[draw], values[draw], with_gradient, stock)
        composition_likelihood(values[draw], values[draw], with_gradient, stock)
        for at in range(len(stock.expected)):
            expected[draw, at] = stock.expected[at]
        for year in range(len(stock.catch)):
            older = 0.0
            for age in range(2, stock.biology.ages):
                older += population.numbers[year, age]
            in_order_of_series = (
                population.numbers[year, 0],
                population.numbers[year, 1],
                older,
                population.eggs[year],
                population.fishing[year, DIRECTED],
                population.fishing[year, BYCATCH],
                max(population.shortfall[year, DIRECTED], population.shortfall[year, BYCATCH]),
            )
            for at, value in enumerate(in_order_of_series):
                series[at, draw, year] = value
