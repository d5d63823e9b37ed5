import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import integrate

from baranov.errors import InputError
from baranov.target import Parameter, Target
from baranov.workflows.sample import open_draws, sample
from tests.workflows.toys import QUICKLY, gaussian


def test_the_documented_example_runs_on_ray_and_finds_the_posterior(tmp_path):
    page = (Path(__file__).parents[2] / "docs/python.md").read_text()
    (tmp_path / "example.py").write_text(re.search(r"```python\n(.*?)```", page, re.DOTALL).group(1))
    assert subprocess.check_output([sys.executable, "example.py"], cwd=tmp_path).startswith(b"True 0.")

    # Recruits integrate out in closed form, which leaves one dimension for quadrature.
    ages, grid = np.arange(10.0), np.linspace(0.2, 0.4, 2001)
    counts = np.random.default_rng(1).poisson(500 * np.exp(-0.3 * ages))
    log_density = -grid * (ages @ counts) - (counts.sum() + 1) * np.log(np.exp(-np.outer(grid, ages)).sum(1))
    density = np.exp(log_density - log_density.max())
    mean = integrate.trapezoid(grid * density, grid) / integrate.trapezoid(density, grid)
    folder = tmp_path / "runs/catch-curve"
    row = pd.read_csv(folder / "tables/summary.csv").set_index("parameter").loc["Z"]
    assert abs(row["mean"] - mean) < 4 * row["mcse_mean"]
    assert open_draws(folder)["posterior"].sizes["draw"] == 2000
    assert (folder / "report.html").exists()


@pytest.mark.parametrize(
    ("target", "options", "message"),
    [
        (gaussian(), {"drawz": 5}, "did you mean 'draws'"),
        ({}, {}, "should be a Target, or a mapping"),
        ({"a": gaussian(), "A": gaussian()}, {}, "only in case"),
        (Target([Parameter("x", 0)], lambda x, g, w, data: pd.isna(x)), {}, "numba cannot compile"),
    ],
)
def test_bad_arguments_are_refused_before_a_folder_is_made(tmp_path, target, options, message):
    with pytest.raises(InputError, match=message):
        sample(target, tmp_path / "run", **options, **QUICKLY)
    assert not (tmp_path / "run").exists()
