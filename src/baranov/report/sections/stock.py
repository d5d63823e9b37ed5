"""The stock through time, and selectivity."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from baranov.analysis.tables import RunResults
from baranov.models.base import Chart
from baranov.report.blocks import Block, Section, Text
from baranov.report.charts import REFERENCE, line_chart, overlaid
from baranov.report.formatting import in_words, listing
from baranov.report.views import BAND, View, by_view, latest

_BANDS = "Posterior medians and 95% credible bands."


def time_series_section(run: RunResults, reference: pd.DataFrame | None) -> Section:
    blocks = by_view(run, partial(_time_series, reference))
    table = run.table("timeseries")
    if reference is not None and len(table):
        regional = table["region"].nunique() > 1
        if _matching(reference, table.assign(panel=_panel_titles(table, regional)), regional).empty:
            regions, quantities = (listing(map(str, table[name])) for name in ("region", "quantity"))
            message = (
                "The reference series is not drawn: none of its rows matches the fits' years, regions "
                f"({regions}) and quantities ({quantities})."
            )
            blocks.insert(0, Text(message, "caution"))
    return Section("Abundance and fishing", blocks)


def selectivity_section(run: RunResults) -> Section:
    return Section("Selectivity", by_view(run, _selectivity))


def _time_series(reference: pd.DataFrame | None, view: View) -> Iterator[Block]:
    table = view.stack(lambda result: result.timeseries)
    if table.empty:
        return
    regional = table["region"].nunique() > 1
    table["panel"] = _panel_titles(table, regional)
    abundance = table["quantity"] == "age2plus"
    for name, title, rows in (
        ("abundance", "Abundance of ages 2 and older", table[abundance]),
        ("time-series", "The stock through time", table[~abundance]),
    ):
        if rows.empty:
            continue
        known = _matching(reference, rows, regional)
        values = pd.concat([rows[["panel", "q50"]], known[["panel", "q50"]]]).groupby("panel")["q50"]
        log_y = bool(
            (rows["q2.5"] > 0).all() and (values.min() > 0).all() and (values.max() > 30 * values.min()).any()
        )
        figure = line_chart(
            *view.named(name, title),
            _BANDS + (" The reference series is context: it was not fitted." if len(known) else ""),
            rows,
            Chart("year", "q50", BAND, "fit", "panel"),
            legend=view.legend,
            y_label=("Fish" if name == "abundance" else "Value") + (" (log scale)" if log_y else ""),
            log_y=log_y,
            columns=4 if name == "abundance" else 3 if rows["panel"].nunique() % 3 == 0 else 4,
        )
        yield overlaid(figure, known, Chart("year", "q50", panel="panel"), "reference series", REFERENCE)


def _panel_titles(rows: pd.DataFrame, regional: bool) -> list[str]:
    return [
        ("Fishing mortality" if quantity == "f" else in_words(quantity)) + (f", {region}" if regional else "")
        for quantity, region in zip(rows["quantity"].tolist(), rows["region"].tolist(), strict=True)
    ]


def _matching(reference: pd.DataFrame | None, rows: pd.DataFrame, regional: bool) -> pd.DataFrame:
    """The reference's values for these panels and years, as `panel, year, q50`."""
    if reference is None:
        return rows.iloc[:0]
    known = reference.melt(["region", "year"], var_name="quantity", value_name="q50").dropna(subset="q50")
    if not regional and known["region"].nunique() > 1:
        known = known[known["region"].isin(rows["region"])]
    known["panel"] = _panel_titles(known, regional)
    return known[
        known["panel"].isin(rows["panel"]) & known["year"].between(rows["year"].min(), rows["year"].max())
    ]


def _selectivity(view: View) -> Iterator[Block]:
    table, remark = latest(view.stack(lambda result: result.selectivity))
    if len(table):
        # A fleet that takes only young fish is drawn up to its first age with none.
        oldest = table["age"].where(table["q97.5"] > 0).groupby(table["fleet"]).transform("max")
        table = table[~(table["age"] > oldest + 1)]
        yield line_chart(
            *view.named("selectivity", "Selectivity at age"),
            f"{_BANDS} The band closes at ages whose selectivity is fixed.{remark}",
            table,
            Chart("age", "q50", BAND, "fit", "fleet"),
            legend=view.legend,
            y_label="Selectivity",
            panel_height=1.2,
        )
