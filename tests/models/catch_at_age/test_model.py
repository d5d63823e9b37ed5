import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from baranov.models.catch_at_age import family
from tests.models.catch_at_age.stocks import build, bundled, near_start, random_model, totals
from tests.sampling.known import run_chains

YEARS = range(2001, 2007)
SMALL = {
    "years": [2001, 2006],
    "ages": [1, 4],
    "weight": [1.0, 2.0, 3.0, 4.0],
    "maturity": [0.0, 0.5, 1.0, 1.0],
    "natural_mortality": {"value": 0.3, "estimate": True},
    "recruitment": {"form": "beverton_holt", "sd": 0.4, "correlation": 0.5, "centred": True},
    "initial": {"form": "unfished"},
    "selectivity": {"trawl": {"form": "logistic"}},
    "fleets": {"trawl": {"unit": "weight"}},
    "indices": {"survey": {}},
}


def small_tables(sample_size=40.0):
    shares = pd.DataFrame({"source": "trawl", "year": YEARS, "sample_size": sample_size})
    return {
        "catch": totals("fleet", ["trawl"], YEARS, 500.0),
        "indices": totals("index", ["survey"], YEARS, 2.0, cv=0.4),
        "age_composition": shares.assign(age_1=0.4, age_2=0.3, age_3=0.2, age_4=0.1),
    }


def test_without_data_a_fit_returns_the_prior():
    priors = {
        "M": {"normal": [0.3, 0.1]},
        "R0": {"lognormal": [1000.0, 0.5]},
        "steepness": {"beta": [0.8, 0.8 * (12 / 576) ** 0.5]},
        "a50": {"uniform": [1.0, 3.0]},
        "width": {"log_uniform": [0.1, 2.0]},
    }
    known = {
        "M": stats.truncnorm(-3, np.inf, 0.3, 0.1),
        "R0[all]": stats.lognorm(0.5, scale=1000),
        "steepness[all]": stats.beta(6, 2, 0.2, 0.8),
        "a50[trawl]": stats.uniform(1, 2),
        "width[trawl]": stats.loguniform(0.1, 2),
        "R[all,2001]": stats.lognorm(np.sqrt(0.5**2 + 0.4**2 / 0.75), scale=1000),
    }
    model = build(SMALL, {"catch": totals("fleet", [], YEARS, 1.0)}, priors)
    draws = run_chains(model.target, 700)[0].reshape(-1, len(model.target))[::3]
    direct = model.sample_prior(2000, np.random.default_rng(1))
    for column, name in enumerate(model.target.names):
        assert stats.ks_2samp(draws[:, column], direct[:, column]).statistic < 0.09, name
        if name in known:
            assert stats.kstest(draws[:, column], known[name].cdf).statistic < 0.08, name
            assert stats.kstest(direct[:, column], known[name].cdf).pvalue > 0.001, name
    np.testing.assert_allclose(
        model.log_prior(draws[:5]).sum(axis=1), [*map(model.target.log_density, draws[:5])]
    )


def test_prior_draws_of_processes_have_their_stated_spread():
    fleet = {"unit": "weight", "varies": {"sd": 0.3, "correlation": 0.6}}
    index = {"catchability": {"sd": 0.2, "correlation": 1.0}}
    model = build(
        SMALL | {"fleets": {"trawl": fleet}, "indices": {"survey": index}}, small_tables(), {"f_median": 0.2}
    )
    draws = pd.DataFrame(model.sample_prior(30000, np.random.default_rng(1)), columns=model.target.names)
    first, second = np.log(draws["f[trawl,2003]"] / 0.2), np.log(draws["f[trawl,2004]"] / 0.2)
    assert [first.mean(), first.std(), first.corr(second)] == pytest.approx([0, 0.3 / 0.8, 0.6], abs=0.012)
    assert draws["q_deviation[survey,2005]"].std() == pytest.approx(2, abs=0.03)


@pytest.mark.parametrize(
    ("composition", "inflation"),
    [({}, 1.0), ({"likelihood": "dirichlet_multinomial", "dispersion": 0.25}, (40 + 10) / (1 + 10))],
)
def test_replicates_have_the_spread_that_the_likelihood_assumes(composition, inflation):
    description = SMALL | {"age_composition": composition, "indices": {"survey": {"extra_sd": 0.3}}}
    model = build(description, small_tables())
    draws = np.tile(model.target.start, (4000, 1))
    predicted, replicates = model.predict(draws[:1])[0], model.replicate(draws, np.random.default_rng(1))
    kind = model.observations()["kind"].to_numpy()
    residuals = np.log(replicates[:, kind == "index"] / predicted[kind == "index"])
    assert [residuals.mean(), residuals.var()] == pytest.approx([0, np.log(1.16) + 0.09], abs=0.008)
    shares, expected = replicates[:, kind == "age_composition"], predicted[kind == "age_composition"]
    np.testing.assert_allclose(shares.mean(axis=0), expected, atol=0.01)
    np.testing.assert_allclose(shares.var(axis=0), inflation * expected * (1 - expected) / 40, rtol=0.12)


def test_simulated_compositions_use_the_uncapped_sample_size():
    model = build(SMALL | {"age_composition": {"max_sample_size": 20.0}}, small_tables(1e6))
    assert set(model.observations()["sample_size"].dropna()) == {20}
    table = model.simulate(model.target.start, np.random.default_rng(1))["age_composition"]
    assert set(table["sample_size"]) == {1e6}
    expected = model.predict(model.target.start[None])[0, -24:]
    np.testing.assert_allclose(table.iloc[:, 3:].to_numpy().ravel(), expected, atol=0.002)


@pytest.mark.parametrize("seed", range(12))
def test_simulated_tables_keep_their_rows_and_fit_the_same_model(seed):
    stock, model = random_model(seed)
    truth = near_start(model.target, stock.random)
    tables = model.simulate(truth, stock.random)
    for name, table in stock.tables.items():
        kept = list(table.columns[:2]) + ["cv"] * ("cv" in table)
        pd.testing.assert_frame_equal(tables[name][kept], table[kept])
    assert not np.isin(tables["catch"]["value"], stock.tables["catch"]["value"]).any()
    again = build(stock.description, tables)
    assert again.target.names == model.target.names
    np.testing.assert_allclose(again.predict(truth[None]), model.predict(truth[None]))
    assert np.isfinite(again.target.log_density(again.target.start))
    assert np.isfinite(model.replicate(truth[None], stock.random)).all()
    assert model.describe().query("status == 'estimated'")["count"].sum() == len(truth)


def test_simulated_totals_land_in_their_own_rows():
    tables = {
        name: table.assign(cv=1e-6) if "cv" in table else table for name, table in small_tables().items()
    }
    tables["catch"] = tables["catch"].assign(value=[100.0, 200, 300, 400, 500, 600]).iloc[::-1]
    model = build(SMALL, tables)
    simulated = model.simulate(model.target.start, np.random.default_rng(1))["catch"].sort_values("year")
    np.testing.assert_allclose(simulated["value"], model.predict(model.target.start[None])[0, :6], rtol=1e-4)


def test_fish_outside_the_selected_ages_are_moved_and_noted():
    model = build(SMALL | {"selectivity": {"trawl": {"ages": [2, 4], "values": {4: 1.0}}}}, small_tables())
    first = model.observations().query("kind == 'age_composition' and year == 2001")
    assert first["bin"].tolist() == [2, 3, 4]
    assert first["value"].tolist() == pytest.approx([0.7, 0.2, 0.1])
    assert model.notes[0].startswith("trawl: 40% of the sampled fish")


def test_longevity_gives_the_oldest_age_its_prior():
    mortality = {"value": [0.6, 0.4, 0.3, 0.3], "estimate": True, "longevity": 27.0}
    model = build(SMALL | {"natural_mortality": mortality}, small_tables())
    assert model.mortality_parameters == ["M"]
    assert model.describe()["detail"][0] == "lognormal (median 0.2, sd 0.31), by default"
    point = np.concatenate([[0.15], model.target.start[1:]])
    np.testing.assert_allclose(model.derive(point[None])["natural_mortality"][0, 0], [0.3, 0.2, 0.15, 0.15])


def test_an_unfished_stock_without_deviations_stays_at_r0():
    recruitment = {"form": "ricker", "steepness": 0.9, "centred": False}
    model = build(
        SMALL | {"recruitment": recruitment}, {"catch": totals("fleet", [], YEARS, 1.0)}, {"R0": 1234.0}
    )
    np.testing.assert_allclose(model.derive(model.target.start[None])["recruits"], 1234.0)
    (finding,) = model.findings(model.target.start[None])
    np.testing.assert_allclose(finding.table["q50"], 1.0)


def test_a_model_in_use_can_be_sent_to_a_worker():
    model = family.build(*bundled("quickstart"), "LorM", "tight")
    draws = np.array([near_start(model.target, np.random.default_rng(seed)) for seed in range(130)])
    derived = model.derive(draws)
    copy = pickle.loads(pickle.dumps(model))
    assert copy.target.log_density(draws[0]) == model.target.log_density(draws[0])
    assert copy.derive(draws[-1:]).isel(draw=0).equals(derived.isel(draw=-1))
