import io
import os
import subprocess
import sys
import zipfile
from importlib import metadata

import pytest

from baranov.cluster.jobs_package import package_files, requirements, zipped
from baranov.cluster.jobs_probe import located


def test_the_package_that_is_sent_stands_alone(tmp_path):
    zipfile.ZipFile(io.BytesIO(zipped(package_files()))).extractall(tmp_path)
    code = "import baranov_cli, baranov.stock.bundled as b; print(baranov_cli.__file__, b.bundled_folder())"
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    printed = subprocess.check_output([sys.executable, "-c", code], env=environment, cwd=tmp_path, text=True)
    assert printed.split() == [str(tmp_path / "baranov_cli/__init__.py"), str(tmp_path / "baranov/configs")]
    assert (tmp_path / "baranov/configs/quickstart.yaml").is_file()
    assert (tmp_path / "baranov/report/templates/page.html").is_file()
    assert not list(tmp_path.glob("baranov/report/**/*.pyc"))


def test_every_requirement_is_pinned_to_what_is_installed():
    pins = requirements()
    assert {"ray", "numba", "s3fs"} <= set(pins) and "pytest" not in pins
    assert pins == {name: metadata.version(name) for name in pins}


@pytest.mark.parametrize(
    ("out", "runs", "expected"),
    [
        ("runs/a/", "", "/home/head/baranov-runs/runs/a"),
        ("a", "/volume", "/volume/a"),
        ("~/a", "/volume", "/home/head/a"),
        ("/scratch/a", "/volume", "/scratch/a"),
        ("s3://bucket/a", "/volume", "s3://bucket/a"),
    ],
)
def test_where_the_head_puts_a_run(monkeypatch, out, runs, expected):
    monkeypatch.setenv("HOME", "/home/head")
    monkeypatch.setenv("BARANOV_RUNS_DIR", runs)
    assert located(out) == expected
