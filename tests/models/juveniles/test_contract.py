"""What the driver, the simulation studies and the report expect of each of the three models."""

import numpy as np
import pytest
from scipy import stats

from baranov.errors import InputError
from baranov.models.base import OBSERVATION_COLUMNS
from tests.models.juveniles.studies import assert_gradient_matches_differences, near_start, open_study

FREE = {"peak_age": {"beta": [4.5, 0.5], "lower": 2, "upper": 8}, "old_vulnerability": {"uniform": [0, 1]}}
FREE |= {"dome_width": {"lognormal": [0.5, 0.3]}, "bycatch_vulnerability": [{"uniform": [0, 2]}] * 3}
FREE |= {"CR": {"log_uniform": [2, 500]}, "index_sd": {"log_uniform": [0.1, 2]}}
ALL_FREE = {f"priors.paper.{name}": prior for name, prior in FREE.items()}
TRUE_SHAPE = {"peak_age": 4.6, "old_vulnerability": 0.03, "dome_width": 0.4, "bycatch_vulnerability": 0.3}
ALL_FREE |= {f"simulation.truth.{name}": value for name, value in {**TRUE_SHAPE, "CR": 80, "R0": 150}.items()}
STOCHASTIC = {
    f"variants.age{age}": {"compensation_age": age, "recruitment_sd": 0.4, "fit_ages": True} for age in (0, 2)
}
EDITS = {"forrest": ALL_FREE | {"scenarios": None, "variants": {"density_dependent": {}}}}
EDITS |= {"mcallister": ALL_FREE | STOCHASTIC, "gazey": {}}
CASES = [
    ("forrest", "density_dependent"),
    *(("mcallister", f"age{age}") for age in range(3)),
    *(("gazey", name) for name in ("linear_growth", "dirichlet", "effort_density_dependent")),
]


@pytest.fixture(scope="module", params=CASES, ids="-".join)
def case(request):
    name, variant = request.param
    study = open_study(name, EDITS[name])
    return study, variant, study.build(variant)


def test_the_gradient_matches_finite_differences(case):
    assert_gradient_matches_differences(case[2].target, near_start(case[2])[0])


def test_the_density_is_the_pointwise_likelihood_plus_the_prior(case):
    model = case[2]
    draws = near_start(model, 3)
    pointwise = model.pointwise_log_likelihood(draws)
    assert pointwise.shape[1] == len(model.observations().drop_duplicates(["kind", "name", "year"]))
    expected = pointwise.sum(axis=1) + model.log_prior(draws).sum(axis=1)
    np.testing.assert_allclose([model.target.log_density(draw) for draw in draws], expected, atol=1e-4)


def test_the_density_and_gradient_are_finite_all_over_the_prior(case):
    model = case[2]
    for draw in model.sample_prior(100, np.random.default_rng(1)):
        value, gradient = model.target.log_density_and_gradient(draw)
        assert np.isfinite(value) and np.isfinite(gradient).all()


def test_replicates_scatter_about_the_predictions(case):
    model = case[2]
    draw, observations = near_start(model), model.observations()
    assert tuple(observations.columns) == OBSERVATION_COLUMNS
    expected, replicates = (
        model.predict(draw)[0],
        model.replicate(draw.repeat(300, 0), np.random.default_rng(2)),
    )
    index = observations["bin"].isna().to_numpy()
    ranks = (replicates < expected)[:, index].sum()
    assert stats.binomtest(ranks, 300 * index.sum()).pvalue > 1e-3
    np.testing.assert_allclose(replicates.mean(axis=0)[~index], expected[~index], atol=0.1)
    totals = observations.assign(value=expected)[~index].groupby(["name", "year"])["value"].sum()
    np.testing.assert_allclose(totals, 1)


def test_simulated_tables_keep_the_gaps_and_the_parameters(case):
    study, variant, model = case
    tables = model.simulate(near_start(model)[0], np.random.default_rng(3))
    again, units = study.build(variant, tables), ["kind", "name", "year"]
    assert "truth" not in tables
    assert again.target.names == model.target.names
    assert (
        again.observations()[units].drop_duplicates().values
        == model.observations()[units].drop_duplicates().values
    ).all()
    assert again.target.log_density(model.target.start) != model.target.log_density(model.target.start)


def test_every_parameter_is_described_once(case):
    model = case[2]
    described = model.describe()
    assert described.loc[described["status"] == "estimated", "count"].sum() == len(model.target)
    assert model.simulated


@pytest.mark.parametrize(
    ("name", "edits", "message"),
    [
        ("forrest", {"priors.paper.Mdo": 1}, "key priors.paper.Mdo: unknown parameter; did you mean 'Md0'"),
        ("forrest", {"priors.paper.CR": None}, "key priors.paper.CR: is missing"),
        ("forrest", {"priors.paper.CR": 1}, "key priors.paper.CR: is 1; give a value above 1"),
        ("forrest", {"priors.paper.R0": {"uniform": [9, 3]}}, "key priors.paper.R0: .*crossed"),
        ("forrest", {"priors.paper.R0": [1, 2]}, "takes one prior or value"),
        ("forrest", {"priors.paper.bycatch_vulnerability": [1]}, "give ages 1-2"),
        ("forrest", {"variants.S1.scenario": "S9"}, "key variants.S1.scenario: unknown scenario"),
        ("forrest", {"variants.conventional.compensation_age": 1}, "use the model mcallister"),
        ("forrest", {"simulation.truth.R0": 5}, "key simulation: the true stock is too small"),
        ("forrest", {"simulation.truth.R0": None}, "key simulation: R0 has no true value"),
        ("forrest", {"simulation": None}, "key data: is missing"),
        ("forrest", {"stock": "absent.yaml"}, "absent.yaml"),
        ("forrest", {"stock.indices.age1": 30}, "indices.age1 within ages 0-20"),
        ("forrest", {"last_year": 1900}, "no index value up to last_year"),
        ("mcallister", {"stock.maturity": [0, 1]}, "key variants.age2.compensation_age: comes after"),
        ("mcallister", {"priors.paper.Md0": 0.1}, "unknown parameter"),
        ("mcallister", {"rebuilding.year": 2001}, "key rebuilding.year: is 2001, and the data end in 2008"),
        ("gazey", {"priors.paper.mu": [1, 2, 3]}, "has 3 entries; give 2"),
        ("gazey", {"variants.linear_growth.parameters": {"K": 1}}, "not a parameter of this variant's form"),
        ("gazey", {"simulation.truth.recruitment_deviation": [0, 1]}, "needs one true value, or 8"),
        ("gazey", {"simulation.months": ["2005-01", "2001-01"]}, "at least 2 months"),
        ("gazey", {"simulation.effort": {1999: 1}}, "has no effort for 2000"),
    ],
)
def test_bad_settings_are_refused_with_their_key(name, edits, message):
    with pytest.raises(InputError, match=message):
        study = open_study(name, edits)
        study.build(study.family.fits(study.spec)[0][0])
