import numpy as np
import pytest

from baranov.analysis.predictive import EXTREME_P, check_predictions
from tests.analysis.toy import SAMPLE_SIZE, SHARES, SIGMA, YEARS, toy_fit


def predictions(**options):
    fit = toy_fit(**options)
    return fit.model, check_predictions(fit.model, fit.sample(3000))


def test_residuals_are_the_lognormal_and_pearson_ones():
    model, found = predictions()
    residuals = found.observations["residual"].to_numpy()
    lognormal = (model.logs - model.logs.mean(axis=1, keepdims=True)) / SIGMA
    np.testing.assert_allclose(residuals[: lognormal.size], lognormal.ravel(), rtol=0.05, atol=0.02)
    by_age = residuals[lognormal.size :].reshape(len(YEARS), -1)
    pearson = (model.shares - SHARES)[:, 1:] / np.sqrt(SHARES * (1 - SHARES) / SAMPLE_SIZE)[1:]
    np.testing.assert_allclose(by_age[:, 1:], pearson, rtol=0.05)
    assert np.isnan(by_age[:, 0]).all()


def test_only_the_source_with_an_outlier_fails():
    checks = predictions(outlier=2.0)[1].checks.set_index("kind")
    assert (checks["p_value"] < EXTREME_P).to_dict() == {
        "index": False,
        "catch": True,
        "age_composition": False,
    }
    assert checks.loc["catch", "coverage_95"] < 1 == checks.loc["index", "coverage_95"]
    assert checks.loc["age_composition", "observations"] == 3 * len(YEARS)


def test_pooled_compositions_and_mean_ages():
    model, found = predictions()
    np.testing.assert_allclose(found.pooled["value"], model.shares.mean(axis=0))
    np.testing.assert_allclose(found.pooled["q50"], SHARES, atol=0.004)
    np.testing.assert_allclose(found.mean_bins["value"], model.shares @ np.arange(4))
    mean = SHARES @ np.arange(4)
    error = np.sqrt(SHARES @ (np.arange(4) - mean) ** 2 / SAMPLE_SIZE)
    assert found.mean_bins["q97.5"].mean() == pytest.approx(mean + 1.96 * error, abs=0.02)
