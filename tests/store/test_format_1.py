"""Run folders written by release 0.1.0, which every later release must open. Never remake the archive.

`means` has one finished fit, and one stopped with chains in warm-up and past it. `quickstart` was stopped
before its first segment; its data are simulated.
"""

import json
import zipfile
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from baranov.store.folder import edits
from baranov.store.manifest import read_manifest
from baranov.store.run import open_run
from baranov.workflows.report import write_report
from baranov.workflows.resume import resume
from tests.workflows.toys import QUICKLY, install_plugins


@pytest.fixture
def frozen(tmp_path, monkeypatch):
    install_plugins(monkeypatch)
    with zipfile.ZipFile(Path(__file__).with_name("format_1.zip")) as archive:
        archive.extractall(tmp_path)
    return tmp_path, json.loads((tmp_path / "expected.json").read_text())


def test_it_is_read_reported_on_and_resumed(frozen, caplog):
    folder, expected = frozen[0] / "means", frozen[1]["draws"]
    np.testing.assert_array_equal(open_run(folder).fit("plain-wide").draws[:], expected)
    np.testing.assert_array_equal(
        xr.open_datatree(folder / "fits/plain-wide.zarr")["posterior/level"], expected
    )
    assert write_report(folder, tables_only=True).named("finished") == ["plain-wide"]

    resume(folder, draws=50, **QUICKLY)
    assert not caplog.text
    wide, tight = (fit.draws[:] for fit in open_run(folder).fits())
    np.testing.assert_array_equal(wide[:, :20], expected)
    assert wide.shape == tight.shape == (3, 50, 2)
    assert np.isfinite(tight).all()


def test_a_stored_assessment_is_still_the_same_model(frozen):
    run, expected = open_run(frozen[0] / "quickstart"), frozen[1]
    assert edits(run.storage, *read_manifest(run.storage)) == []
    target = run.fit("LorM-tight").model.target
    assert list(target.names) == list(expected["point"])
    assert target.log_density(np.array([*expected["point"].values()])) == pytest.approx(
        expected["log_density"], rel=1e-9
    )
