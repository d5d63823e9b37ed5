"""From a study's file to advice, peels and a profile, on a small simulated stock."""

import shutil

import numpy as np
import pandas as pd
import pytest
import yaml

from baranov.errors import InputError
from baranov.stock.tables import write_csv
from baranov.store.run import open_run
from baranov.workflows.advise import advise
from baranov.workflows.refit import profile, retro
from baranov.workflows.resume import resume
from baranov.workflows.run import run
from tests.models.catch_at_age.stocks import build, totals
from tests.workflows.toys import QUICK_FLAGS, QUICKLY, assert_same_run, command

YEARS, TRUE_M = range(2001, 2011), 0.3
RULE = "=1+1 <script>"
STOCK = {
    "years": [YEARS[0], YEARS[-1]],
    "ages": [1, 5],
    "weight": [1, 2, 3, 4, 5],
    "maturity": [0, 0.5, 1, 1, 1],
    "natural_mortality": {"value": TRUE_M, "estimate": True},
    "recruitment": {"form": "beverton_holt", "steepness": 0.7, "sd": 0.3},
    "initial": {"form": "unfished"},
    "selectivity": {"line": {"form": "logistic", "a50": 2.0, "width": 0.5}},
    "fleets": {"line": {"unit": "weight"}},
    "indices": {"survey": {}},
}


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    """Its chains are too short to converge."""
    folder = tmp_path_factory.mktemp("advice")
    ages = pd.DataFrame({"source": "survey", "year": YEARS, "sample_size": 500.0})
    tables = {
        "catch": totals("fleet", ["line"], YEARS, 500.0, 0.05),
        "indices": totals("index", ["survey"], YEARS, 1.0, 0.1),
        "age_composition": ages.assign(**{f"age_{age}": 0.2 for age in range(1, 6)}),
    }
    model = build(STOCK, tables)
    for name, table in model.simulate(model.target.start, np.random.default_rng(0)).items():
        (folder / f"{name}.csv").write_text(write_csv(table))
    study = {
        "stock": STOCK,
        "data": ".",
        "simulated": True,
        "sampling": {"sampler": "nuts", "chains": 2, "draws": 60, "warmup": 100},
        "advice": {"projection_years": 4, "rules": {RULE: [{"catch": 400}, {"times_reference_f": 0.75}]}},
    }
    (folder / "config.yaml").write_text(yaml.safe_dump(study))
    return folder / "run", run(folder, folder / "run", **QUICKLY)


def read(folder, name):
    return pd.read_csv(folder / "tables" / f"{name}.csv")


def test_a_run_ends_with_advice_that_advise_repeats(fitted):
    folder, status = fitted
    advice = advise(folder)
    assert advice.headline in status.conclusion.headline
    assert "against MSY (base-default (not converged))" in advice.headline
    assert set(advice.tables) == {"reference_points", "status", "kobe", "projections", "projection_risks"}
    for name, table in advice.tables.items():
        assert write_csv(table) == (folder / "tables" / f"{name}.csv").read_bytes().decode()
        assert table["simulated"].all() and not table["converged"].any()
    catch = advice.tables["projections"].query("quantity == 'catch'")
    assert catch["year"].tolist() == [2011, 2012, 2013, 2014] and catch["q50"].iloc[0] == pytest.approx(400)


def test_advise_tries_other_rules_and_leaves_the_run_alone(fitted, capsys):
    folder = fitted[0]
    before = {file: file.read_bytes() for file in folder.rglob("*") if file.is_file()}
    code, text = command(
        capsys, "advise", folder, "--catch", "1e6", "--f", "0.1", "--spr", "0.3", "--years", "2"
    )
    assert code == 0 and "SPR 30%" in text and "F 0.1" in text and "2013" not in text
    assert 'rule "catch 1000000" cannot be taken' in text and "simulated" in text and "Not converged" in text
    assert before == {file: file.read_bytes() for file in folder.rglob("*") if file.is_file()}


def test_advise_writes_a_page_and_settings_that_give_it_again(fitted, tmp_path):
    advice = advise(fitted[0], out=tmp_path, config={"overfished_below": 1})
    page = (tmp_path / "report.html").read_text()
    assert "=1+1 &lt;script&gt;" in page and RULE not in page and "not converged" in page
    assert not read(tmp_path, "projections")["rule"].str.startswith("=").any()
    assert advice.tables["kobe"]["p_overfished"].equals(advice.tables["kobe"]["p_below_reference"])
    assert advise(fitted[0], config=tmp_path / "advice.yaml").tables["kobe"].equals(advice.tables["kobe"])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["advise", "--spr", "40"], "--spr: should be less than 1"),
        (["advise", "--catch", "-1"], "--catch: should be greater than or equal to 0"),
        (["advise", "--f", "inf"], "--f: should be"),
        (["advise", "--years", "0"], "--years: should be greater"),
        (["advise", "--fit", "bas-default"], "has no fit"),
        (["advise", "--config", "missing.yaml"], "no such file"),
        (["retro", "--peels", "8"], "leave 3 of the 10 years"),
        (["retro", "--sampler", "gibbs"], "--sampler"),
        (["profile", "--m", "0.2"], "two or more values"),
        (["profile", "--m", "0,1,0,2"], "such as 0.1,0.2,0.3"),
        (["profile", "--m", "0.1,high"], "two or more values"),
    ],
)
def test_bad_options_are_refused_before_anything_is_made(fitted, tmp_path, capsys, arguments, message):
    code, text = command(capsys, *arguments, fitted[0], "--out", tmp_path / "out")
    assert code == 2 and message in text
    assert not (tmp_path / "out").exists()


def test_bad_settings_are_listed_with_their_keys(fitted, tmp_path):
    (tmp_path / "a.yaml").write_text("advice: {sprr: 0.3, rules: {both: {f: 1, catch: 2}}}")
    with pytest.raises(InputError) as caught:
        advise(fitted[0], config=tmp_path / "a.yaml", out=fitted[0])
    for part in ("advice.sprr", "advice.rules.both", "exactly one of", "is not empty"):
        assert part in str(caught.value)


def test_peels_resume_to_the_same_draws_and_give_rho(fitted, tmp_path, capsys):
    parent, whole, broken = (
        shutil.copytree(fitted[0], tmp_path / "run"),
        tmp_path / "whole",
        tmp_path / "broken",
    )
    code, text = command(capsys, "retro", parent, "--out", whole, "--peels", 2, "--ray-address", "none")
    assert code == 3 and "Mohn's rho over 2 peels (not converged)" in text
    assert "Retrospective pattern" in (whole / "report.html").read_text()
    ssb = [
        fit.model.derive(np.concatenate(fit.draws[:]))["ssb"].median("draw")[0]
        for fit in open_run(whole).fits()
    ]
    expected = (ssb[1][8] / ssb[0][8] + ssb[2][7] / ssb[0][7]) / 2 - 1
    rho = read(whole, "mohns_rho").set_index("quantity")
    assert rho.loc["ssb", "rho"] == pytest.approx(float(expected)) and not rho["converged"].any()
    assert list(rho.index) == ["ssb", "f", "recruits", "oldest_age_m"]

    assert retro(parent, broken, peels=2, max_time=1e-6, **QUICKLY).state == "stopped"
    shutil.rmtree(parent)
    assert "needs draws of peel 0" in command(capsys, "report", broken)[1]
    resume(broken, **QUICKLY)
    assert_same_run(broken, whole)
    refusal = command(capsys, "retro", whole, "--out", tmp_path / "again", *QUICK_FLAGS)[1]
    assert "was not made by `baranov run`" in refusal


def test_a_profile_finds_the_true_m(fitted, tmp_path):
    status = profile(fitted[0], tmp_path, m="0.9, 0.05,0.3", ray_address="none")
    assert f"(not converged), the data fit best at M = {TRUE_M}." in status.conclusion.headline
    total = read(tmp_path, "mortality_profile").query("level == 'total'")
    assert total["m"].tolist() == [0.05, TRUE_M, 0.9] and (total["loss"].iloc[[0, 2]] > 2).all()
    assert "Fit to each source (not converged at M =" in (tmp_path / "report.html").read_text()
