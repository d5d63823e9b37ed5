"""Results particular to a model, as its `findings` describe them."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import pandas as pd

from baranov.analysis.results import FitResults
from baranov.analysis.tables import RunResults
from baranov.models.base import Chart, Finding
from baranov.report.blocks import Block, Details, Figure, Heading, Section, Table, Text
from baranov.report.charts import REFERENCE, line_chart, overlaid, split
from baranov.report.formatting import in_words
from baranov.report.views import BAND, View, by_fit, by_view, fit_cell

_SHOWN_UNFOLDED = 40
_QUANTILES = {"q2.5": "2.5%", "q50": "median", "q97.5": "97.5%"}


def section(run: RunResults) -> Section:
    first: dict[str, Finding] = {}
    for result in run.results:
        for finding in result.findings:
            first.setdefault(finding.name, finding)
    blocks = [block for finding in first.values() for block in _blocks(run, finding)]
    return Section("The model's findings", blocks)


def _own(result: FitResults, name: str) -> Finding | None:
    return next((finding for finding in result.findings if finding.name == name and len(finding.table)), None)


def _blocks(run: RunResults, finding: Finding) -> Iterator[Block]:
    stacked = run.findings[finding.name]
    if stacked.empty:
        return
    yield Heading(finding.title)
    fits_by_caption: dict[str, list[str]] = {}
    for result in run.results:
        if own := _own(result, finding.name):
            fits_by_caption.setdefault(own.caption, []).append(result.label)
    for caption, fits in fits_by_caption.items():
        yield Text(caption if len(fits_by_caption) == 1 else f"{', '.join(fits)}: {caption}")
    if finding.chart and finding.chart.series:
        yield from by_fit(run, partial(_figure_of_fit, finding.name))
    elif finding.chart:
        yield from by_view(run, partial(_figure_of_view, finding, finding.chart))
    shown = stacked.drop(columns=["variant", "priors", "converged", "simulated"]).rename(columns=_QUANTILES)
    fits_column = pd.Series(map(fit_cell, stacked.to_dict("records")), name="Fit", dtype=object)
    table = Table(pd.concat([fits_column, shown], axis=1))
    folded = finding.chart is not None or len(stacked) > _SHOWN_UNFOLDED
    yield Details(f"The table: {finding.title}", [table]) if folded else table


def _figure_of_fit(name: str, result: FitResults) -> Iterator[Block]:
    finding = _own(result, name)
    if finding and finding.chart:
        title = f"{finding.title}: {result.label}"
        figure = line_chart(f"{name}-{result.fit.name}", title, "", finding.table, finding.chart)
        yield _with_truth(_labelled(figure, finding.chart), finding.table, finding.chart)


def _with_truth(figure: Figure, table: pd.DataFrame, chart: Chart) -> Figure:
    if "truth" in table and table["truth"].notna().any():
        for rows in split(table, chart.series).values():
            figure = overlaid(figure, rows, Chart(chart.x, "truth", panel=chart.panel), "Truth", REFERENCE)
    return figure


def _figure_of_view(finding: Finding, chart: Chart, view: View) -> Iterator[Block]:
    table = view.stack(lambda result: own.table if (own := _own(result, finding.name)) else None)
    if len(table):
        legend = {label: style for label, style in view.legend.items() if label in set(table["fit"])}
        names = view.named(finding.name, finding.title)
        yield _labelled(line_chart(*names, "", table, replace(chart, series="fit"), legend=legend), chart)


def _labelled(figure: Figure, chart: Chart) -> Figure:
    """Column names such as `q50` or a bare `0.16` mean little until they are explained."""
    lines = "posterior medians" if chart.y == "q50" else (chart.y_label or in_words(chart.y)).lower()
    caption = f"Lines: {lines}."
    if chart.band:
        ends = "95% credible intervals" if chart.band == BAND else " to ".join(chart.band)
        caption += f" Bands: {ends}."
    if chart.panel:
        caption += f" A panel for each {chart.panel}."
    legend = {
        f"{in_words(chart.series)}: {label}" if chart.series else label: style
        for label, style in figure.legend.items()
    }
    return replace(figure, legend=legend, caption=caption, y_label=chart.y_label or figure.y_label)
