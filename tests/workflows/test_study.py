import numpy as np
import pandas as pd
import pytest

import baranov
from baranov.store.run import open_run
from benchmarks.small_stock import write_small_stock
from tests.workflows.toys import QUICK_FLAGS, QUICKLY, command

SHORT = {"sampler": "nuts", "warmup": 160, "draws": 100}


def table(folder, name):
    return pd.read_csv(folder / "tables" / f"{name}.csv")


@pytest.fixture(scope="module")
def parent(tmp_path_factory):
    folder = tmp_path_factory.mktemp("parent")
    baranov.run(write_small_stock(folder / "stock"), folder / "run", sampler="nuts", **QUICKLY)
    return folder / "run"


def test_a_study_recovers_the_parent_s_posterior_mean(parent, tmp_path):
    baranov.study(parent, tmp_path, truth="Logistic-stated", replicates=8, **QUICKLY)
    recovery, means = table(tmp_path, "recovery"), table(parent, "summary").set_index("parameter")["mean"]
    parameters = recovery[~recovery["derived"]].set_index("parameter")
    assert parameters["truth"].to_dict() == pytest.approx(means.to_dict())
    assert set(recovery["replicates"]) == {8} and set(recovery["unconverged"]) == {0}
    assert parameters["coverage_95"].mean() > 0.9 and parameters["median_ree"].abs().median() < 10
    assert {"natural_mortality[all,1]", "age2plus[all,2008]", "f[all,2001]"} <= set(recovery["parameter"])
    assert not list(tmp_path.glob("fits/*.zarr"))


def test_a_replicate_is_the_same_whatever_else_the_study_holds(parent, tmp_path):
    common = {"truth": "Logistic-stated", "keep_draws": True, **SHORT, **QUICKLY}
    baranov.study(parent, tmp_path / "one", replicates=1, **common)
    baranov.study(parent, tmp_path / "more", replicates=2, variants="Dome,Logistic", **common)
    alone, more = open_run(tmp_path / "one").fit("Logistic-stated-0001"), open_run(tmp_path / "more")
    assert (alone.draws[:] == more.fit(alone.name).draws[:]).all()
    data = {fit.name: fit.model.observations() for fit in more.fits()}
    pd.testing.assert_frame_equal(data["Dome-stated-0001"], data["Logistic-stated-0001"])
    assert not data["Dome-stated-0001"]["value"].equals(data["Dome-stated-0002"]["value"])
    design = ["kind", "name", "year", "cv", "sample_size"]
    real = open_run(parent).fit("Logistic-stated").model.observations()
    pd.testing.assert_frame_equal(data["Dome-stated-0002"][design], real[design])


def test_only_a_model_with_the_truth_s_parameters_starts_from_it(parent, tmp_path):
    stopped = {"replicates": 1, "max_time": 1e-6, **QUICKLY}
    baranov.study(parent, tmp_path, truth="Logistic-stated", variants="Dome,Logistic", **stopped)
    run = open_run(tmp_path)
    other, same = (run.kind.starts(fit.plan, fit.model) for fit in run.fits())
    truth = table(parent, "summary")["mean"].to_numpy()
    np.testing.assert_allclose(same.points, np.outer([1, 1.2, 0.8], truth), rtol=1e-5)
    assert same.tuned and not other.points


def test_unconverged_replicates_are_counted_and_named_then_resumed(parent, tmp_path, capsys):
    arguments = ("study", parent, "--truth", "Logistic-stated", "--replicates", 2, "--out", tmp_path)
    status, output = command(capsys, *arguments, "--max-draws", 20, "--ray-address", "none")
    page = (tmp_path / "report.html").read_text()
    assert status == 3 and set(table(tmp_path, "recovery")["unconverged"]) == {2}
    assert all("2 of 2 fits did not converge" in text and "stated-0002" in text for text in (output, page))
    assert {"errors-R", "recruits"} <= {
        path.stem.split("-Logistic")[0] for path in tmp_path.glob("figures/*")
    }
    assert command(capsys, "resume", tmp_path, "--max-draws", 5000, *QUICK_FLAGS)[0] == 0
    assert set(table(tmp_path, "recovery")["unconverged"]) == {0}


def test_every_fault_of_a_study_is_listed(parent, tmp_path, capsys):
    arguments = ("study", parent, "--replicates", 0, "--out", tmp_path / "new", "--truth")
    status, output = command(capsys, *arguments, "Logistic-stated", "--priors", "flat")
    assert status == 2 and "--replicates" in output and "--priors" in output
    status, output = command(capsys, *arguments, "Logistic")
    assert status == 2 and "--replicates" in output and "Logistic-stated" in output
    assert not (tmp_path / "new").exists()


def test_calibration_ranks_each_truth_among_its_draws(tmp_path):
    out, study = tmp_path / "run", write_small_stock(tmp_path / "stock")
    baranov.calibrate(study, out, replicates=4, keep_draws=True, ray_address="none", **SHORT)
    ranks = table(out, "ranks").query("parameter == 'M'")
    for fit, row in zip(open_run(out).fits(), ranks.itertuples(), strict=True):
        assert row.rank / 99 == pytest.approx((fit.draws[:, :, 0] < row.truth).mean(), abs=0.15)
    assert ranks["truth"].nunique() == 4
    assert "cannot test the ranks" in (out / "report.html").read_text()
