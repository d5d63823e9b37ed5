"""Imports and runs public assessments, and compares our spawning biomass with that of their own programs.

    python -m benchmarks.validation.real_stocks DATA --out DIR [--stocks NAME ...]

A second run goes on where the first stopped.
"""

import argparse
import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from baranov.config import read_study
from baranov.errors import Problems
from baranov.models.catch_at_age import family
from baranov.workflows.importing import Imported, import_asap, import_ss3
from benchmarks.fitting import fit
from benchmarks.validation.markdown import table

HAKE_RECIPES = {"hake-2018": Path(__file__).with_name("hake.yaml"), "hake-2018-as-imported": None}
_DRAWS_SUMMARISED = 2000
_PARAMETERS_SHOWN = ("M", "steepness", "sigma_R")


def import_stock(data: Path, name: str, out: Path) -> tuple[Imported, Path]:
    """The import, and the file of the other program's results, which may not exist."""
    if name in HAKE_RECIPES:
        folder = data / "ss3" / "hake-2018"
        imported = import_ss3(folder / "2018hake_data.SS", out=out, recipe=HAKE_RECIPES[name])
    else:
        folder = data / "asap" / name
        imported = import_asap(sorted(folder.glob("*.dat")), out=out)
    return imported, folder / "reference.csv"


def fit_stock(imported: Imported) -> dict[str, Any]:
    problems = Problems()
    study = read_study(imported.config, None, problems)
    assert study is not None, problems.lines
    model = family.build(study.spec, study.tables, *family.fits(study.spec)[0])
    result = fit(model.target, study.sampling, [study.sampling.seed])
    draws = result.draws.reshape(-1, len(model.target))
    ssb = model.derive(draws[:: max(len(draws) // _DRAWS_SUMMARISED, 1)])["ssb"].sum("region")
    shown = {p.name: at for at, p in enumerate(model.target.parameters) if p.variable in _PARAMETERS_SHOWN}
    return result.summary() | {
        "parameters": len(model.target),
        "years": ssb["year"].values.tolist(),
        "ssb": np.quantile(ssb, [0.025, 0.5, 0.975], axis=0).tolist(),
        "estimates": {
            name: np.quantile(draws[:, at], [0.025, 0.5, 0.975]).tolist() for name, at in shown.items()
        },
    }


def compare(result: dict[str, Any], reference: Path) -> dict[str, str]:
    figures = ["", "", ""]
    if reference.exists():
        theirs = pd.read_csv(reference, index_col="year")["ssb"].loc[result["years"]]
        low, median, high = np.array(result["ssb"])
        difference = median / theirs - 1
        figures = [
            f"{difference.abs().median():.1%}",
            f"{difference[difference.abs().idxmax()]:+.0%} in {difference.abs().idxmax()}",
            f"{theirs.between(low, high).sum()} of {len(theirs)}",
        ]
    return dict(zip(("Median difference", "Largest", "Years inside"), figures, strict=True))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path, help="the folder that holds asap/ and ss3/")
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--stocks", nargs="+")
    options = parser.parse_args()
    rows = []
    for name in options.stocks or [
        *sorted(path.name for path in (options.data / "asap").iterdir()),
        *HAKE_RECIPES,
    ]:
        imported, reference = import_stock(options.data, name, options.out / name)
        saved = options.out / name / "result.json"
        if not saved.exists():
            saved.write_text(json.dumps(fit_stock(imported)))
        result = json.loads(saved.read_text())
        rows.append(
            {
                "Stock": name,
                "Parameters": result["parameters"],
                "Converged": "yes" if result["converged"] else f"no (R-hat {result['max_r_hat']:.3f})",
                "Divergent": f"{result['divergences'] / result['draws']:.2%}",
                "CPU-seconds": f"{result['cpu_seconds']:.0f}",
                **compare(result, reference),
            }
        )
    print(table(rows))


if __name__ == "__main__":
    main()
