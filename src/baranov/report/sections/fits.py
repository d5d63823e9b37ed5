"""Fits to the data: series such as catch, effort and indices; and age or length compositions."""

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from baranov.analysis.results import FitResults
from baranov.analysis.tables import RunResults
from baranov.models.base import Chart
from baranov.report.blocks import Block, Figure, Section
from baranov.report.charts import OBSERVED, line_chart, overlaid, split, whole_ticks
from baranov.report.formatting import in_words
from baranov.report.views import BAND, View, by_data_set, by_fit

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_RESIDUAL_EDGES = (-4, -2, -1, 1, 2, 4)
_RESIDUAL_COLOURS = {
    "below -4": "#053061",
    "-4 to -2": "#2f79b5",
    "-2 to -1": "#a7cfe4",
    "-1 to 1": "#e6e6e6",
    "1 to 2": "#f7b799",
    "2 to 4": "#d6503f",
    "above 4": "#67001f",
}


def series_section(run: RunResults) -> Section:
    return Section("Fits to the series", by_data_set(run, _series))


def composition_section(run: RunResults) -> Section:
    return Section(
        "Fits to compositions",
        [*by_data_set(run, _compositions, each_variant=False), *by_fit(run, _residuals)],
    )


def _series(view: View) -> Iterator[Block]:
    table = view.stack(lambda result: result.predictions.observations if result.predictions else None)
    if table.empty:
        return
    for kind, rows in split(table[table["bin"].isna() & table["year"].notna()], "kind").items():
        observed = rows.drop_duplicates(["name", "year", "value"])
        positive = bool((rows["value"] > 0).all() and (rows["q2.5"] > 0).all())
        value, cv = observed["value"].to_numpy(float), observed["cv"].to_numpy(float)
        spread = np.exp(1.96 * np.sqrt(np.log1p(cv**2)))
        log_y = positive and kind not in ("catch", "effort")
        figure = line_chart(
            *view.named(f"fit-{kind}", f"Fit to {in_words(kind).lower()}"),
            "Lines and bands: the median and 95% credible interval of the expected value. Points: the data, "
            "with 95% lognormal intervals from their stated CVs.",
            rows.astype({"year": float}),
            Chart("year", "q50", BAND, "fit", "name"),
            legend=view.legend,
            y_label=in_words(kind) + (" (log scale)" if log_y else ""),
            log_y=log_y,
            panel_height=1.25,
        )
        bars = observed.assign(low=value / spread, high=value * spread)
        yield overlaid(
            figure, bars, Chart("year", "value", ("low", "high"), panel="name"), "observed", OBSERVED
        )


def _bin_word(kind: str) -> str:
    return next((word for word in ("length", "age") if word in kind), "bin")


def _compositions(view: View) -> Iterator[Block]:
    pooled = view.stack(lambda result: result.predictions.pooled if result.predictions else None)
    means = view.stack(lambda result: result.predictions.mean_bins if result.predictions else None)
    if pooled.empty:
        return
    bands = "Lines and bands: the median and 95% interval of data simulated from the fit."
    for kind in pooled["kind"].unique():
        word = _bin_word(kind)
        for table, x, title, labels, caption in (
            (
                pooled,
                "bin",
                f"{in_words(kind)}, all years pooled",
                {"x_label": in_words(word), "y_label": "Proportion"},
                f"Samples are weighted by their size. {bands}",
            ),
            (
                means,
                "year",
                f"Mean {word} in each sample",
                {"y_label": f"Mean {word}"},
                f"{bands} Many points outside the band mean that the samples carry less information than "
                "their sizes claim, or that the model is wrong.",
            ),
        ):
            rows = table[table["kind"] == kind]
            figure = line_chart(
                *view.named(f"fit-{kind}-by-{word if x == 'bin' else x}", title),
                caption,
                rows,
                Chart(x, "q50", BAND, "fit", "name"),
                legend=view.legend,
                panel_height=1.15,
                **labels,
            )
            observed = rows.drop_duplicates(["name", x, "value"])
            yield overlaid(figure, observed, Chart(x, "value", panel="name"), "observed", OBSERVED)


def _residuals(result: FitResults) -> Iterator[Block]:
    if result.predictions is None:
        return
    binned = result.predictions.observations.dropna(subset=["bin", "year", "residual"])
    for kind, rows in split(binned, "kind").items():
        yield Figure(
            f"residuals-{kind}-{result.fit.name}",
            f"{in_words(kind)} residuals: {result.label}",
            "Observed less expected, in standard deviations. Red: more fish than expected; blue: fewer; "
            "white: no data. Stripes along a row point to selectivity, and along a diagonal to a year "
            "class.",
            {name: partial(_paint_residuals, source) for name, source in split(rows, "name").items()},
            x_label="Year",
            y_label=in_words(_bin_word(kind)),
            legend={
                label: {"color": colour, "marker": "s", "markersize": 8, "linestyle": "none"}
                for label, colour in _RESIDUAL_COLOURS.items()
            },
            panel_height=1.3,
            tick_room=0.45,
        )


def _paint_residuals(rows: pd.DataFrame, axes: "Axes") -> None:
    from matplotlib.collections import PolyCollection

    years, bins, residuals = (rows[name].to_numpy(float) for name in ("year", "bin", "residual"))
    width, height = (
        np.diff(np.unique(x)).min(initial=most) for x, most in ((years, 1), (bins, np.ptp(bins) or 1))
    )
    corners = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) * (width / 2, height / 2)
    colours = np.array(list(_RESIDUAL_COLOURS.values()))[np.digitize(residuals, _RESIDUAL_EDGES)]
    cells = np.column_stack([years, bins])[:, None] + corners
    axes.add_collection(
        PolyCollection(list(cells), facecolors=colours.tolist(), linewidths=0, antialiaseds=False)
    )
    axes.autoscale_view()
    whole_ticks(axes)
    if np.all(bins % 1 == 0):
        axes.locator_params("y", integer=True)
