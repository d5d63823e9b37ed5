"""Lognormal indices and logistic-normal age compositions (Forrest's equations 18 and 21).

The paper concentrates `q` and the variances out. Here they are parameters, which integrates them out.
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


@helper
def index_likelihood(values: Floats, gradient: Floats, with_gradient: bool, stock: Reduction) -> float:
    indices, numbers, slopes = stock.indices, stock.population.numbers, stock.slopes
    result = 0.0
    for row in range(len(indices.year)):
        index, year = indices.index[row], indices.year[row]
        log_q, sd = stock.positions.log_q + index, stock.positions.index_sd + index
        counted = splat(0.0)
        for age in range(0, stock.biology.ages, LANES):
            counted = counted + _index_weights(index, age, stock) * load(numbers, (year, age))
        abundance = stock.expected[row] = total(counted) + SCARCEST
        residual = (indices.log_value[row] - values[log_q] - math.log(abundance)) / values[sd]
        result -= 0.5 * (residual**2 + _LOG_2_PI) + math.log(values[sd]) + indices.log_value[row]
        if with_gradient:
            gradient[log_q] += residual / values[sd]
            gradient[sd] += (residual**2 - 1.0) / values[sd]
            d_abundance = residual / (values[sd] * abundance)
            for age in range(0, stock.biology.ages, LANES):
                add_to(slopes.numbers, (year, age), d_abundance * _index_weights(index, age, stock))
                if indices.follows_fishery[index]:
                    exposed = load(indices.ages, (index, age)) * load(numbers, (year, age))
                    add_to(slopes.vulnerability, (DIRECTED, age), d_abundance * exposed)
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
