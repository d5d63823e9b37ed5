"""Which data exist in which years."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from baranov.analysis.tables import RunResults
from baranov.report.blocks import Block, Figure, Section, Table
from baranov.report.charts import styles_for, whole_ticks
from baranov.report.formatting import in_words, listing, shortened

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_SOURCES = 80


def section(run: RunResults) -> Section:
    blocks: list[Block] = []
    tables = [table[["kind", "name", "year"]] for fit in run.fits if len(table := fit.model.observations())]
    present = pd.concat(tables).drop_duplicates().dropna() if tables else pd.DataFrame()
    if len(present):
        styles = styles_for(present["kind"])
        sources = [
            (shortened(str(name), 36), rows["year"].to_numpy(float), styles[str(kind)]["color"])
            for kind, of_kind in present.groupby("kind", sort=False)
            for name, rows in of_kind.groupby("name", sort=False)
        ]
        for first in range(0, len(sources), _MOST_SOURCES):
            shown = sources[first : first + _MOST_SOURCES]
            blocks.append(
                Figure(
                    "data-by-year",
                    "Data by source and year",
                    "A square for each year with an observation that was fitted.",
                    {"": partial(_paint, shown)},
                    x_label="Year",
                    legend={
                        in_words(kind): {**style, "marker": "s", "ls": "none"}
                        for kind, style in styles.items()
                    },
                    columns=1,
                    panel_height=0.3 + 0.155 * len(shown),
                    tick_room=0.35 + 0.068 * max(len(name) for name, _, _ in shown),
                )
            )
    return Section("The data", [*blocks, *_notes(run)])


def _notes(run: RunResults) -> list[Block]:
    fits_of: dict[str, list[str]] = {}
    for fit in run.fits:
        for note in dict.fromkeys(fit.model.notes):
            fits_of.setdefault(note, []).append(fit.name)
    table = pd.DataFrame({"How the data were used": list(fits_of)})
    if any(len(fits) < len(run.fits) for fits in fits_of.values()):
        table["In"] = [
            "every fit" if len(fits) == len(run.fits) else listing(fits, 4) for fits in fits_of.values()
        ]
    return [Table(table)] if fits_of else []


def _paint(sources: list[tuple[str, np.ndarray, str]], axes: "Axes") -> None:
    most_years = max(len(years) for _, years, _ in sources)
    for row, (_, years, colour) in enumerate(sources):
        axes.plot(years, np.full(len(years), row), "s", color=colour, markersize=min(7, 450 / most_years))
    axes.set_yticks(range(len(sources)), [name for name, _, _ in sources])
    axes.set_ylim(len(sources) - 0.3, -0.7)
    axes.grid(axis="y", color="#e8e8e8")
    whole_ticks(axes)
