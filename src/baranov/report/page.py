"""Writes sections as one HTML file that needs nothing else, and their figures as files."""

import base64
import gc
import hashlib
import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from importlib import resources

import jinja2
import numpy as np
import pandas as pd

from baranov.forks import map_in_forks
from baranov.report.blocks import Block, Choice, Details, Figure, Section, Table, Text, Write
from baranov.report.drawing import render
from baranov.report.formatting import MISSING, FileNames, number

MOST_PANELS = 32
MOST_ROWS = 400
SIMULATED = Text("Simulated data: these results describe no real stock.", "caution")
_LABEL_COLUMNS = ("year", "age", "month", "peel", "replicate")


@dataclass(frozen=True)
class _Picture:
    path: str
    title: str
    content: str
    size: tuple[int, int]


def write_page(
    write: Write,
    title: str,
    sections: Sequence[Section],
    *,
    subtitle: str = "",
    banners: Sequence[Text] = (),
    simulated: bool = False,
) -> None:
    """Writes `figures/*.png`, then `report.html`. `simulated` labels the page and every figure."""
    figure_names, anchors = FileNames(), FileNames()
    figures = {id(figure): figure for section in sections for figure in _figures(section.blocks)}.values()
    parts = [(figure, part) for figure in figures for part in _parts(figure)]
    with _sparing_the_collector():
        drawn = map_in_forks(lambda part: render(part, simulated=simulated), [part for _, part in parts])
    pictures: dict[int, list[_Picture]] = {id(figure): [] for figure in figures}
    for (figure, part), (content, size) in zip(parts, drawn, strict=True):
        path = f"figures/{figure_names.claim(figure.name)}.png"
        write(path, content)
        pictures[id(figure)].append(_Picture(path, part.title, base64.b64encode(content).decode(), size))

    assets = resources.files("baranov.report") / "templates"
    template, style, script = ((assets / f"page.{kind}").read_text("utf-8") for kind in ("html", "css", "js"))
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.globals.update(
        pictures=lambda figure: pictures[id(figure)],
        cells=_cells,
        kind=lambda block: type(block).__name__,
        most_rows=MOST_ROWS,
    )
    page = environment.from_string(template).render(
        title=title,
        subtitle=subtitle,
        banners=[SIMULATED, *banners] if simulated else banners,
        simulated=simulated,
        sections={anchors.claim(section.title.lower()): section for section in sections if section.blocks},
        style=style,
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
    write("report.html", page.encode("utf-8", "replace"))


@contextmanager
def _sparing_the_collector() -> Iterator[None]:
    """Figures leave cycles behind. Each sweep for them would also visit every object of numba and SciPy."""
    gc.freeze()
    try:
        yield
    finally:
        gc.unfreeze()


def _figures(blocks: Sequence[Block]) -> Iterator[Figure]:
    for block in blocks:
        if isinstance(block, Figure):
            yield block
        elif isinstance(block, Details):
            yield from _figures(block.blocks)
        elif isinstance(block, Choice):
            for option in block.options.values():
                yield from _figures(option)


def _parts(figure: Figure) -> list[Figure]:
    """A figure with very many panels becomes several of equal size."""
    panels = list(figure.panels.items())
    total = math.ceil(len(panels) / MOST_PANELS)
    if total <= 1:
        return [figure] * total
    size = math.ceil(len(panels) / total)
    return [
        replace(figure, title=f"{figure.title}, part {at + 1}", panels=dict(panels[first : first + size]))
        for at, first in enumerate(range(0, len(panels), size))
    ]


def _cells(table: Table) -> list[list[Mapping[str, str]]]:
    columns = []
    for name, column in table.frame.head(MOST_ROWS).items():
        whole = _is_whole(column)
        columns.append([_cell(str(name), value, whole) for value in column.tolist()])
    return [list(row) for row in zip(*columns, strict=True)]


def _is_whole(column: pd.Series) -> bool:
    return pd.api.types.is_float_dtype(column) and bool((column.dropna() % 1 == 0).all())


def _cell(column: str, value: object, whole: bool) -> Mapping[str, str]:
    if isinstance(value, bool | np.bool_):
        failed = column.lower() == "converged" and not value
        value = Text("not converged", "bad") if failed else "yes" if value else "no"
    if isinstance(value, Text):
        return {"text": value.text, "style": "label", "tone": value.tone}
    if isinstance(value, int | float | np.integer | np.floating):
        amount = float(value)
        if column.lower() in _LABEL_COLUMNS and not math.isnan(amount):
            text = f"{amount:g}"
        elif (whole or isinstance(value, int | np.integer)) and abs(amount) < 1e6:
            text = f"{amount:,.0f}"
        else:
            text = number(amount)
        return {"text": text, "style": "", "tone": ""}
    text = MISSING if value is None or value is pd.NA else str(value)
    return {"text": text, "style": "" if len(text) <= 30 else "long", "tone": ""}
