"""Lognormal indices and logistic-normal age compositions (Forrest's equations 18 and 21).

The paper concentrates the scales and variances out. Here they are parameters, which integrates them out.
"""

import math

from baranov.models.stock_reduction.fishing import SCARCEST
from baranov.models.stock_reduction.layout import DIRECTED, Reduction
from baranov.numerics.jit import helper, inline
from baranov.numerics.lanes import LANES, Floats, Lanes, add_to, load, splat, total

_LOG_2_PI = math.log(2.0 * math.pi)


@inline
def _index_weights(index: int, age: int, stock: Reduction) -> Lanes:
    weights = load(stock.indices.ages, (index, age))
    if stock.indices.follows_fishery[index]:
        return weights * load(stock.population.vulnerability, (DIRECTED, age))
    return weights


@inline
def _abundance(index: int, year: int, stock: Reduction) -> float:
    counted = splat(0.0)
    for age in range(0, stock.biology.ages, LANES):
        counted = counted + _index_weights(index, age, stock) * load(stock.population.numbers, (year, age))
    return total(counted) + SCARCEST


@inline
def _abundance_adjoint(index: int, year: int, d_abundance: float, stock: Reduction) -> None:
    for age in range(0, stock.biology.ages, LANES):
        add_to(stock.slopes.numbers, (year, age), d_abundance * _index_weights(index, age, stock))
        if stock.indices.follows_fishery[index]:
            counted = load(stock.population.numbers, (year, age))
            add_to(stock.slopes.vulnerability, (DIRECTED, age), d_abundance * counted)


@helper
def index_likelihood(values: Floats, gradient: Floats, with_gradient: bool, stock: Reduction) -> float:
    """An index is scaled by its level, the mean of its expected logarithms, in place of `log(q)`.

    The two differ by a shift, so a flat prior on one is flat on the other. But `q` follows the size of
    the stock along a curved ridge, and the level is independent of it.
    """
    indices, abundance, residual = stock.indices, stock.expected, stock.residual
    result = 0.0
    for index in range(len(indices.first) - 1):
        level, sd = stock.positions.log_level + index, stock.positions.index_sd + index
        first, end = indices.first[index], indices.first[index + 1]
        centre = squares = mean_log = 0.0
        for row in range(first, end):
            abundance[row] = _abundance(index, indices.year[row], stock)
            residual[row] = indices.log_value[row] - math.log(abundance[row])
            centre += residual[row] / (end - first)
            mean_log += indices.log_value[row] / (end - first)
        for row in range(first, end):
            squares += ((residual[row] - centre + mean_log - values[level]) / values[sd]) ** 2
        result -= 0.5 * squares + (end - first) * (0.5 * _LOG_2_PI + math.log(values[sd]) + mean_log)
        if with_gradient:
            gradient[level] += (end - first) * (mean_log - values[level]) / values[sd] ** 2
            gradient[sd] += (squares - (end - first)) / values[sd]
            for row in range(first, end):
                d_abundance = (residual[row] - centre) / (values[sd] ** 2 * abundance[row])
                _abundance_adjoint(index, indices.year[row], d_abundance, stock)
    return result


@helper
def composition_likelihood(values: Floats, gradient: Floats, with_gradient: bool, stock: Reduction) -> float:
    """Residuals are centred over the bins that a row has, so the catch needs no normalising."""
    rows, mean, vulnerability = stock.compositions, stock.population.mean, stock.population.vulnerability
    caught, residual = stock.expected[len(stock.indices.year) :], stock.residual
    result = 0.0
    for row in range(len(rows.year)):
        fishery, year, tau = rows.fishery[row], rows.year[row], stock.positions.tau + rows.source[row]
        first, end = rows.first[row], rows.first[row + 1]
        centre = squares = 0.0
        for at in range(first, end):
            caught[at] = SCARCEST
            for age in range(rows.youngest[at], rows.oldest[at] + 1):
                caught[at] += vulnerability[fishery, age] * mean[year, age]
            residual[at] = rows.log_proportion[at] - math.log(caught[at])
            centre += residual[at] / (end - first)
            result -= rows.log_proportion[at]
        for at in range(first, end):
            squares += (residual[at] - centre) ** 2 / values[tau]
        freedom = end - first - 1
        result -= 0.5 * (squares + freedom * (_LOG_2_PI + math.log(values[tau])) + math.log(end - first))
        if with_gradient:
            gradient[tau] += 0.5 * (squares - freedom) / values[tau]
            for at in range(first, end):
                d_caught = (residual[at] - centre) / (values[tau] * caught[at])
                for age in range(rows.youngest[at], rows.oldest[at] + 1):
                    stock.slopes.mean[year, age] += d_caught * vulnerability[fishery, age]
                    stock.slopes.vulnerability[fishery, age] += d_caught * mean[year, age]
    return result
