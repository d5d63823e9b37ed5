"""One year of mortality, with the two fishing rates solved so that they take the known catches.

A fishery's `needed` rate is its catch over its mean vulnerable stock, which itself falls as either
rate rises. The rate is that, bent smoothly below `HIGHEST_F`. So a stock too small for its catches
leaves a shortfall that the likelihood punishes, and the density stays finite and smooth.
"""

import math

from baranov.models.density_dependence import crowded_cohort, crowded_cohort_adjoint
from baranov.models.stock_reduction.layout import BY_NUMBER, BY_WEIGHT, BYCATCH, DIRECTED, Reduction
from baranov.numerics.elementary import expm1
from baranov.numerics.jit import helper, inline
from baranov.numerics.lanes import LANES, Lanes, add_to, load, maximum, splat, store, total, where_less

HIGHEST_F = 5.0
CATCH_SD = 0.02
SCARCEST = 1e-12
"""Added to a stock before dividing by it or taking its logarithm: a millionth of a fish."""

_TOLERANCE = 1e-10
_MOST_STEPS = 60


@inline
def _total_mortality(year: int, age: int, stock: Reduction) -> Lanes:
    vulnerability, fishing = stock.population.vulnerability, stock.population.fishing
    return (
        load(stock.biology.concurrent_mortality, age)
        + fishing[year, DIRECTED] * load(vulnerability, (DIRECTED, age))
        + fishing[year, BYCATCH] * load(vulnerability, (BYCATCH, age))
    )


@inline
def _first_year_mortality(year: int, stock: Reduction) -> float:
    """Age 0 escapes the directed fishery, and is the age at which bycatch vulnerability is 1."""
    return stock.biology.first_mortality + stock.population.fishing[year, BYCATCH]


@inline
def _deplete(year: int, crowding: float, stock: Reduction) -> None:
    """Survival and mean numbers at the present rates: Baranov's equations, and Forrest's at age 0."""
    population = stock.population
    for age in range(0, stock.biology.ages, LANES):
        mortality = maximum(_total_mortality(year, age, stock), 1e-30)
        outer = load(stock.biology.outer_survival, age)
        numbers = load(population.numbers, (year, age))
        dying, inverse = -expm1(-mortality), 1.0 / mortality
        share = dying * inverse
        slope = where_less(mortality, 1e-5, mortality * (1 / 3) - 0.5, (1.0 - dying - share) * inverse)
        store(population.survival, (year, age), outer * outer * (1.0 - dying))
        store(population.mean_share, (year, age), outer * share)
        store(population.mean, (year, age), numbers * outer * share)
        store(population.mean_slope, (year, age), numbers * outer * slope)
    if crowding > 0.0:
        relief = 1.0 / (1.0 + crowding * population.mean[year, 0])
        recruits = population.numbers[year, 0]
        population.mean[year, 0] = crowded_cohort(recruits, _first_year_mortality(year, stock), crowding)[1]
        population.survival[year, 0] *= relief
        population.mean_slope[year, 0] *= relief


@inline
def _deplete_adjoint(year: int, crowding: float, stock: Reduction) -> float:
    """From the slopes in survivors and mean numbers, those in mortality, numbers and (returned) crowding."""
    population, slopes = stock.population, stock.slopes
    for age in range(0, stock.biology.ages, LANES):
        at = (year, age)
        d_mean, surviving = load(slopes.mean, at), load(slopes.survivors, age) * load(population.survival, at)
        store(slopes.starting, age, surviving + d_mean * load(population.mean_share, at))
        d_mortality = d_mean * load(population.mean_slope, at) - surviving * load(population.numbers, at)
        store(slopes.mortality, age, d_mortality)
    if stock.biology.concurrent_mortality[0] == 0.0:
        return 0.0
    slopes.starting[0], slopes.mortality[0], d_crowding = crowded_cohort_adjoint(
        population.numbers[year, 0],
        _first_year_mortality(year, stock),
        crowding,
        slopes.survivors[0],
        slopes.mean[year, 0],
    )
    return d_crowding


@inline
def _needed_rate(year: int, fishery: int, stock: Reduction) -> tuple[float, float, float]:
    """The rate, and how fast it rises as the vulnerable numbers and the vulnerable biomass fall."""
    numbers, biomass = splat(0.0), splat(0.0)
    for age in range(0, stock.biology.ages, LANES):
        exposed = load(stock.population.vulnerability, (fishery, age)) * load(
            stock.population.mean, (year, age)
        )
        numbers = numbers + exposed
        biomass = biomass + exposed * load(stock.biology.weight, age)
    per_number, per_weight = 1.0 / (total(numbers) + SCARCEST), 1.0 / (total(biomass) + SCARCEST)
    by_number = stock.catch[year, fishery, BY_NUMBER] * per_number
    by_weight = stock.catch[year, fishery, BY_WEIGHT] * per_weight
    return by_number + by_weight, by_number * per_number, by_weight * per_weight


@inline
def _needed_rate_adjoint(
    year: int, fishery: int, need: tuple[float, float, float], d_needed: float, stock: Reduction
) -> None:
    population, slopes = stock.population, stock.slopes
    for age in range(0, stock.biology.ages, LANES):
        d_exposed = -d_needed * (need[1] + need[2] * load(stock.biology.weight, age))
        add_to(slopes.mean, (year, age), d_exposed * load(population.vulnerability, (fishery, age)))
        add_to(slopes.vulnerability, (fishery, age), d_exposed * load(population.mean, (year, age)))


@inline
def _feedback(
    year: int, fishery: int, need: tuple[float, float, float], stock: Reduction
) -> tuple[float, float]:
    """The slopes of a fishery's needed rate in the directed rate and in the bycatch rate."""
    vulnerability = stock.population.vulnerability
    directed, bycatch = splat(0.0), splat(0.0)
    for age in range(0, stock.biology.ages, LANES):
        lost = load(vulnerability, (fishery, age)) * load(stock.population.mean_slope, (year, age))
        rise = -lost * (need[1] + need[2] * load(stock.biology.weight, age))
        directed = directed + rise * load(vulnerability, (DIRECTED, age))
        bycatch = bycatch + rise * load(vulnerability, (BYCATCH, age))
    return total(directed), total(bycatch)


@inline
def _excess(needed: float) -> float:
    return (needed * (1.0 / HIGHEST_F)) ** 4


@inline
def _bend(needed: float) -> tuple[float, float]:
    """The rate `needed / (1 + excess)^(1/4)`, and its slope."""
    room = 1.0 / (1.0 + _excess(needed))
    taken = math.sqrt(math.sqrt(room))
    return needed * taken, room * taken


@inline
def _shortfall_penalty_slope(needed: float, shortfall: float) -> float:
    return -shortfall / CATCH_SD**2 * needed**3 / (HIGHEST_F**4 + needed**4)


@helper
def take_catches(year: int, crowding: float, stock: Reduction) -> float:
    """Newton's method for both rates, from last year's. Returns the log likelihood of the shortfalls."""
    fishing, shortfall = stock.population.fishing, stock.population.shortfall
    for fishery in range(2):
        fishing[year, fishery] = fishing[year - 1, fishery] if year else 0.0
    for _ in range(_MOST_STEPS):
        _deplete(year, crowding, stock)
        directed, bycatch = _needed_rate(year, DIRECTED, stock), _needed_rate(year, BYCATCH, stock)
        (directed_rate, directed_slope), (bycatch_rate, bycatch_slope) = _bend(directed[0]), _bend(bycatch[0])
        gaps = (directed_rate - fishing[year, DIRECTED], bycatch_rate - fishing[year, BYCATCH])
        if abs(gaps[0]) + abs(gaps[1]) <= _TOLERANCE * (directed_rate + bycatch_rate):
            break
        on_directed = _feedback(year, DIRECTED, directed, stock)
        on_bycatch = _feedback(year, BYCATCH, bycatch, stock)
        steps = _settle(
            (directed_slope * on_directed[0], directed_slope * on_directed[1]),
            (bycatch_slope * on_bycatch[0], bycatch_slope * on_bycatch[1]),
            gaps,
        )
        for fishery in range(2):
            fishing[year, fishery] = min(max(fishing[year, fishery] + steps[fishery], 0.0), HIGHEST_F)
    shortfall[year, DIRECTED] = math.log1p(_excess(directed[0])) / 4
    shortfall[year, BYCATCH] = math.log1p(_excess(bycatch[0])) / 4
    return -0.5 * (shortfall[year, DIRECTED] ** 2 + shortfall[year, BYCATCH] ** 2) / CATCH_SD**2


@inline
def _settle(
    first_row: tuple[float, float], second_row: tuple[float, float], push: tuple[float, float]
) -> tuple[float, float]:
    """Solve `x = push + rows @ x`. Far from a solution the feedback may run away, and is then left out."""
    first, second = 1.0 - first_row[0], 1.0 - second_row[1]
    determinant = first * second - first_row[1] * second_row[0]
    if min(first, determinant) < 1e-4:
        return push
    return (
        (second * push[0] + first_row[1] * push[1]) / determinant,
        (first * push[1] + second_row[0] * push[0]) / determinant,
    )


@inline
def _rate_slope(fishery: int, stock: Reduction) -> float:
    slope = splat(0.0)
    for age in range(0, stock.biology.ages, LANES):
        slope = slope + load(stock.slopes.mortality, age) * load(
            stock.population.vulnerability, (fishery, age)
        )
    return total(slope)


@helper
def take_catches_adjoint(year: int, crowding: float, stock: Reduction) -> float:
    """Differentiates the solution, not the iterations. Returns the slope in crowding."""
    population, slopes = stock.population, stock.slopes
    directed, bycatch = _needed_rate(year, DIRECTED, stock), _needed_rate(year, BYCATCH, stock)
    directed_slope, bycatch_slope = _bend(directed[0])[1], _bend(bycatch[0])[1]
    on_directed = _feedback(year, DIRECTED, directed, stock)
    on_bycatch = _feedback(year, BYCATCH, bycatch, stock)

    _deplete_adjoint(year, crowding, stock)
    d_directed, d_bycatch = _settle(
        (directed_slope * on_directed[0], directed_slope * on_bycatch[0]),
        (bycatch_slope * on_directed[1], bycatch_slope * on_bycatch[1]),
        (
            directed_slope * _rate_slope(DIRECTED, stock)
            + _shortfall_penalty_slope(directed[0], population.shortfall[year, DIRECTED]),
            bycatch_slope * _rate_slope(BYCATCH, stock)
            + _shortfall_penalty_slope(bycatch[0], population.shortfall[year, BYCATCH]),
        ),
    )
    _needed_rate_adjoint(year, DIRECTED, directed, d_directed, stock)
    _needed_rate_adjoint(year, BYCATCH, bycatch, d_bycatch, stock)

    # Again, now that the mean numbers also carry their effect on the rates.
    d_crowding = _deplete_adjoint(year, crowding, stock)
    for age in range(0, stock.biology.ages, LANES):
        add_to(slopes.numbers, (year, age), load(slopes.starting, age))
        for fishery in range(2):
            d_vulnerability = population.fishing[year, fishery] * load(slopes.mortality, age)
            add_to(slopes.vulnerability, (fishery, age), d_vulnerability)
    return d_crowding
