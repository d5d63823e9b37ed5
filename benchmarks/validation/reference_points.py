"""Our reference points and status at the true parameters of Li et al. (2021), beside their true values.

    python -m benchmarks.validation.reference_points DATA

Nothing is fitted: each replicate's true F and recruits stand in for one draw of the model.
"""

import argparse
import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from baranov.advice.from_draws import read_outlook
from baranov.advice.reference_points import at_msy, at_rate
from baranov.advice.settings import AdviceSettings
from baranov.models.catch_at_age import family
from baranov.models.catch_at_age.model import CatchAtAge
from baranov.numerics.lanes import Floats
from benchmarks.validation.markdown import table

CASES = ("C0", "C1", "C8")
GRID_STEP = 0.001
"""The study searched for MSY on a grid of F."""


def operating_model(truth: dict[str, Any]) -> CatchAtAge:
    """Its R0 is a median, and its reference points have no bias correction: C0's and C1's are the same."""
    stock = {
        "years": [1, truth["nyr"]],
        "ages": [1, truth["nages"]],
        "weight": truth["W.mt"],
        "maturity": (np.array(truth["mat.age"]) * truth["proportion.female"]).tolist(),
        "natural_mortality": truth["M"],
        "recruitment": {
            "form": "beverton_holt",
            "steepness": truth["h"],
            "sd": truth["logR_sd"],
            "centred": True,
        },
        "initial": {"form": "fished"},
        "selectivity": {"fleet": {"values": dict(enumerate(truth["selex_fleet"]["fleet1"], start=1))}},
        "fleets": {"fleet": {"unit": "weight"}},
    }
    spec = {
        "format": family.SPEC_FORMAT,
        "stock": stock,
        "variants": {"true": {}},
        "priors": {"true": {"entries": {"R0": truth["R0"]}, "flat_on_log": []}},
        "simulated": True,
    }
    # These rows only give the fleet an F in every year.
    catch = pd.DataFrame({"fleet": "fleet", "year": truth["yr"], "value": 100.0, "cv": 0.1})
    return family.build(spec, {"catch": catch}, "true", "true")


def true_draws(model: CatchAtAge, series: pd.DataFrame, peak: float) -> Floats:
    """The study's F is that of the most selected age, whose selectivity is `peak`."""
    values = {"f": series["true_f"] / peak, "R": series["true_recruits"] * 1000}
    return np.column_stack([values[p.variable][p.labels["year"]] for p in model.target.parameters])


def largest_errors(folder: Path) -> dict[str, float]:
    """Over the replicates. The first is absolute, and the others are relative."""
    truth = json.loads((folder / "operating_model.json").read_text())
    series = pd.read_csv(folder / "estimates.csv").pivot(index="replicate", columns="year")
    points = pd.read_csv(folder / "reference_points.csv", index_col="replicate").loc[series.index]
    model, peak = operating_model(truth), max(truth["selex_fleet"]["fleet1"])
    outlook, _ = read_outlook(model, true_draws(model, series, peak), AdviceSettings())
    ours, last = at_msy(outlook), truth["nyr"]
    on_grid = at_rate(outlook, np.round(ours.f / peak / GRID_STEP) * GRID_STEP * peak)
    pairs = {
        "MSY": (ours.catch, points["true_msy"]),
        "SSB at MSY": (ours.ssb, points["true_ssbmsy"]),
        "MSY, on their grid": (on_grid.catch, points["true_msy"]),
        "SSB at MSY, on their grid": (on_grid.ssb, points["true_ssbmsy"]),
        "Last F ratio": (outlook.history.f[-1] / ours.f, series["true_f"][last] / points["true_fmsy"]),
        "Last SSB ratio": (
            outlook.history.ssb[-1] / ours.ssb,
            series["true_ssb"][last] / points["true_ssbmsy"],
        ),
    }
    return {
        "Replicates": len(points),
        "Our F at MSY": float(ours.f.mean()),
        "Theirs": float(points["true_fmsy"].mean()),
        "F at MSY": float(np.abs(ours.f / peak - points["true_fmsy"]).max()),
        **{name: float(np.abs(mine / theirs - 1).max()) for name, (mine, theirs) in pairs.items()},
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path, help="the folder that holds model-comparison/")
    folder = parser.parse_args().data / "model-comparison"
    errors = {case: largest_errors(folder / case) for case in CASES}
    print(table([{"Case": case} | {k: f"{v:.4g}" for k, v in row.items()} for case, row in errors.items()]))


if __name__ == "__main__":
    main()
