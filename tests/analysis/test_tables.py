from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from baranov.analysis import results
from baranov.analysis.tables import analyse_run
from baranov.models.base import Model
from tests.analysis.toy import YEARS, toy_fit

PROMISED = {
    "summary": "parameter mean sd q2.5 q50 q97.5 mcse_mean ess_bulk ess_tail r_hat",
    "convergence": "max_r_hat min_ess_bulk evaluations cpu_seconds converged",
    "natural_mortality": "region age mean sd q2.5 q97.5",
    "correlations": "parameter_1 parameter_2 correlation",
    "timeseries": "region year quantity mean q2.5 q50 q97.5",
}


def assert_promised_columns(tables):
    for name, columns in PROMISED.items():
        expected = ["variant", "priors", *columns.split()]
        assert list(tables[name].columns[: len(expected)]) == expected


@pytest.fixture(scope="module")
def run():
    waiting = replace(toy_fit("waiting"), draws=np.empty((3, 0, 2)), stats={}, status="waiting")
    return analyse_run([toy_fit(divergences=4, simulated=True), toy_fit("apart", apart=0.2), waiting])


def test_columns_begin_as_promised(run):
    assert_promised_columns(run.tables())


def test_every_row_says_whether_its_fit_converged_and_was_simulated(run):
    for table in [*run.tables().values(), *run.findings.values()]:
        assert set(table["variant"]) >= {"base", "apart"}
        assert (table["converged"] == (table["variant"] == "base")).all()
        assert (table["simulated"] == (table["variant"] == "base")).all()


def test_convergence_lists_fits_without_draws_and_counts_divergences(run):
    table = run.convergence
    assert table["draws"].tolist() == [1000, 1000, 0]
    assert table["divergences"].tolist() == [4, pd.NA, pd.NA]
    assert table["slowest_parameter"][1] == "M"
    assert table["max_r_hat_classic"][1] > 1.5


def test_derived_rows_carry_the_right_labels(run):
    draws = run.fits[0].draws.reshape(-1, 2)
    mortality = run.table("natural_mortality").query("variant == 'base' and region == 'west'")
    np.testing.assert_allclose(mortality["mean"], draws[:, 0].mean() / (mortality["age"] + 1))
    series = run.table("timeseries").set_index(["variant", "quantity", "region", "year"])
    assert series.loc[("base", "recruits", "west", YEARS[-1]), "q50"] == pytest.approx(
        12 * np.median(np.exp(draws[:, 1]))
    )


def test_a_bare_target_gets_the_same_five_tables():
    fit = toy_fit()
    tables = analyse_run([replace(fit, model=Model(fit.model.target))]).tables()
    assert_promised_columns(tables)
    assert {name: len(table) for name, table in tables.items()} == {
        "convergence": 1,
        "summary": 2,
        "correlations": 1,
        "natural_mortality": 0,
        "timeseries": 0,
    }


def test_long_chains_are_read_in_slices_with_the_same_result(monkeypatch):
    fit = toy_fit(length=5000, prior=(2.0, 0.25))
    whole = analyse_run([fit], check_data=False)
    monkeypatch.setattr(results, "_VALUES_HELD", 0)
    sliced = analyse_run([fit], check_data=False)
    for name, table in whole.tables().items():
        pd.testing.assert_frame_equal(table, sliced.tables()[name])
    spaced = fit.draws[:, ::4].reshape(-1, 2)
    deviance = -2 * fit.model.pointwise_log_likelihood(spaced).sum(axis=1)
    np.testing.assert_allclose(sliced.results[0].deviance.ravel(), deviance)
