"""What `baranov advise` prints."""

import pandas as pd

from baranov.report.views import fit_name
from baranov.workflows.advise import Advice
from baranov_cli.display import say, table

_FIT = ["variant", "priors", "converged"]
_RISKS = ["p_overfishing", "p_overfished", "p_below_reference"]


def print_advice(advice: Advice, out: str | None) -> None:
    tables = advice.tables
    points = _medians(tables["reference_points"], ["point"])
    _print("Equilibria (medians)", points[points["point"].isin(["msy", "spr_target"])])
    _print("Status", tables["status"][[*_FIT, "year", "reference", "f_ratio_q50", "ssb_ratio_q50", *_RISKS]])
    ahead = _medians(tables["projections"], ["rule", "year"]).drop(columns="recruits")
    ahead = ahead.merge(tables["projection_risks"][[*_FIT, "rule", "year", *_RISKS, "p_catch_not_taken"]])
    years = ahead.groupby(_FIT)["year"]
    ends = (ahead["year"] == years.transform("min")) | (ahead["year"] == years.transform("max"))
    _print("Projections: the first and last years (medians)", ahead[ends])
    say(advice.headline)
    for warning in advice.warnings:
        say(f"warning: {warning}")
    if out is None:
        say("\nNothing was stored; --out DIR writes the full tables and a report.")
    else:
        say(f"\nTables  {out.rstrip('/')}/tables\nReport  {out.rstrip('/')}/report.html")


def _medians(summary: pd.DataFrame, labels: list[str]) -> pd.DataFrame:
    return summary.set_index([*_FIT, *labels, "quantity"])["q50"].unstack(sort=False).reset_index()


def _print(title: str, rows: pd.DataFrame) -> None:
    fits = [
        fit_name(row) + ("" if row["converged"] else " (not converged)") for row in rows.to_dict("records")
    ]
    shown = rows.drop(columns=_FIT).assign(fit=fits)
    shown = shown[["fit", *shown.columns[:-1]]]
    say(f"{title}\n{table(list(shown.columns), shown.itertuples(index=False))}\n")
