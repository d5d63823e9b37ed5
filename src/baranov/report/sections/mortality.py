"""Natural mortality at age, and each M parameter's prior against its posterior."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from baranov.analysis.diagnostics import Floats
from baranov.analysis.results import FitResults
from baranov.analysis.tables import RunResults
from baranov.models.base import Chart
from baranov.report.blocks import Block, Figure, Section, Table
from baranov.report.charts import Style, line_chart, styles_for
from baranov.report.formatting import interval, number
from baranov.report.views import BAND, fit_cell, latest

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_REGION_DASHES = ("--", ":", "-.")
_UNCONVERGED: Style = {"marker": "x", "markersize": 4, "markevery": 0.15}


def section(run: RunResults) -> Section:
    return Section("Natural mortality", [*_at_age(run), *_prior_and_posterior(run)])


def _fit_style(run: RunResults, priors: str, converged: bool) -> Style:
    return {**styles_for(fit.priors for fit in run.fits)[priors], **({} if converged else _UNCONVERGED)}


def _at_age(run: RunResults) -> Iterator[Block]:
    table, remark = latest(run.table("natural_mortality"))
    if table.empty:
        return
    table = pd.concat(_merge_regions(rows) for _, rows in table.groupby(["variant", "priors"], sort=False))
    regions = [region for region in table["region"].unique() if region]
    labels, legend = [], {}
    for priors, region, converged in zip(table["priors"], table["region"], table["converged"], strict=True):
        labels.append(f"{priors} priors{region and f', {region}'}{'' if converged else ' (not converged)'}")
        dashes = {"linestyle": _REGION_DASHES[regions.index(region) % len(_REGION_DASHES)]} if region else {}
        if labels[-1] not in legend:
            legend[labels[-1]] = {**_fit_style(run, priors, converged), **dashes}
    log_y = bool(0 < 10 * table["q2.5"].min() < table["q97.5"].max())
    yield line_chart(
        "natural-mortality-at-age",
        "Natural mortality at age, by variant",
        f"Posterior medians and 95% credible bands. Fixed values have no band.{remark}",
        table.assign(series=labels),
        Chart("age", "q50", BAND, "series", "variant"),
        legend=dict(sorted(legend.items())),
        y_label="M per year (log scale)" if log_y else "M per year",
        log_y=log_y,
        share_y=True,
    )
    yield Table(_by_age_table(table), f"M per year: posterior mean (95% interval).{remark}")


def _merge_regions(rows: pd.DataFrame) -> pd.DataFrame:
    """One set of rows, with no region, if all regions share their M."""
    if len(rows.drop_duplicates(["age", "mean"])) == rows["age"].nunique():
        return rows.drop_duplicates("age").assign(region="")
    return rows.assign(region=rows["region"].astype(str))


def _by_age_table(table: pd.DataFrame) -> pd.DataFrame:
    ages = sorted(table["age"].unique())
    rows: dict[tuple[str, ...], dict[str, Any]] = {}
    for row in table[table["age"].isin([*ages[:3], ages[-1]])].to_dict("records"):
        names = {"Fit": fit_cell(row), "Region": row["region"] or "all"}
        varies = row["sd"] > 1e-12 * row["mean"]  # A fixed rate that is derived carries rounding errors.
        text = interval(row["mean"], row["q2.5"], row["q97.5"]) if varies else f"{number(row['mean'])}, fixed"
        rows.setdefault((row["variant"], row["priors"], row["region"]), names)[f"Age {row['age']:g}"] = text
    return pd.DataFrame(rows.values())


def _prior_and_posterior(run: RunResults) -> Iterator[Block]:
    curves: dict[str, list[tuple[FitResults, int, Style]]] = {}
    legend: dict[str, Style] = {}
    for result in run.results:
        style = _fit_style(run, result.fit.priors, result.converged)
        for column, name in enumerate(result.fit.model.mortality_parameters):
            curves.setdefault(f"{result.fit.variant}: {name}", []).append((result, column, style))
            legend[f"posterior, {result.fit.priors} priors{result.mark}"] = style
            if result.prior_draws is not None:
                legend[f"prior, {result.fit.priors}"] = {"color": style["color"], "linestyle": "--"}
    if curves:
        yield Figure(
            "prior-and-posterior",
            "Prior against posterior",
            "Histograms of draws, scaled to the same height. A posterior much narrower than its prior was "
            "shaped by the data, unless it is piled against the prior's edge.",
            {title: partial(_paint_densities, fits) for title, fits in curves.items()},
            legend=dict(sorted(legend.items())),
            x_label="Value of the parameter",
            panel_height=1.1,
            tick_room=0.3,
        )


def _paint_densities(fits: Sequence[tuple[FitResults, int, Style]], axes: "Axes") -> None:
    for result, column, style in fits:
        if result.prior_draws is not None:
            x, height = _outline(result.prior_draws[:, column], 14)
            axes.plot(x, height, color=style["color"], linestyle="--", linewidth=1)
        x, height = _outline(result.spaced_draws[result.fit.model.mortality_parameters[column]].ravel(), 20)
        axes.fill_between(x, height, color=style["color"], alpha=0.3, linewidth=0)
        axes.plot(x, height, **style)
    axes.set_yticks([])
    axes.set_ylim(0, 1.08)
    axes.spines["left"].set_visible(False)


def _outline(draws: Floats, bins: int) -> tuple[Floats, Floats]:
    """A histogram's outline, which unlike a kernel estimate keeps the cliff at a bound."""
    low, high = np.quantile(draws, (0.002, 0.998))
    if not high - low > 1e-9 * abs(high):
        return np.array([low, low]), np.array([0.0, 1.0])
    counts, edges = np.histogram(draws, bins, (low, high))
    x = np.concatenate([[low, low], (edges[1:] + edges[:-1]) / 2, [high, high]])
    return x, np.concatenate([[0, counts[0]], counts, [counts[-1], 0]]) / max(1, counts.max())
