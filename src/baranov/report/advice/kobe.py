"""The Kobe plot: F against spawning stock, each over its reference point."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from baranov.advice.tables import FitAdvice
from baranov.numerics.lanes import Floats
from baranov.report.blocks import Figure
from baranov.report.charts import Style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_GREEN, _YELLOW, _RED = "#cbe8d2", "#efe6b6", "#efc9c2"
_PATH: Style = {"color": "#333333", "marker": "o", "markersize": 2.8, "linewidth": 0.9}
_LAST: Style = {
    "color": "#0072b2",
    "marker": "o",
    "markersize": 7,
    "linestyle": "none",
    "markeredgecolor": "white",
}
_DRAWS: Style = {
    "color": "#0072b2",
    "marker": "o",
    "markersize": 2.2,
    "linestyle": "none",
    "alpha": 0.3,
    "mew": 0,
}
_OFF_SCALE: Style = {"color": "#333333", "marker": "^", "markersize": 4.5, "linestyle": "none"}
_THRESHOLD: Style = {"color": "#555555", "linestyle": (0, (3, 2)), "linewidth": 1.0}


def kobe_plot(advice: FitAdvice) -> Figure:
    status = advice.status
    year, reference = status["year"], status["reference"]
    legend = {
        "a year's medians": _PATH,
        f"medians in {year}": _LAST,
        f"a draw in {year}": {**_DRAWS, "alpha": 0.7, "markersize": 3},
        "overfished to the left": _THRESHOLD,
        "off the scale": _OFF_SCALE,
    }
    return Figure(
        f"kobe-{advice.fit.name}",
        f"Kobe plot against {reference}: {advice.label}",
        "Overfishing is above the horizontal line. Each draw is compared with its own reference point, which "
        "rests on recent biology and selectivity, so early years are only a guide."
        + (" Where the reference F is 0, the point is off the scale." if status["p_bycatch_exceeds"] else ""),
        {"Through time": partial(_path, advice), f"Uncertainty in {year}": partial(_cloud, advice)},
        x_label=f"Spawning stock over that at {reference}",
        y_label=f"Directed F over that at {reference}",
        legend=legend,
        columns=2,
        panel_height=3.2,
    )


def _path(advice: FitAdvice, axes: "Axes") -> None:
    rows = advice.tables["kobe"]
    ssb, f = rows["ssb_ratio_q50"].to_numpy(), rows["f_ratio_q50"].to_numpy()
    ssb, f, outside = _quadrants(axes, ssb, f, 1.0, advice.settings.overfished_below)
    axes.plot(ssb, f, **_PATH, clip_on=False)
    axes.plot(ssb[outside], f[outside], **_OFF_SCALE, clip_on=False)
    axes.plot(ssb[-1], f[-1], **_last(outside[-1]), clip_on=False, zorder=5)
    box = {"boxstyle": "round,pad=0.15", "facecolor": "white", "edgecolor": "none"}
    for at, offset in ((0, (5, -12)), (-1, (7, -12 if outside[-1] else 5))):
        year = str(rows["year"].iloc[at])
        axes.annotate(year, (ssb[at], f[at]), offset, textcoords="offset points", bbox=box, zorder=6)


def _cloud(advice: FitAdvice, axes: "Axes") -> None:
    f, ssb = advice.last_ratios
    ssb, f, outside = _quadrants(axes, ssb, f, 0.98, advice.settings.overfished_below)
    axes.plot(ssb[~outside], f[~outside], **_DRAWS)
    axes.plot(ssb[outside], f[outside], **_OFF_SCALE, alpha=0.4, clip_on=False)
    axes.plot(np.median(ssb), np.median(f), **_last(outside.mean() > 0.5), clip_on=False, zorder=5)


def _last(is_outside: bool) -> Style:
    return {**_LAST, "marker": _OFF_SCALE["marker"], "markersize": 9} if is_outside else _LAST


def _quadrants(
    axes: "Axes", ssb: Floats, f: Floats, shown: float, threshold: float
) -> tuple[Floats, Floats, np.ndarray]:
    """With room for this share of the points. Returns the points, moved inside, and which were moved."""
    right, top = (max(1.5, 1.15 * np.quantile([0, *v[np.isfinite(v)]], shown)) for v in (ssb, f))
    for x, y, colour in (
        ((0, 1), (1, top), _RED),
        ((0, 1), (0, 1), _YELLOW),
        ((1, right), (1, top), _YELLOW),
        ((1, right), (0, 1), _GREEN),
    ):
        axes.fill_between(x, *y, color=colour, linewidth=0)
    axes.plot([0, right, np.nan, 1, 1], [1, 1, np.nan, 0, top], color="#707070", linewidth=0.8)
    axes.axvline(threshold, **_THRESHOLD)
    axes.set(xlim=(0, right), ylim=(0, top))
    return np.minimum(ssb, right), np.minimum(f, top), (ssb > right) | (f > top)
