import io
import re

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_rgb
from PIL import Image
from scipy import ndimage

from baranov.models.base import Chart
from baranov.report import ticks
from baranov.report.blocks import Section, Table
from baranov.report.charts import COLOURS, line_chart
from baranov.report.drawing import render
from baranov.report.page import MOST_PANELS, MOST_ROWS, write_page


def page_of(*blocks):
    files = {}
    write_page(files.__setitem__, "Title", [Section("Only", blocks), Section("Empty", [])])
    return files


def test_cells_are_rounded_and_marked():
    frame = pd.DataFrame(
        {"year": [2001.0], "fish": [12000], "m": [0.12345], "gap": [np.nan], "converged": [False]}
    )
    page = page_of(Table(frame))["report.html"].decode()
    cells = [re.sub("<.*?>", "", cell) for cell in re.findall("<td.*?</td>", page)]
    assert cells == ["2001", "12,000", "0.123", "\N{EN DASH}", "not converged"]
    assert "Empty" not in page


def test_a_long_table_says_that_it_is_cut():
    page = page_of(Table(pd.DataFrame({"x": range(1000)})))["report.html"].decode()
    assert page.count("<td") == MOST_ROWS
    assert f"first {MOST_ROWS} of 1000 rows" in page


def test_many_panels_are_shared_between_figures(drawn):
    table = pd.DataFrame({"fleet": range(MOST_PANELS + 1), "year": 2000, "catch": 1.0})
    files = page_of(line_chart("catch", "Catch", "", table, Chart("year", "catch", panel="fleet")))
    assert list(files) == ["figures/catch.png", "figures/catch-2.png", "report.html"]
    assert [axes.get_title() for figure in drawn for axes in figure.axes] == list(map(str, table["fleet"]))


def test_lines_and_bands_are_the_tables_whatever_its_order_or_the_users_style(drawn):
    table = pd.DataFrame({"x": [3, 1, 2, 1], "y": [30.0, 10, 20, 5], "who": ["a", "a", "a", "_b"]})
    table = table.assign(low=table["y"] - 1, high=table["y"] + 2)
    figure = line_chart("lines", "Lines", "", table, Chart("x", "y", ("low", "high"), "who"))
    with matplotlib.rc_context({"text.usetex": True, "figure.facecolor": "black"}):
        restyled = page_of(figure)
    assert restyled == page_of(figure)
    axes = drawn[0].axes[0]
    assert [line.get_xydata().tolist() for line in axes.lines if line.get_alpha() is None] == [
        [[1, 10], [2, 20], [3, 30]],
        [[1, 5]],
    ]
    assert {tuple(point) for point in axes.collections[0].get_paths()[0].vertices} >= {(1, 9), (3, 32)}
    assert [text.get_text() for text in drawn[0].legends[0].get_texts()] == ["a", "_b"]


def test_each_band_has_its_lines_colour_in_the_saved_picture():
    table = pd.DataFrame({"x": [0, 1, 0, 1], "y": [1, 1, 4, 4], "who": list("aabb")})
    table = table.assign(low=table["y"] - 1, high=table["y"] + 1)
    files = page_of(line_chart("bands", "Bands", "", table, Chart("x", "y", ("low", "high"), "who")))
    picture = Image.open(io.BytesIO(files["figures/bands.png"])).convert("RGB")
    white, *bands = [colour for _, colour in sorted(picture.getcolors(), reverse=True)[:3]]
    assert white == (255, 255, 255)
    expected = [255 * (0.75 + 0.25 * np.array(to_rgb(colour))) for colour in COLOURS[:2]]
    np.testing.assert_allclose(sorted(bands), expected, atol=8)


def test_ticks_drawn_directly_lie_where_matplotlib_puts_its_own(monkeypatch):
    table = pd.DataFrame({"year": [1987, 2008], "fish": [3e3, 4e6]})
    figure = line_chart("fish", "Fish", "", table, Chart("year", "fish"), log_y=True)

    def ink():
        return np.asarray(Image.open(io.BytesIO(page_of(figure)["figures/fish.png"])).convert("L")) < 160

    ours = ink()
    monkeypatch.setattr(ticks, "take_over_ticks", lambda axes: None)
    theirs = ink()
    assert not np.any(ours & ~ndimage.binary_dilation(theirs, iterations=3))
    assert not np.any(theirs & ~ndimage.binary_dilation(ours, iterations=3))


@pytest.mark.parametrize("fits", [1, 12, 48])
def test_a_wide_band_shows_however_many_fits_share_its_panel(fits):
    def white_share(width):
        rows = [(str(fit), year, 0.0, 0.0, 0.0 if fit else width) for fit in range(fits) for year in (0, 1)]
        table = pd.DataFrame(rows, columns=["fit", "year", "q50", "low", "high"])
        figure = line_chart("band", "Band", "", table, Chart("year", "q50", ("low", "high"), "fit"))
        pixels = np.asarray(Image.open(io.BytesIO(render(figure)[0])).convert("RGB"))
        return (pixels.min(axis=2) >= 250).mean()

    assert white_share(0.0) > 0.85
    assert white_share(0.0) - white_share(1.0) > 0.3
