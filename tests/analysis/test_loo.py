import numpy as np
import pytest
from arviz_stats.base import array_stats
from scipy import stats

from baranov.analysis.loo import leave_one_out, rank_fits
from baranov.analysis.tables import analyse_run
from baranov.models.catch_at_age import family
from tests.analysis.toy import SIGMA, YEARS, toy_fit
from tests.models.catch_at_age.stocks import bundled


def test_scores_match_exact_leave_one_out_and_arviz():
    fit = toy_fit()
    sample = fit.sample(3000)
    units, logs, others = leave_one_out(fit.model, sample).units, fit.model.logs, len(YEARS) - 1
    means_of_others = (logs.sum(axis=1, keepdims=True) - logs) / others
    exact = stats.norm.logpdf(logs, means_of_others, SIGMA * np.sqrt(1 + 1 / others)).ravel()
    np.testing.assert_allclose(units["elpd"][: exact.size], exact, atol=0.04)
    assert not units["unreliable"].any()

    log_likelihood = fit.model.pointwise_log_likelihood(sample)[None, :, : exact.size]
    expected = array_stats.loo(log_likelihood, chain_axis=0, draw_axis=1)
    np.testing.assert_allclose(units[["elpd", "pareto_k", "p_loo"]][: exact.size].T, expected, atol=1e-10)


def test_an_influential_observation_makes_the_score_unreliable():
    row = analyse_run([toy_fit(outlier=4.0)]).comparison.iloc[0]
    assert not row["reliable"]
    assert row["max_pareto_k"] > 0.7
    assert 1 <= row["unreliable_units"] < row["units"] == 3 * len(YEARS)


def test_fits_are_ranked_only_against_those_with_the_same_data():
    fits = [toy_fit("biased", prior=(2, 0.05)), toy_fit("other data", outlier=0.1), toy_fit("right")]
    run = analyse_run(fits)
    ranking = run.comparison
    assert ranking[["variant", "data_set", "rank"]].to_numpy().tolist() == [
        ["right", 1, 1],
        ["biased", 1, 2],
        ["other data", 2, 1],
    ]
    difference = run.results[0].loo.units["elpd"] - run.results[2].loo.units["elpd"]
    assert ranking["elpd_diff"][1] == pytest.approx(difference.sum())
    assert ranking["se_diff"][1] == pytest.approx(np.sqrt(len(difference)) * difference.std(ddof=0))


def test_likelihoods_on_different_scales_are_not_ranked_together():
    spec, tables = bundled("quickstart")
    variants = {
        "counts": {},
        "overdispersed": {"age_composition": {"likelihood": "dirichlet_multinomial"}},
        "logistic": {"age_composition": {"likelihood": "logistic_normal"}},
        "robust": {"age_composition": {"likelihood": "robust"}},
        "capped": {"age_composition": {"max_sample_size": 5}},
        "emphasised": {"fleets": {"handline": {"emphasis": 2}}},
    }
    scores = {}
    for name in variants:
        model = family.build({**spec, "variants": variants}, tables, name, "wide")
        scores[name, "wide"] = leave_one_out(model, np.tile(model.target.start, (200, 1)))
    data_sets = rank_fits(scores).set_index("variant")["data_set"]
    assert data_sets[list(variants)].tolist() == [1, 1, 2, 3, 4, 5]
