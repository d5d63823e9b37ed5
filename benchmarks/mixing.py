"""The figures of docs/porch.md: `python -m benchmarks.mixing DATA OUT`, with DATA the SEDAR 52 tables.

A run that is already in OUT is read, not repeated.
"""

import sys
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from baranov.stock.bundled import bundled_folder
from baranov.store.run import open_run
from baranov.workflows.run import run

SHOWN = r"g|Md|R0|alpha_minus_1|speed|shared_sd"
INTERVAL = ["q2.5", "q50", "q97.5"]


def tables_of(study: str, out: Path, **options: Any) -> dict[str, pd.DataFrame]:
    if not out.exists():
        run(study, out, sampler="nuts", ray_address="none", tables_only=True, **options)
    tables = {path.stem: pd.read_csv(path) for path in (out / "tables").glob("*.csv")}
    print(f"\n{out.name}", tables["convergence"].to_string(index=False), sep="\n")
    return tables


def show(summary: pd.DataFrame, *more: str) -> None:
    chosen = summary[summary["parameter"].str.fullmatch(rf"({SHOWN})(\[.*)?")]
    print(
        chosen[["variant", "priors", "parameter", *more, *INTERVAL]].to_string(
            index=False, float_format="%.3g"
        )
    )


def recovery(out: Path) -> None:
    truth = pd.read_csv(bundled_folder() / "red_snapper" / "simulated_mixing" / "truth.csv")
    summary = tables_of("porch", out / "simulated")["summary"].merge(truth.rename(columns={"value": "truth"}))
    show(summary, "truth")
    covered = summary["truth"].between(summary["q2.5"], summary["q97.5"])
    print(f"{covered.sum()} of {len(covered)} true values lie in their 95% intervals")


def density_dependence(data: Path, out: Path) -> None:
    tables = tables_of("thesis", out / "density", data=data, variants=["LorM", "DensityLorM"])
    show(tables["summary"])
    for fit in open_run(out / "density").fits():
        print(f"{fit.name}: median deviance {np.median(fit.stats['deviance']):.0f}")
    series = tables["timeseries"].query("quantity == 'first_age_m'")
    print(series.groupby(["priors", "region"])["q50"].agg(["min", "max"]))


def real_series(data: Path, out: Path) -> None:
    show(tables_of("porch", out / "real", data=data, max_draws=5000)["summary"])


if __name__ == "__main__":
    data_folder, out_folder = map(Path, sys.argv[1:3])
    recovery(out_folder)
    density_dependence(data_folder, out_folder)
    real_series(data_folder, out_folder)
