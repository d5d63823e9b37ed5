import numpy as np
import pytest

from baranov.workflows.importing import import_ss3
from tests.models.juveniles.studies import assert_truth_is_recovered, converged_draws, open_study


def test_known_parameters_and_what_follows_from_them_are_recovered():
    study = open_study("forrest")
    model = study.build("density_dependent")
    draws = converged_draws(model)
    assert_truth_is_recovered(model, draws, study.tables["truth"])
    assert np.quantile(draws[:, 0], 0.025) > 0.003

    tables = {each.name: each.table for each in model.findings(draws[::20])}
    points, projection = tables["reference_points"], tables["projection"]
    assert list(points["bycatch_f"].unique()) == ["0", "0.16", "0.5", "1", "recent"]
    assert points["truth"].between(points["q2.5"], points["q97.5"]).mean() > 0.8
    last = projection[projection["year"] == 2058].set_index("bycatch")
    assert last.loc["stopped", "q50"] > last.loc["continued", "q50"]
    assert last["truth"].between(last["q2.5"], last["q97.5"]).all()


def test_crossed_cases_share_data_and_differ_in_the_assessment():
    study = open_study("forrest")
    cases = {name: study.build(name) for name in ("C1", "C2", "C3", "C4")}
    assert cases["C1"].observations().equals(cases["C2"].observations())
    assert not cases["C1"].observations().equals(cases["C3"].observations())
    assert [model.mortality_parameters for model in cases.values()] == [["Md0"], [], ["Md0"], []]
    assert [model.truth[1][0, 0] for model in cases.values()] == [0.01, 0.01, 0, 0]


def test_the_conventional_model_is_the_limit_of_the_other():
    study = open_study("forrest")
    crowded, conventional = study.build("density_dependent"), study.build("conventional")
    point = conventional.target.start[None]
    np.testing.assert_allclose(crowded.predict(np.c_[1e-13, point]), conventional.predict(point), rtol=1e-9)


def test_the_recipe_gives_the_western_series(shared_data, tmp_path):
    import_ss3(shared_data / "sedar52/ss3.30/rsnapper.dat", out=tmp_path / "west", recipe="sedar52-west")
    model = open_study("forrest", data=tmp_path / "west").build("density_dependent")
    assert model.history.years == range(1880, 2017)
    assert model.dynamics.index_names == ["age0", "age1", "handline_cpue", "larval"]
    directed, bycatch = model.history.catch[1995 - 1880]
    assert (*directed, bycatch[0]) == pytest.approx(
        (0.803193 + 0.042441, 2.735430 + 0.017506, 47.47), rel=1e-5
    )


def test_every_scenario_can_be_simulated_on_the_western_catches(shared_data, tmp_path):
    import_ss3(shared_data / "sedar52/ss3.30/rsnapper.dat", out=tmp_path / "west", recipe="sedar52-west")
    study = open_study("forrest", data=tmp_path / "west")
    assert study.spec["refusals"] == {}
    operating, truth = study.build("S3").truth
    assert operating.dynamics.follow(truth).series["catch_shortfall"].max() <= 0.02
    deviations = truth[0, operating.unknowns.positions("recruitment_deviation")]
    assert deviations.std() == pytest.approx(0.9, rel=0.3)
