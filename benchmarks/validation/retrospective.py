"""Mohn's rho for two ASAP assessments beside the published values, and a profile over M for the first.

    python -m benchmarks.validation.retrospective DATA --out DIR [--ray-address none]

A second run goes on where the first stopped.
"""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd

from baranov.workflows.importing import import_asap
from baranov.workflows.refit import profile, retro
from baranov.workflows.resume import resume
from baranov.workflows.run import run
from baranov.workflows.status import RunStatus
from benchmarks.validation.markdown import table

STOCKS = {"gom-haddock": "GOMH", "gb-yellowtail": "GBYT"}
PUBLISHED_COLUMNS = {"ssb": "ssb.rho", "f": "f.rho", "recruits": "recr.rho"}


def finished(start: Callable[..., RunStatus], source: Path, out: Path, **options: Any) -> RunStatus:
    status = resume(out, **options) if (out / "run.json").exists() else start(source, out, **options)
    records = [fit.record for fit in status.fits.values()]
    draws = status.chains * sum(record.draws for record in records)
    print(
        f"{out.parent.name}, {out.name}: {sum(r.converged for r in records)} of {len(records)} converged, "
        f"{sum(r.divergences for r in records)} divergences in {draws} "
        f"draws, {sum(r.cpu_seconds for r in records):.0f} CPU-seconds",
        flush=True,
    )
    return status


def compare_rho(stock: str, data: Path, out: Path, address: str | None) -> dict[str, str]:
    stem = STOCKS[stock]
    if not (out / "study").exists():
        import_asap(data / f"{stem}.dat", out=out / "study")
    finished(run, out / "study", out / "run", ray_address=address)
    status = finished(retro, out / "run", out / "retro", ray_address=address)
    ours = pd.read_csv(out / "retro/tables/mohns_rho.csv", index_col="quantity")["rho"]
    published = pd.read_csv(data / f"Retro.rho.values_{stem}_000.csv", index_col=0).loc["Mohn.rho"]
    cells = {name: f"{ours[name]:+.2f} ({published[key]:+.2f})" for name, key in PUBLISHED_COLUMNS.items()}
    return {"Stock": stock + ("" if status.converged else " (not converged)"), **cells}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path, help="the folder that holds asap/")
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--ray-address")
    given = parser.parse_args()
    rows = [compare_rho(s, given.data / "asap" / s, given.out / s, given.ray_address) for s in STOCKS]
    print(f"\nOurs (published)\n\n{table(rows)}\n")

    first = given.out / next(iter(STOCKS))
    finished(profile, first / "run", first / "profile", ray_address=given.ray_address)
    losses = pd.read_csv(first / "profile/tables/mortality_profile.csv").query("level != 'source'")
    wide = losses.pivot_table("loss", "kind", "m", sort=False).map("{:.1f}".format)
    print(f"\nLoss of log-likelihood; Monte Carlo error at most {losses['mcse'].max():.2f}\n")
    print(table(wide.rename(columns=str).reset_index().to_dict("records")))


if __name__ == "__main__":
    main()
