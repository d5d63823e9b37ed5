"""Another assessment's time series, drawn beside ours for context."""

import math
from pathlib import Path

import pandas as pd

from baranov.errors import Problems
from baranov.stock.schemas import YEAR, Column, TableSchema
from baranov.stock.tables import read_table_file

QUANTITIES = ("age2plus", "recruits", "ssb", "f")


def read_reference_series(path: Path, problems: Problems) -> pd.DataFrame | None:
    """`region, year` and those of `QUANTITIES` that the file has; None if it has faults."""
    path = Path(path)
    layout = f"year, one or more of {', '.join(QUANTITIES)}, and region if there are several"
    if not path.is_file():
        problems.add(str(path), f"no such file; give a reference series with the columns {layout}")
        return None
    schema = TableSchema(
        "reference_series",
        keys=(Column("region", "text", default="all"), YEAR),
        values=tuple(Column(name, minimum=0, default=math.nan) for name in QUANTITIES),
    )
    table = read_table_file(path, schema, problems)
    if table is None:
        return None
    table = table.dropna(axis="columns", how="all")
    if not set(QUANTITIES) & set(table.columns):
        problems.add(str(path), f"has no values to draw; give it the columns {layout}")
        return None
    return table
