"""From the unfished stock to the last year: vulnerability, recruitment and ageing (Forrest's Tables 2-3)."""

import math

from baranov.models.density_dependence import crowded_cohort, crowded_cohort_adjoint
from baranov.models.stock_reduction.fishing import take_catches, take_catches_adjoint
from baranov.models.stock_reduction.layout import (
    BYCATCH,
    BYCATCH_VULNERABILITY,
    COMPENSATION,
    CROWDING,
    DIRECTED,
    FLOOR,
    PEAK,
    UNFISHED_RECRUITS,
    WIDTH,
    Reduction,
)
from baranov.numerics.jit import helper, inline
from baranov.numerics.lanes import LANES, Floats, add_to, load, splat, total


@inline
def _dome(age: int, values: Floats) -> tuple[int, float, float]:
    """Where this side's width is in `values`, the distance from the peak in such widths, and the height."""
    width = WIDTH + (age > values[PEAK])
    distance = math.log(age / values[PEAK]) / values[width]
    return width, distance, math.exp(-0.5 * distance**2)


@inline
def _set_vulnerability(values: Floats, stock: Reduction) -> None:
    """Directed: a dome in the logarithm of age, falling to a floor. Bycatch: 1, then one value an age."""
    vulnerability = stock.population.vulnerability
    for age in range(1, stock.biology.ages):
        floor = values[FLOOR] if age > values[PEAK] else 0.0
        vulnerability[DIRECTED, age] = floor + (1.0 - floor) * _dome(age, values)[2]
    vulnerability[BYCATCH, 0] = 1.0
    for at in range(BYCATCH_VULNERABILITY, stock.positions.log_level):
        vulnerability[BYCATCH, 1 + at - BYCATCH_VULNERABILITY] = values[at]


@inline
def _vulnerability_adjoint(values: Floats, gradient: Floats, stock: Reduction) -> None:
    slopes = stock.slopes.vulnerability
    for age in range(1, stock.biology.ages):
        width, distance, height = _dome(age, values)
        pull = slopes[DIRECTED, age] * height * distance / values[width]
        if age > values[PEAK]:
            gradient[FLOOR] += slopes[DIRECTED, age] * (1.0 - height)
            pull *= 1.0 - values[FLOOR]
        gradient[PEAK] += pull / values[PEAK]
        gradient[width] += pull * distance
    for at in range(BYCATCH_VULNERABILITY, stock.positions.log_level):
        gradient[at] += slopes[BYCATCH, 1 + at - BYCATCH_VULNERABILITY]


@inline
def _beverton_holt(values: Floats, stock: Reduction) -> tuple[float, float, float]:
    """Unfished numbers at age 1 after any compensation, and `alpha` and `beta` (T2.2).

    The curve is split in two: `alpha * eggs` are born, and `arriving / (1 + beta * arriving)` pass on
    reaching the compensation age. So the slope at the origin is the same whatever that age is.
    """
    biology, recruits, ratio = stock.biology, values[UNFISHED_RECRUITS], values[COMPENSATION]
    yearlings = crowded_cohort(recruits, biology.first_mortality, values[CROWDING])[0]
    eggs = 0.0
    for age in range(biology.ages):
        eggs += yearlings * biology.survivorship[age] * biology.fecundity[age]
    age = biology.compensation_age
    passing = yearlings * biology.survivorship[age] if age else recruits
    return yearlings, ratio * recruits / eggs, (1.0 - 1.0 / ratio) / passing


@inline
def _beverton_holt_adjoint(
    values: Floats, d_log_yearlings: float, d_alpha: float, d_beta: float, gradient: Floats, stock: Reduction
) -> None:
    recruits, ratio = values[UNFISHED_RECRUITS], values[COMPENSATION]
    yearlings, alpha, beta = _beverton_holt(values, stock)
    gradient[COMPENSATION] += (d_alpha * alpha + d_beta * beta / (ratio - 1.0)) / ratio
    gradient[UNFISHED_RECRUITS] += d_alpha * alpha / recruits
    d_log_yearlings -= d_alpha * alpha
    if stock.biology.compensation_age:
        d_log_yearlings -= d_beta * beta
    else:
        gradient[UNFISHED_RECRUITS] -= d_beta * beta / recruits
    d_recruits, _, d_crowding = crowded_cohort_adjoint(
        recruits, stock.biology.first_mortality, values[CROWDING], d_log_yearlings / yearlings, 0.0
    )
    gradient[UNFISHED_RECRUITS] += d_recruits
    gradient[CROWDING] += d_crowding


@inline
def _unfished(age: int, yearlings: float, values: Floats, stock: Reduction) -> float:
    """Cohorts that have yet to be compensated are `CR` times as many."""
    surplus = values[COMPENSATION] if age <= stock.biology.compensation_age else 1.0
    return yearlings * stock.biology.survivorship[age] * surplus


@inline
def _deviation(year: int, values: Floats, stock: Reduction) -> float:
    since = year - stock.biology.first_deviation
    if since < 0:
        return 1.0
    return math.exp(values[stock.positions.deviations + since] - stock.biology.deviation_bias)


@inline
def _recruit(year: int, alpha: float, beta: float, values: Floats, stock: Reduction) -> None:
    """Equations 1 and 2. No fish spawns before it is compensated."""
    population, numbers, compensated = (
        stock.population,
        stock.population.numbers,
        stock.biology.compensation_age,
    )
    if compensated:
        population.arriving[year] = numbers[year, compensated]
        numbers[year, compensated] /= 1.0 + beta * population.arriving[year]
    numbers[year, 0] = 0.0
    eggs = splat(0.0)
    for age in range(0, stock.biology.ages, LANES):
        eggs = eggs + load(numbers, (year, age)) * load(stock.biology.fecundity, age)
    population.eggs[year] = total(eggs)
    recruits = alpha * population.eggs[year]
    if not compensated:
        population.arriving[year] = recruits
        recruits /= 1.0 + beta * recruits
    numbers[year, 0] = recruits * _deviation(year, values, stock)


@inline
def _recruit_adjoint(
    year: int, alpha: float, beta: float, values: Floats, gradient: Floats, stock: Reduction
) -> tuple[float, float]:
    """Returns the slopes in `alpha` and `beta`."""
    population, slopes, compensated = stock.population, stock.slopes.numbers, stock.biology.compensation_age
    since = year - stock.biology.first_deviation
    if since >= 0:
        gradient[stock.positions.deviations + since] += slopes[year, 0] * population.numbers[year, 0]
    passing_slope = 1.0 / (1.0 + beta * population.arriving[year]) ** 2
    d_born = slopes[year, 0] * _deviation(year, values, stock) * (1.0 if compensated else passing_slope)
    for age in range(0, stock.biology.ages, LANES):
        add_to(slopes, (year, age), d_born * alpha * load(stock.biology.fecundity, age))
    if compensated:
        slopes[year, compensated] *= passing_slope
    d_arriving = slopes[year, compensated] if compensated else d_born
    return d_born * population.eggs[year], -d_arriving * population.arriving[year] ** 2


@inline
def _grow_older(year: int, stock: Reduction) -> None:
    """Only the last age accumulates."""
    numbers, survival, oldest = stock.population.numbers, stock.population.survival, stock.biology.ages - 1
    for age in range(oldest):
        numbers[year + 1, age + 1] = numbers[year, age] * survival[year, age]
    numbers[year + 1, oldest] += numbers[year, oldest] * survival[year, oldest]


@inline
def _grow_older_adjoint(year: int, stock: Reduction) -> None:
    oldest = stock.biology.ages - 1
    for age in range(oldest + 1):
        stock.slopes.survivors[age] = stock.slopes.numbers[year + 1, min(age + 1, oldest)]


@helper
def reduce_stock(values: Floats, stock: Reduction) -> float:
    """Fills `stock.population`, and returns the log likelihood of the catches."""
    _set_vulnerability(values, stock)
    yearlings, alpha, beta = _beverton_holt(values, stock)
    for age in range(1, stock.biology.ages):
        stock.population.numbers[0, age] = _unfished(age, yearlings, values, stock)
    result = 0.0
    for year in range(len(stock.catch)):
        _recruit(year, alpha, beta, values, stock)
        result += take_catches(year, values[CROWDING], stock)
        _grow_older(year, stock)
    return result


@helper
def reduce_stock_adjoint(values: Floats, gradient: Floats, stock: Reduction) -> None:
    """Carries the slopes that the observations left in `stock.slopes` back into `gradient`."""
    yearlings, alpha, beta = _beverton_holt(values, stock)
    d_alpha = d_beta = d_log_yearlings = 0.0
    for year in range(len(stock.catch) - 1, -1, -1):
        _grow_older_adjoint(year, stock)
        gradient[CROWDING] += take_catches_adjoint(year, values[CROWDING], stock)
        by_alpha, by_beta = _recruit_adjoint(year, alpha, beta, values, gradient, stock)
        d_alpha += by_alpha
        d_beta += by_beta
    for age in range(1, stock.biology.ages):
        d_log_numbers = stock.slopes.numbers[0, age] * _unfished(age, yearlings, values, stock)
        d_log_yearlings += d_log_numbers
        if age <= stock.biology.compensation_age:
            gradient[COMPENSATION] += d_log_numbers / values[COMPENSATION]
    _beverton_holt_adjoint(values, d_log_yearlings, d_alpha, d_beta, gradient, stock)
    _vulnerability_adjoint(values, gradient, stock)
