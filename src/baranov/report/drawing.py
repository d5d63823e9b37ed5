"""Renders a Figure as a small PNG.

A report has over a thousand panels, so they are placed by arithmetic: matplotlib's layout engines
would measure every label several times.
"""

import io
import math
import textwrap
import warnings
from collections.abc import Sequence

import matplotlib.figure
import matplotlib.style
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.lines import Line2D
from PIL import Image

from baranov.report import ticks
from baranov.report.blocks import Figure
from baranov.report.formatting import shortened

WIDTH = 11.0
DOTS_PER_INCH = 115
_MARGIN, _TITLE_LINE, _PANEL_TITLE, _LEGEND_ROW, _AXIS_LABEL = 0.18, 0.24, 0.3, 0.21, 0.22
_CHARACTER = 0.075
# Quantising would merge levels from 240 up with the white page, and so erase a faint band.
_DEEPER_TINTS = [*(min(level, 239) for level in range(255)), 255]
_STYLE = {
    "text.parse_math": False,  # A name with dollar signs is a name.
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.titley": 1.0,
    "axes.titlepad": 4,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#707070",
    "axes.xmargin": 0.03,
    "xtick.labelsize": ticks.FONT_SIZE,
    "ytick.labelsize": ticks.FONT_SIZE,
    "xtick.major.size": ticks.LENGTH,
    "ytick.major.size": ticks.LENGTH,
    "lines.linewidth": 1.3,
}


def render(figure: Figure, *, simulated: bool = False) -> tuple[bytes, tuple[int, int]]:
    """The PNG, and its width and height in pixels."""
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from font|Matplotlib currently does not support")
        warnings.filterwarnings("ignore", "Data has no positive values|Attempting to set identical")
        canvas = FigureCanvasAgg(_lay_out(figure, simulated))
        canvas.draw()
    size = canvas.get_width_height()
    pixels = Image.frombuffer("RGBA", size, canvas.buffer_rgba()).convert("RGB")
    content = io.BytesIO()
    _with_palette(pixels, 40 if 0 < len(figure.legend) <= 4 else 128).save(content, "PNG")
    return content.getvalue(), size


def _with_palette(pixels: Image.Image, colours: int) -> Image.Image:
    """A third of the size. Quantising greys the background a little, so that is set back to white."""
    indexed = pixels.point(3 * _DEEPER_TINTS).quantize(colours, Image.Quantize.FASTOCTREE)
    palette = indexed.getpalette() or []
    background = 3 * indexed.crop((0, 0, 1, 1)).tobytes()[0]
    palette[background : background + 3] = (255, 255, 255)
    indexed.putpalette(palette)
    return indexed


def _lay_out(figure: Figure, simulated: bool) -> matplotlib.figure.Figure:
    rows = math.ceil(len(figure.panels) / figure.columns)
    columns = math.ceil(len(figure.panels) / rows)
    title = textwrap.wrap(shortened(figure.title, 300) + (" (simulated data)" if simulated else ""), 105)
    labels = [shortened(label, 60) for label in figure.legend]
    legend_columns = _legend_columns(labels)
    title_depth = 0.1 + _TITLE_LINE * len(title)
    top = title_depth + _LEGEND_ROW * math.ceil(len(labels) / legend_columns)
    panel_height = figure.panel_height * (1.6 if rows == 1 and columns <= 2 and figure.columns > 2 else 1)
    row_height = (_PANEL_TITLE if any(figure.panels) else 0.12) + panel_height + figure.tick_depth
    height = top + rows * row_height + (_AXIS_LABEL if figure.x_label else 0) + 0.08
    left = _AXIS_LABEL if figure.y_label else 0.05
    column_width = (WIDTH - left - _MARGIN) / columns

    page = matplotlib.figure.Figure((WIDTH, height), DOTS_PER_INCH)
    inches = page.dpi_scale_trans
    page.text(_MARGIN, height - 0.1, "\n".join(title), transform=inches, va="top", size=11, weight="bold")
    middle = height - top - rows * row_height / 2
    page.text(0.08, middle, shortened(figure.y_label, 60), transform=inches, rotation=90, va="center")
    page.text(WIDTH / 2 + left, 0.1, shortened(figure.x_label, 100), transform=inches, ha="center")
    if labels:
        page.legend(
            [Line2D([], [], **style) for style in figure.legend.values()],
            labels,
            loc="upper left",
            bbox_to_anchor=(_MARGIN, height - title_depth),
            bbox_transform=inches,
            ncols=legend_columns,
            frameon=False,
            borderaxespad=0,
            borderpad=0,
            columnspacing=1.5,
        )
    for position, (name, paint) in enumerate(figure.panels.items()):
        row, column = divmod(position, columns)
        width = column_width - figure.tick_room
        axes = page.add_axes(
            (
                (left + column * column_width + figure.tick_room) / WIDTH,
                (height - top - (row + 1) * row_height + figure.tick_depth) / height,
                width / WIDTH,
                panel_height / height,
            ),
            sharey=page.axes[0] if figure.share_y and position else None,
        )
        axes.set_title(shortened(str(name), int((width + 0.4) / 0.066)))
        if figure.log_y:
            axes.set_yscale("log")
        ticks.prepare_ticks(axes, width, figure.log_y)
        paint(axes)
        ticks.take_over_ticks(axes)
        if not (axes.has_data() or axes.texts):
            axes.text(0.5, 0.5, "no values", transform=axes.transAxes, ha="center", color="#707070")
    return page


def _legend_columns(labels: Sequence[str]) -> int:
    widths, room = [0.62 + _CHARACTER * len(label) for label in labels], WIDTH - 2 * _MARGIN
    return max(1, len(widths) if sum(widths) <= room else int(room / max(widths)))
