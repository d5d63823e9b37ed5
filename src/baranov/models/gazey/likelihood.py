"""Length frequencies, catch rates and the smoothing of growth: equations 7 to 9, as log densities."""

from baranov.models.gazey.layout import COHORT_MONTHS, DISPERSION, LENGTH_DEVIATIONS, MONTHS, Survey
from baranov.models.log_gamma import digamma, log_gamma
from baranov.numerics.elementary import log
from baranov.numerics.jit import helper, inline
from baranov.numerics.lanes import LANES, Floats, Lanes, add_to, load, splat, total


@inline
def _mixture(sample: int, at: int, survey: Survey) -> tuple[Lanes, Lanes]:
    """`0.01 / J + q`, and its slope in the share of age 0."""
    month, shares = survey.samples.month[sample], survey.cohorts.length_shares
    old = load(shares, (MONTHS + month, at))
    contrast = load(shares, (month, at)) - old
    return survey.samples.stray_share + old + survey.cohorts.young_share[sample] * contrast, contrast


@inline
def _mixture_adjoint(sample: int, at: int, d_expected: Lanes, survey: Survey) -> None:
    month, young = survey.samples.month[sample], survey.cohorts.young_share[sample]
    add_to(survey.slopes.length_shares, (month, at), d_expected * young)
    add_to(survey.slopes.length_shares, (MONTHS + month, at), d_expected * (1.0 - young))


@helper
def multinomial_likelihood(with_gradient: bool, survey: Survey) -> float:
    """Equation 7a."""
    samples, result = survey.samples, splat(0.0)
    for sample in range(len(samples.year)):
        d_young = splat(0.0)
        for at in range(0, len(samples.lengths), LANES):
            counts, (expected, contrast) = load(samples.counts, (sample, at)), _mixture(sample, at, survey)
            result = result + counts * log(expected)
            if with_gradient:
                _mixture_adjoint(sample, at, counts / expected, survey)
                d_young = d_young + counts / expected * contrast
        survey.slopes.young_share[sample] = total(d_young)
    return total(result)


@helper
def dirichlet_likelihood(values: Floats, gradient: Floats, with_gradient: bool, survey: Survey) -> float:
    """Equation 7b. A bin with no fish adds exactly nothing, so padding needs no mask."""
    samples, dispersion = survey.samples, values[DISPERSION]
    result, d_dispersion = splat(0.0), splat(0.0)
    for sample in range(len(samples.year)):
        d_young = splat(0.0)
        for at in range(0, len(samples.lengths), LANES):
            counts, (expected, contrast) = load(samples.counts, (sample, at)), _mixture(sample, at, survey)
            if total(counts) == 0.0:
                continue
            weight = dispersion * expected
            result = result + (log_gamma(weight + counts) - log_gamma(weight))
            if with_gradient:
                d_weight = digamma(weight + counts) - digamma(weight)
                _mixture_adjoint(sample, at, d_weight * dispersion, survey)
                d_young = d_young + d_weight * dispersion * contrast
                d_dispersion = d_dispersion + d_weight * expected
        survey.slopes.young_share[sample] = total(d_young)
    for at in range(0, len(samples.size), LANES):
        weight, sizes = splat(dispersion), load(samples.size, at)
        result = result - (log_gamma(weight + sizes) - log_gamma(weight))
        d_dispersion = d_dispersion - (digamma(weight + sizes) - digamma(weight))
    gradient[DISPERSION] += total(d_dispersion)
    return total(result)


@helper
def cpue_likelihood(survey: Survey) -> float:
    """Equation 8. Removing the mean residual integrates the catchability out."""
    samples, log_abundance = survey.samples, survey.cohorts.log_abundance
    count = offset = result = 0.0
    for sample in range(len(samples.year)):
        count += samples.has_cpue[sample]
        offset += samples.has_cpue[sample] * (samples.log_cpue[sample] - log_abundance[sample])
    offset /= max(count, 1.0)
    for sample in range(len(samples.year)):
        residual = samples.has_cpue[sample] * (samples.log_cpue[sample] - log_abundance[sample] - offset)
        result -= samples.cpue_weight * residual**2
        survey.slopes.log_abundance[sample] = 2.0 * samples.cpue_weight * residual
    return result


@helper
def smoothness(values: Floats, gradient: Floats, survey: Survey) -> float:
    """The second term of equation 9."""
    weight, result = survey.samples.smoothing_weight, 0.0
    for at in range(LENGTH_DEVIATIONS + 1, LENGTH_DEVIATIONS + COHORT_MONTHS - 1):
        bend = values[at - 1] - 2.0 * values[at] + values[at + 1]
        result -= weight * bend**2
        gradient[at - 1] -= 2.0 * weight * bend
        gradient[at] += 4.0 * weight * bend
        gradient[at + 1] -= 2.0 * weight * bend
    return result
