"""Mortality, numbers, age shares and growth: equations 1 to 5, each with its adjoint."""

import math

from baranov.models.density_dependence import mean_survival, mean_survival_slope
from baranov.models.gazey.layout import (
    AGES,
    CATCHABILITY,
    COHORT_MONTHS,
    DELTA,
    GROWTH_RATE,
    LENGTH_DEVIATIONS,
    LENGTH_SD,
    MEAN_LENGTH,
    MONTHS,
    MORTALITY,
    SELECTIVITY,
    Survey,
)
from baranov.numerics.elementary import exp
from baranov.numerics.jit import helper, inline
from baranov.numerics.lanes import LANES, Floats, load, maximum, splat, store, total

_ROOT_2_PI = math.sqrt(2.0 * math.pi)
_DEEPEST_TAIL = -200.0  # Smaller shares would lead to subnormal numbers, which are slow.


@inline
def _mean_recruitment(values: Floats, survey: Survey) -> float:
    result = 0.0
    for year in range(len(survey.effort)):
        result += values[survey.positions.recruitment + year]
    return result / len(survey.effort)


@inline
def _set_mortality(values: Floats, survey: Survey) -> None:
    """Equation 1a, plus the `q * effort` of Vincent (2013, chapter 4)."""
    mean = _mean_recruitment(values, survey)
    for year in range(len(survey.effort)):
        crowding = math.exp(values[DELTA] * (values[survey.positions.recruitment + year] - mean))
        for age in range(AGES):
            fishing = values[CATCHABILITY] * survey.effort[year]
            survey.cohorts.mortality[year, age] = values[MORTALITY + age] * crowding + fishing


@inline
def _mortality_adjoint(values: Floats, gradient: Floats, survey: Survey) -> None:
    mean, years, first = _mean_recruitment(values, survey), len(survey.effort), survey.positions.recruitment
    d_mean = 0.0
    for year in range(years):
        crowding = math.exp(values[DELTA] * (values[first + year] - mean))
        for age in range(AGES):
            d_mortality = survey.slopes.mortality[year, age]
            gradient[CATCHABILITY] += d_mortality * survey.effort[year]
            gradient[MORTALITY + age] += d_mortality * crowding
            d_exponent = d_mortality * values[MORTALITY + age] * crowding
            gradient[DELTA] += d_exponent * (values[first + year] - mean)
            gradient[first + year] += d_exponent * values[DELTA]
            d_mean -= d_exponent * values[DELTA]
    for year in range(years):
        gradient[first + year] += d_mean / years


@inline
def _set_numbers(sample: int, values: Floats, survey: Survey) -> None:
    """Equation 2, summed from the start of the year. The first yearlings had the mean mortality."""
    year, elapsed = survey.samples.year[sample], survey.samples.month[sample] / MONTHS
    mortality, first = survey.cohorts.mortality, survey.positions.recruitment
    if year:
        yearlings = values[first + year - 1] - mortality[year - 1, 0]
    else:
        yearlings = values[first] - values[MORTALITY] - values[CATCHABILITY] * survey.effort[0]
    survey.cohorts.log_numbers[sample, 0] = values[first + year] - elapsed * mortality[year, 0]
    survey.cohorts.log_numbers[sample, 1] = yearlings - elapsed * mortality[year, 1]


@inline
def _numbers_adjoint(sample: int, gradient: Floats, survey: Survey) -> None:
    year, elapsed = survey.samples.year[sample], survey.samples.month[sample] / MONTHS
    d_young, d_old = survey.slopes.log_numbers[sample, 0], survey.slopes.log_numbers[sample, 1]
    gradient[survey.positions.recruitment + year] += d_young
    gradient[survey.positions.recruitment + max(year - 1, 0)] += d_old
    survey.slopes.mortality[year, 0] -= elapsed * d_young
    survey.slopes.mortality[year, 1] -= elapsed * d_old
    if year:
        survey.slopes.mortality[year - 1, 0] -= d_old
    else:
        gradient[MORTALITY] -= d_old
        gradient[CATCHABILITY] -= d_old * survey.effort[0]


@inline
def _set_shares(sample: int, values: Floats, survey: Survey) -> None:
    """The age-0 share of the sample (equation 4), and the logarithm of all numbers (equation 8)."""
    young, old = survey.cohorts.log_numbers[sample, 0], survey.cohorts.log_numbers[sample, 1]
    selectivity = SELECTIVITY + survey.samples.month[sample]
    recruited = values[selectivity] if selectivity < survey.positions.recruitment else 1.0
    odds_of_old = math.exp(old - young - values[survey.positions.age_deviations + sample])
    survey.cohorts.young_share[sample] = recruited / (recruited + odds_of_old)
    survey.cohorts.log_abundance[sample] = max(young, old) + math.log1p(math.exp(-abs(young - old)))


@inline
def _shares_adjoint(sample: int, values: Floats, gradient: Floats, survey: Survey) -> None:
    cohorts, slopes = survey.cohorts, survey.slopes
    d_log_odds = (
        slopes.young_share[sample] * cohorts.young_share[sample] * (1.0 - cohorts.young_share[sample])
    )
    gradient[survey.positions.age_deviations + sample] += d_log_odds
    selectivity = SELECTIVITY + survey.samples.month[sample]
    if selectivity < survey.positions.recruitment:
        gradient[selectivity] += d_log_odds / values[selectivity]
    young = math.exp(cohorts.log_numbers[sample, 0] - cohorts.log_abundance[sample])
    slopes.log_numbers[sample, 0] = slopes.log_abundance[sample] * young + d_log_odds
    slopes.log_numbers[sample, 1] = slopes.log_abundance[sample] * (1.0 - young) - d_log_odds


@inline
def _growth(years: float, rate: float) -> float:
    """Equation 3b's `(1 - exp(-K t)) / (1 - exp(-K))`, which at `K = 0` is equation 3a's straight line."""
    return years * mean_survival(rate * years) / mean_survival(rate)


@inline
def _set_lengths(month: int, values: Floats, survey: Survey) -> None:
    """A cohort's mean length in one month of its life, and its spread over the bins (equation 5)."""
    samples, sd = survey.samples, values[LENGTH_SD + month // MONTHS]
    gain = (values[MEAN_LENGTH + 1] - values[MEAN_LENGTH]) * _growth(month / MONTHS, values[GROWTH_RATE])
    mean = survey.cohorts.mean_length[month] = values[MEAN_LENGTH] + gain + values[LENGTH_DEVIATIONS + month]
    for at in range(0, len(samples.lengths), LANES):
        distance = (load(samples.lengths, at) - mean) * (1.0 / sd)
        share = (
            samples.bin_width / (_ROOT_2_PI * sd) * exp(maximum(-0.5 * distance * distance, _DEEPEST_TAIL))
        )
        store(survey.cohorts.length_shares, (month, at), share)


@inline
def _lengths_adjoint(month: int, values: Floats, gradient: Floats, survey: Survey) -> None:
    sd, years, rate = values[LENGTH_SD + month // MONTHS], month / MONTHS, values[GROWTH_RATE]
    by_mean, by_sd = splat(0.0), splat(0.0)
    for at in range(0, len(survey.samples.lengths), LANES):
        distance = (load(survey.samples.lengths, at) - survey.cohorts.mean_length[month]) * (1.0 / sd)
        pull = load(survey.slopes.length_shares, (month, at)) * load(
            survey.cohorts.length_shares, (month, at)
        )
        by_mean = by_mean + pull * distance
        by_sd = by_sd + pull * (distance * distance - 1.0)
    d_mean, growth = total(by_mean) / sd, _growth(years, rate)
    gradient[LENGTH_SD + month // MONTHS] += total(by_sd) / sd
    gradient[LENGTH_DEVIATIONS + month] += d_mean
    gradient[MEAN_LENGTH] += d_mean * (1.0 - growth)
    gradient[MEAN_LENGTH + 1] += d_mean * growth
    bending = years**2 * mean_survival_slope(rate * years) - growth * mean_survival_slope(rate)
    gradient[GROWTH_RATE] += (
        d_mean * (values[MEAN_LENGTH + 1] - values[MEAN_LENGTH]) * bending / mean_survival(rate)
    )


@helper
def follow_cohorts(values: Floats, survey: Survey) -> None:
    """Fills `survey.cohorts`."""
    _set_mortality(values, survey)
    for sample in range(len(survey.samples.year)):
        _set_numbers(sample, values, survey)
        _set_shares(sample, values, survey)
    for month in range(COHORT_MONTHS):
        _set_lengths(month, values, survey)


@helper
def follow_cohorts_adjoint(values: Floats, gradient: Floats, survey: Survey) -> None:
    """Carries the slopes that the observations left in `survey.slopes` back into `gradient`."""
    for month in range(COHORT_MONTHS):
        _lengths_adjoint(month, values, gradient, survey)
    for sample in range(len(survey.samples.year)):
        _shares_adjoint(sample, values, gradient, survey)
        _numbers_adjoint(sample, gradient, survey)
    _mortality_adjoint(values, gradient, survey)
