import re

import matplotlib
import numpy as np
import pandas as pd

from baranov.models.base import Chart
from baranov.report.blocks import Section, Table
from baranov.report.charts import line_chart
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
