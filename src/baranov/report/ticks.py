"""Round ticks with short labels, drawn directly.

Building matplotlib's tick objects is most of the cost of a small panel.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from matplotlib import ticker
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backend_bases import RendererBase
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.textpath import text_to_path
from matplotlib.transforms import IdentityTransform

from baranov.report.formatting import tick

FONT_SIZE, LENGTH = 8, 2.5
_GAP, _DIGIT_HEIGHT = 3.0, 0.73 * FONT_SIZE
_STEPS = [1, 2, 5, 10]


def prepare_ticks(axes: Axes, width: float, log_y: bool) -> None:
    """Before painting, so that a painter may set its own. `width` is in inches."""
    axes.xaxis.set_major_locator(ticker.MaxNLocator(min(10, max(4, round(2 * width))), steps=_STEPS))
    axes.yaxis.set_major_locator(_LogTicks() if log_y else ticker.MaxNLocator(6, steps=_STEPS))
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(_Labels())
        axis.set_minor_locator(ticker.NullLocator())


def take_over_ticks(axes: Axes) -> None:
    """After painting. An axis that the painter labelled, moved or gave a grid is left to matplotlib."""
    for axis, side in ((axes.xaxis, "bottom"), (axes.yaxis, "left")):
        untouched = isinstance(axis.get_major_formatter(), _Labels) and not axis.get_label_text()
        settings = axis.get_tick_params()
        if untouched and axes.axison and settings.get(f"label{side}") and not settings.get("gridOn"):
            axis.set_visible(False)
            axes.add_artist(_Ticks(axis, vertical=side == "left"))


class _Labels(ticker.Formatter):
    def __call__(self, x: float, pos: int | None = None) -> str:
        return tick(x)


class _LogTicks(ticker.LogLocator):
    """Two to five round numbers, however narrow or wide the range."""

    def tick_values(self, vmin: float, vmax: float) -> Sequence[Any]:
        decades = math.log10(vmax / vmin) if 0 < vmin < vmax else 0
        if decades < 0.75:
            values = list(ticker.MaxNLocator(4, steps=_STEPS).tick_values(vmin, vmax))
        else:
            multiples = (1, 2, 5) if decades < 1.5 else (1, 3) if decades < 2.5 else (1,)
            first, last = math.floor(math.log10(vmin)), math.ceil(math.log10(vmax))
            powers = range(first, last + 1, int(decades / 5) + 1)
            values = [multiple * 10.0**power for power in powers for multiple in multiples]
        return [value for value in values if vmin <= value <= vmax]


class _Ticks(Artist):
    def __init__(self, axis: Axis, *, vertical: bool) -> None:
        super().__init__()
        self._axis, self._vertical = axis, vertical

    def draw(self, renderer: RendererBase) -> None:
        axis, box = self._axis, self._axis.axes.bbox
        point, height = self._axis.axes.figure.dpi / 72, renderer.get_canvas_width_height()[1]
        values = list(axis.get_majorticklocs())
        low, high = axis.get_transform().transform(axis.get_view_interval())
        shares = (axis.get_transform().transform(values) - low) / (high - low) if values else ()
        pen, font, marks = renderer.new_gc(), FontProperties(size=FONT_SIZE), []
        pen.set_linewidth(0.8)
        for value, share in zip(values, shares, strict=True):
            if not -1e-9 <= share <= 1 + 1e-9:
                continue
            label = tick(value)
            if self._vertical:
                y = box.y0 + share * box.height
                marks += [(box.x0, y), (box.x0 - LENGTH * point, y)]
                x, y = box.x0 - (LENGTH + _GAP + _width(label)) * point, y - _DIGIT_HEIGHT * point / 2
            else:
                x = box.x0 + share * box.width
                marks += [(x, box.y0), (x, box.y0 - LENGTH * point)]
                x, y = x - _width(label) * point / 2, box.y0 - (LENGTH + _GAP + _DIGIT_HEIGHT) * point
            renderer.draw_text(pen, x, height - y, label, font, 0)
        if marks:
            path = Path(marks, [Path.MOVETO, Path.LINETO] * (len(marks) // 2))
            renderer.draw_path(pen, path, IdentityTransform())
        pen.restore()


@lru_cache(maxsize=4096)
def _width(label: str) -> float:
    return text_to_path.get_text_width_height_descent(label, FontProperties(size=FONT_SIZE), False)[0]
