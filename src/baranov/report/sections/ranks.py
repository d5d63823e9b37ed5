"""A calibration's verdict and rank histograms."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy import stats

from baranov.kinds.assessment import fit_name
from baranov.report.blocks import Block, Choice, Details, Figure, Section, Table, Text
from baranov.report.charts import COLOURS
from baranov.report.formatting import count, listing
from baranov.studies.ranks import BINS, RANKED_DRAWS, histogram

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_PANELS = 48
_FEWEST_REPLICATES = 5 * BINS
_CAPTION = (
    "The truth's rank among the posterior draws. Bars should lie in the grey band 99 times in 100. A slope "
    "shows bias, a valley shows intervals that are too narrow, and a hill shows intervals that are too wide."
)
_REMEDY = (
    "Check first that every fit converged. Then look for parts of the density that the simulator does not "
    "share, such as capped sample sizes, data weights and smoothness penalties."
)


def headline(uniformity: pd.DataFrame) -> str:
    replicates, failed = uniformity["replicates"].min(), uniformity[~uniformity["uniform"]]
    if replicates < _FEWEST_REPLICATES:
        return f"{count(replicates, 'replicate')} cannot test the ranks; run {_FEWEST_REPLICATES} or more."
    if failed.empty:
        return (
            f"On simulated data, the ranks of all {len(uniformity):,} quantities are consistent with uniform."
        )
    return f"On simulated data, the ranks of {listing(failed['parameter'])} are not uniform. {_REMEDY}"


def sections(ranks: pd.DataFrame, uniformity: pd.DataFrame) -> list[Section]:
    figures: dict[str, list[Block]] = {}
    for (variant, priors), tests in uniformity.groupby(["variant", "priors"], sort=False):
        name, unconverged = fit_name(str(variant), str(priors)), tests["unconverged"].max()
        label = f"{name} ({unconverged} not converged)" if unconverged else name
        own = ranks[(ranks["variant"] == variant) & (ranks["priors"] == priors)].groupby("parameter")["rank"]
        shown = tests.nsmallest(_MOST_PANELS, "p_value").sort_index()["parameter"]
        panels = {parameter: partial(_bars, own.get_group(parameter)) for parameter in shown}
        caption = _CAPTION + (
            f" These are the {len(shown)} least uniform." if len(shown) < len(tests) else ""
        )
        options = {"x_label": "Rank", "y_label": "Replicates", "columns": 6, "panel_height": 1.0}
        figures[label] = [Figure(f"ranks-{name}", f"Ranks: {label}", caption, panels, **options)]  # type: ignore[arg-type]
    tests_table = Details("The test of each quantity", [Table(uniformity)])
    return [
        Section("The answer", [Text(headline(uniformity), "lead"), tests_table]),
        Section("Rank histograms", [Choice("Fitted model", figures)]),
    ]


def _bars(ranks: pd.Series, axes: "Axes") -> None:
    width = (RANKED_DRAWS + 1) / BINS
    axes.axhspan(*stats.binom.interval(0.99, len(ranks), 1 / BINS), color="0.85", linewidth=0)
    axes.bar((np.arange(BINS) + 0.5) * width, histogram(ranks.to_numpy()), 0.85 * width, color=COLOURS[0])
