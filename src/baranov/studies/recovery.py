"""Relative estimate error and coverage over replicates (Vincent 2013, chapter 3)."""

import itertools
from typing import Any

import numpy as np
import pandas as pd

from baranov.analysis.parameters import describe_draws
from baranov.models.base import Model
from baranov.numerics.lanes import Floats

KEY = ["parameter", "derived"]
_MOST_DRAWS_DERIVED = 1000
_DIGITS = "{:.7g}".format


def quantities(model: Model, draws: Floats) -> tuple[pd.DataFrame, list[Floats]]:
    """A row for each parameter and derived quantity, and blocks of (draw, quantity) in the same order."""
    rows = [(False, p.variable, tuple(p.labels), tuple(p.labels.values())) for p in model.target.parameters]
    blocks = [draws]
    derived = model.derive(draws[:: -(-len(draws) // _MOST_DRAWS_DERIVED)])
    for variable, array in derived.data_vars.items():
        array = array.transpose("draw", ...)
        labels = itertools.product(*(array[name].to_numpy().tolist() for name in array.dims[1:]))
        rows += [(True, str(variable), tuple(map(str, array.dims[1:])), cell) for cell in labels]
        blocks.append(array.to_numpy().reshape(len(array), -1))
    frame = pd.DataFrame(rows, columns=["derived", "variable", "dimensions", "labels"])
    frame.insert(0, "parameter", [_name(variable, labels) for _, variable, _, labels in rows])
    return frame, blocks


def _name(variable: str, labels: tuple[Any, ...]) -> str:
    return f"{variable}[{','.join(map(str, labels))}]" if labels else variable


def true_values(model: Model, truth: Floats) -> pd.DataFrame:
    frame, blocks = quantities(model, truth[None])
    meaning = frame["variable"].map(lambda name: model.glossary.get(name, "")).where(~frame["derived"], "")
    return frame.assign(truth=np.concatenate(blocks, axis=1)[0], meaning=meaning).dropna(subset="truth")


def summarise_replicate(model: Model, draws: Floats) -> dict[str, list[Any]]:
    """Columns of plain values: all that is kept of a fit whose draws are dropped."""
    frame, blocks = quantities(model, draws)
    described = [describe_draws(block) for block in blocks]
    summary = {name: frame[name].tolist() for name in KEY}
    for statistic in described[0]:
        values = np.concatenate([part[statistic] for part in described])
        summary[statistic] = [float(_DIGITS(value)) for value in values]
    return summary


def with_errors(estimates: pd.DataFrame, truth: pd.DataFrame) -> pd.DataFrame:
    """Adds `truth`, `ree` and `covered`, which are empty where the true model has no such quantity.

    `ree` is in percent of the truth's size, so it is positive for an overestimate of any sign.
    """
    rows = estimates.dropna(subset="mean").merge(truth[[*KEY, "truth"]], on=KEY, how="left")
    size = rows["truth"].abs()
    slack = 1e-6 * size  # Summaries are rounded, and a fixed quantity must still cover its truth.
    covered = (rows["q2.5"] - slack <= rows["truth"]) & (rows["truth"] <= rows["q97.5"] + slack)
    ree = 100 * (rows["mean"] - rows["truth"]) / size.where(size > 0)
    return rows.assign(ree=ree, covered=covered.astype(float).where(size.notna()))


def recovery_table(errors: pd.DataFrame) -> pd.DataFrame:
    """Unconverged replicates count too, since leaving them out would select on the outcome."""
    known = errors.dropna(subset="truth").assign(unconverged=lambda rows: ~rows["converged"])
    grouped = known.groupby(["variant", "priors", *KEY], sort=False)
    table = grouped.agg(
        truth=("truth", "first"),
        replicates=("truth", "size"),
        median_ree=("ree", "median"),
        coverage_95=("covered", "mean"),
        unconverged=("unconverged", "sum"),
    )
    table = table.assign(q25_ree=grouped["ree"].quantile(0.25), q75_ree=grouped["ree"].quantile(0.75))
    columns = ["parameter", "truth", "replicates", "median_ree", "q25_ree", "q75_ree", "coverage_95"]
    return table.reset_index()[[*columns, "variant", "priors", "derived", "unconverged"]]
