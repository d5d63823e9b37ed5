"""The two entry points: the log posterior, and the cohorts at each of many draws."""

from baranov.models.gazey.cohorts import follow_cohorts, follow_cohorts_adjoint
from baranov.models.gazey.layout import Cohorts, Survey
from baranov.models.gazey.likelihood import (
    cpue_likelihood,
    dirichlet_likelihood,
    multinomial_likelihood,
    smoothness,
)
from baranov.models.juveniles.vector import Vector, add_priors, spread
from baranov.numerics.jit import inline, kernel
from baranov.numerics.lanes import Floats


@inline
def _clear(array: Floats) -> None:
    for row in range(array.shape[0]):
        for column in range(array.shape[1]):
            array[row, column] = 0.0


@kernel
def log_posterior(draw: Floats, gradient: Floats, with_gradient: bool, data: tuple[Survey, Vector]) -> float:
    survey, vector = data
    spread(draw, vector)
    follow_cohorts(vector.values, survey)
    if with_gradient:
        _clear(survey.slopes.mortality)
        _clear(survey.slopes.length_shares)
    result = (
        survey.samples.constant + cpue_likelihood(survey) + smoothness(vector.values, vector.slopes, survey)
    )
    if survey.samples.overdispersed:
        result += dirichlet_likelihood(vector.values, vector.slopes, with_gradient, survey)
    else:
        result += multinomial_likelihood(with_gradient, survey)
    if with_gradient:
        follow_cohorts_adjoint(vector.values, vector.slopes, survey)
    return result + add_priors(draw, gradient, with_gradient, vector)


@inline
def _copy(source: Floats, destination: Floats, draw: int) -> None:
    for at in range(source.size):
        destination.flat[draw * source.size + at] = source.flat[at]


@kernel
def follow_draws(values: Floats, survey: Survey, results: Cohorts) -> None:
    """Each array of `results` has a leading axis of draws."""
    for draw in range(len(values)):
        follow_cohorts(values[draw], survey)
        _copy(survey.cohorts.mortality, results.mortality, draw)
        _copy(survey.cohorts.young_share, results.young_share, draw)
        _copy(survey.cohorts.log_abundance, results.log_abundance, draw)
        _copy(survey.cohorts.mean_length, results.mean_length, draw)
        _copy(survey.cohorts.length_shares, results.length_shares, draw)
