"""Reads length frequencies by date, and catch rates and effort, into one row a sampled month."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from baranov.errors import Problems
from baranov.models.base import Tables
from baranov.models.gazey.layout import MONTHS
from baranov.numerics.lanes import Integers
from baranov.stock.schemas import EFFORT, OBSERVED_VALUE, YEAR, Bins, Column, TableSchema
from baranov.stock.tables import read_table, row_location
from baranov.stock.text import quoted

LENGTH_FREQUENCIES = TableSchema("lfq", keys=(Column("mid_length", above=0),), bins=Bins(composition=False))
CPUE = TableSchema(
    "cpue",
    keys=(YEAR, Column("month", "integer", minimum=1, maximum=MONTHS)),
    values=(OBSERVED_VALUE,),
    optional=True,
)

# R puts an X before a header that starts with a digit, and a spreadsheet adds midnight to a date.
_DATE = re.compile(r"X?([0-9]{4})[-/.](0?[1-9]|1[0-2])(?:[-/.][0-3]?[0-9](?:[ T][0-9:]+)?)?")
_MOST_YEARS = 200


def month_number(date: str) -> int | None:
    """Months since January of the year 0."""
    match = _DATE.fullmatch(date.strip())
    return int(match[1]) * MONTHS + int(match[2]) - 1 if match else None


def month_name(number: int) -> str:
    return f"{number // MONTHS:04d}-{number % MONTHS + 1:02d}"


def cohort_years(months: Integers, first_month: int) -> Integers:
    """The calendar year in which each month's biological year began."""
    return (months - (first_month - 1)) // MONTHS


def monthly_counts(table: pd.DataFrame) -> pd.DataFrame:
    """(month number, length), with the samples of one month pooled and empty months left out."""
    counts = table.set_index("mid_length").sort_index().T
    counts = counts.groupby([month_number(date) for date in counts.index]).sum()
    return counts[counts.sum(axis=1) > 0]


def read_tables(folder: Path, first_month: int, problems: Problems) -> Tables | None:
    read = {
        schema.name: read_table(folder, schema, problems) for schema in (LENGTH_FREQUENCIES, CPUE, EFFORT)
    }
    tables = {stem: table for stem, table in read.items() if table is not None}
    return tables if len(tables) == len(read) and check_tables(tables, first_month, problems) else None


def check_tables(tables: Tables, first_month: int, problems: Problems) -> bool:
    before, lfq, cpue, effort = len(problems.lines), tables["lfq"], tables["cpue"], tables["effort"]
    source = lfq.attrs["source"]
    for date in lfq.columns[1:]:
        if month_number(date) is None:
            problems.add(
                source, f"the column {quoted(date)} is not a date; write it year first, as 2002-07-15"
            )
    lengths = lfq["mid_length"].sort_values()
    steps = np.diff(lengths)
    if not len(steps):
        problems.add(source, "has one length; give a row for each length bin")
    elif (uneven := ~np.isclose(steps, np.median(steps), rtol=1e-3)).any():
        where = row_location(lfq, lengths.index[1:][uneven][0])
        problems.add(where, "breaks the even spacing of mid_length; give every bin a row, with 0 for no fish")
    if len(problems.lines) > before:
        return False

    months = monthly_counts(lfq).index.to_numpy()
    if not len(months) >= 2 or np.ptp(months) > _MOST_YEARS * MONTHS:
        problems.add(source, f"needs fish in at least 2 months, within {_MOST_YEARS} years; check its dates")
        return False
    for row in cpue.index[~np.isin(cpue["year"] * MONTHS + cpue["month"] - 1, months)]:
        problems.add(row_location(cpue, row), "is for a month with no length sample; remove it")
    if effort["fleet"].nunique() > 1:
        problems.add(effort.attrs["source"], "has several fleets; keep the one that takes these fish")
    first, last = cohort_years(months[[0, -1]], first_month)
    if len(effort) and (missing := sorted(set(range(first, last + 1)) - set(effort["year"]))):
        problems.add(effort.attrs["source"], f"has no effort for {', '.join(map(str, missing))}; add it")
    return len(problems.lines) == before
