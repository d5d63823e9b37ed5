import numpy as np
import pytest
from scipy import optimize

from tests.models.juveniles.studies import (
    assert_truth_is_recovered,
    converged_draws,
    finding,
    open_study,
    with_values,
)


@pytest.fixture(scope="module")
def fit():
    study = open_study("mcallister")
    model = study.build("age1")
    return study, model, converged_draws(model, sampler="mh", draws=600, thin=4, warmup=200)


def test_known_parameters_are_recovered(fit):
    study, model, draws = fit
    assert_truth_is_recovered(model, draws, study.tables["truth"])


def test_aic_matches_the_concentrated_likelihood_and_rejects_the_wrong_age(fit):
    _, model, draws = fit
    observed, counts = model.observations()["value"].to_numpy(), np.diff(model.dynamics.data.indices.first)

    def deviance(recruits):
        variances = model.dynamics.index_means(
            np.log(observed / model.predict(with_values(model, R0=recruits))[0]) ** 2
        )
        return counts @ (np.log(2 * np.pi * variances) + 1) + 2 * np.log(observed).sum()

    least = optimize.minimize_scalar(deviance, bounds=np.quantile(draws[:, 0], [0, 1])).fun
    assert model.highest_likelihood()[1] == pytest.approx(least + 2 * 9, abs=0.01)
    assert finding(model, draws[:20], "aic")["aic_difference"].item() < -10


def test_rebuilding_is_less_likely_with_more_catch(fit):
    _, model, draws = fit
    table = finding(model, draws[::30], "rebuilding")
    for column in ("p_rebuilt", "q50"):
        grid = table.pivot(index="catch_limit", columns="bycatch", values=column).to_numpy()
        assert (np.diff(grid, axis=0) <= 1e-6).all() and (np.diff(grid, axis=1) <= 1e-6).all()
    by_limit = table.groupby("catch_limit")[["p_rebuilt", "p_catch_not_taken"]].mean()
    np.testing.assert_allclose(by_limit.iloc[[0, -1]], [[1, 0], [0, 1]], atol=0.25)
