"""Figures of lines with credible bands, made from tidy tables."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from baranov.analysis.diagnostics import Floats
from baranov.models.base import Chart
from baranov.report.blocks import Figure, Painter
from baranov.report.formatting import in_words, shortened

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Style = Mapping[str, Any]

# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
_DASHES = ("-", (0, (4, 1.5)), (0, (1, 1)), (0, (5, 1, 1, 1)))
OBSERVED: Style = {"color": "black", "marker": "o", "markersize": 2.8, "linestyle": "none"}
REFERENCE: Style = {"color": "black", "linestyle": (0, (3, 1.5)), "linewidth": 1.6}


def styles_for(labels: Iterable[object]) -> dict[str, Style]:
    """A colour for each distinct label, and a dash pattern once the colours run out."""
    return {
        label: {"color": COLOURS[at % len(COLOURS)], "linestyle": _DASHES[at // len(COLOURS) % len(_DASHES)]}
        for at, label in enumerate(dict.fromkeys(map(str, labels)))
    }


def line_chart(
    name: str, title: str, caption: str, table: pd.DataFrame, chart: Chart, **options: Any
) -> Figure:
    """Draws the columns that `chart` names. Where `x` is text, dots and bars replace lines and bands.

    `options` are those of `Figure`; a `legend` among them sets the series' styles.
    """
    styles = options.pop("legend", None) or styles_for(table[chart.series] if chart.series else ())
    options = {"x_label": in_words(chart.x), "y_label": in_words(chart.y), **options}
    paint = _lines
    if not pd.api.types.is_numeric_dtype(table[chart.x]):
        paint, options = _dots, {"tick_depth": 1.0, "columns": 2, **options}
    panels = {key: partial(paint, rows, chart, styles) for key, rows in split(table, chart.panel).items()}
    return Figure(name, title, caption, panels, legend=styles, **options)


def overlaid(figure: Figure, table: pd.DataFrame, chart: Chart, label: str, style: Style) -> Figure:
    """The figure with one more series on top, in the panels that `table` has. Its band is drawn as bars."""
    layers = {key: rows for key, rows in split(table, chart.panel).items() if key in figure.panels}
    if not layers:
        return figure
    panels = dict(figure.panels)
    for key, rows in layers.items():
        panels[key] = partial(_overlay, panels[key], rows.sort_values(chart.x), chart, style)
    return replace(figure, panels=panels, legend={**figure.legend, label: style})


def split(table: pd.DataFrame, column: str | None) -> dict[str, pd.DataFrame]:
    """The rows for each value of a column, in order of appearance."""
    if column is None:
        return {"": table} if len(table) else {}
    return {str(key): rows for key, rows in table.groupby(column, sort=False, dropna=False)}


def whole_ticks(axes: "Axes") -> None:
    """Ticks at whole numbers only, as for years and ages."""
    locator: Any = axes.xaxis.get_major_locator()
    locator.set_params(integer=True, min_n_ticks=1)


def _series(rows: pd.DataFrame, chart: Chart, styles: Mapping[str, Style]) -> list[tuple[Any, Style]]:
    if chart.series is None:
        return [(np.ones(len(rows), bool), {"color": COLOURS[0]})]
    labels = np.array([str(label) for label in rows[chart.series].tolist()])
    return [(labels == label, style) for label, style in styles.items() if label in labels]


def _lines(rows: pd.DataFrame, chart: Chart, styles: Mapping[str, Style], axes: "Axes") -> None:
    x, y, *band = (rows[column].to_numpy(float) for column in (chart.x, chart.y, *(chart.band or ())))
    series = _series(rows, chart, styles)
    shades = []
    for chosen, style in series:
        order = np.flatnonzero(chosen)[np.argsort(x[chosen], kind="stable")]
        alone = len(order) == 1
        if band and alone:
            _bars(axes, x[order], band[0][order], band[1][order], color=style["color"], alpha=0.4, lw=5)
        elif band:
            known = order[np.isfinite(band[0][order] + band[1][order])]
            edges = (np.append(x[known], x[known[::-1]]), np.append(band[0][known], band[1][known[::-1]]))
            shades.append((np.column_stack(edges), style["color"]))
        axes.plot(x[order], y[order], **{"marker": "o" if alone else "", "markersize": 4, **style})
    if shades:
        _shade(axes, shades, min(0.25, 0.65 / len(series)))
    if np.all(x % 1 == 0):
        whole_ticks(axes)
        if np.ptp(x) == 0:
            axes.set_xlim(x[0] - 1.5, x[0] + 1.5)


def _shade(axes: "Axes", shades: Sequence[tuple[Floats, str]], alpha: float) -> None:
    """All of a panel's bands at once. This and `_bars` cost a fraction of `fill_between` and `vlines`."""
    from matplotlib.collections import PolyCollection

    outlines, colours = [outline for outline, _ in shades], [colour for _, colour in shades]
    axes.add_collection(PolyCollection(outlines, facecolors=colours, alpha=alpha, lw=0), autolim=False)
    axes.update_datalim(np.concatenate(outlines))


def _bars(axes: "Axes", x: Floats, low: Floats, high: Floats, **style: Any) -> None:
    ends = np.column_stack([low, high, np.full(len(x), np.nan)])
    axes.plot(np.repeat(x, 3), ends.ravel(), solid_capstyle="butt", **style)


def _dots(rows: pd.DataFrame, chart: Chart, styles: Mapping[str, Style], axes: "Axes") -> None:
    positions, categories = pd.factorize(rows[chart.x].astype(str))
    y, *band = (rows[column].to_numpy(float) for column in (chart.y, *(chart.band or ())))
    series = _series(rows, chart, styles)
    for at, (chosen, style) in enumerate(series):
        x = positions[chosen] + 0.6 * ((at + 0.5) / len(series) - 0.5)
        if band:
            _bars(axes, x, band[0][chosen], band[1][chosen], color=style["color"])
        axes.plot(x, y[chosen], "o", color=style["color"], markersize=4)
    axes.set_xticks(range(len(categories)), [shortened(c, 20) for c in categories], rotation=40, ha="right")
    axes.set_xlim(-0.5, len(categories) - 0.5)


def _overlay(below: Painter, rows: pd.DataFrame, chart: Chart, style: Style, axes: "Axes") -> None:
    below(axes)
    x = rows[chart.x].to_numpy(float)
    if chart.band:
        low, high = (rows[column].to_numpy(float) for column in chart.band)
        _bars(axes, x, low, high, color=style["color"], linewidth=0.6, alpha=0.45)
    axes.plot(x, rows[chart.y].to_numpy(float), **style)
