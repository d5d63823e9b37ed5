import numpy as np
import pytest
from arviz_stats.base import array_stats
from scipy import stats

from baranov.analysis.parameters import describe_draws, pressed_bounds, summarise_parameters
from baranov.target import Parameter, Target
from tests.analysis.toy import no_density, toy_fit


@pytest.mark.parametrize("length", [2, 3, 41, 1000])
def test_moments_and_quantiles_equal_numpy(length):
    values = np.random.default_rng(length).lognormal(size=(length, 4))
    before = values.copy()
    expected = [values.mean(0), values.std(0, ddof=1), *np.quantile(values, (0.025, 0.5, 0.975), axis=0)]
    np.testing.assert_allclose(list(describe_draws(values).values()), expected, rtol=1e-12)
    np.testing.assert_array_equal(values, before)


def test_a_fixed_value_is_exact_and_an_undefined_one_stays_undefined():
    values = np.full((3000, 2), 0.1)
    values[5, 1] = np.nan
    described = describe_draws(values)
    assert (described["mean"][0], described["sd"][0], described["q97.5"][0]) == (0.1, 0, 0.1)
    assert all(np.isnan(column[1]) for column in described.values())


def test_the_summary_matches_the_exact_posterior_and_arviz():
    fit = toy_fit()
    row, exact = summarise_parameters(fit.model.target, fit.draws).iloc[0], fit.model.posterior()
    assert row["mean"] == pytest.approx(exact.mean(), abs=4 * row["mcse_mean"])
    assert row["sd"] == pytest.approx(exact.std(), rel=0.05)
    assert row["mcse_mean"] == pytest.approx(array_stats.mcse(fit.draws[:, :, 0]), rel=1e-9)


def test_the_classic_statistic_by_hand():
    # Chain means 2 and 5, variances 1 and 1: sqrt((2/3 * 1 + 4.5) / 1).
    draws = np.array([[1.0, 2, 3], [4, 5, 6]])[:, :, None]
    summary = summarise_parameters(Target([Parameter("x", 0)], no_density), draws)
    assert summary["r_hat_classic"][0] == pytest.approx(np.sqrt(2 / 3 + 4.5))


@pytest.mark.parametrize(
    ("posterior", "options", "expected"),
    [
        (stats.truncnorm(-4, 4, 4), {"lower": 0, "upper": 8}, ""),
        (stats.truncnorm(-2.3, 5.7, 2.3), {"lower": 0, "upper": 8}, ""),
        (stats.truncnorm(-2.1, 5.9, 2.1), {"lower": 0, "upper": 8}, "lower"),
        (stats.truncnorm(-8, 0, 8), {"lower": 0, "upper": 8}, "upper"),
        (stats.uniform(0, 8), {"lower": 0, "upper": 8}, "both"),
        (stats.expon(0.01, 0.003), {"lower": 0.01, "upper": 8, "log_scale": True}, "lower"),
        (stats.lognorm(1.5, scale=1e5), {"lower": 0.1, "upper": 1e9, "log_scale": True}, ""),
        (stats.expon(), {"lower": 0, "log_scale": True}, ""),
        (stats.norm(), {}, ""),
    ],
)
def test_pressure_on_bounds(posterior, options, expected):
    target = Target([Parameter("x", 1.0, **options)], no_density)
    assert pressed_bounds(target, *posterior.ppf([[0.025], [0.5], [0.975]])) == [expected]
