"""Faults between a stock description and its tables."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd
from pydantic import BaseModel, ValidationError

from baranov.errors import Problems
from baranov.models.base import Tables
from baranov.models.catch_at_age.checks import Faults, each_region, values_at_age
from baranov.models.catch_at_age.schema import Stock
from baranov.models.catch_at_age.tables import NAME_COLUMN, TABLE_OF_KIND
from baranov.stock import limits
from baranov.stock.tables import row_location
from baranov.stock.text import quoted, suggestion


class _Entry(BaseModel):
    regions: list[str] | None = None


class _Outline(BaseModel):
    """Enough of a description to check rows by, even if the rest of it is at fault."""

    years: tuple[int, int]
    data_from: int | None = None
    fleets: dict[str, _Entry] = {}
    indices: dict[str, _Entry] = {}


def check_rows(description: Mapping[str, Any], tables: Tables, problems: Problems) -> None:
    """Unknown names, and years out of range."""
    try:
        outline = _Outline.model_validate(description)
    except ValidationError:
        return
    fleets, indices = (
        [
            name
            for key, entry in entries.items()
            for name in [f"{key}_{r}" for r in entry.regions or ()] or [key]
        ]
        for entries in (outline.fleets, outline.indices)
    )
    for name in TABLE_OF_KIND.values():
        if name in tables:
            known = {"fleet": fleets, "index": indices, "source": fleets + indices}[NAME_COLUMN[name]]
            first = outline.years[0] if name == "effort" or outline.data_from is None else outline.data_from
            faults = list(_row_faults(tables[name], NAME_COLUMN[name], known, (first, outline.years[1])))
            for row, message in faults[: limits.PROBLEMS_LISTED]:
                problems.add(row_location(tables[name], row), message)
            if (more := len(faults) - limits.PROBLEMS_LISTED) > 0:
                problems.add(
                    tables[name].attrs.get("source", name), f"has {more} more faults; mend those above first"
                )


def _row_faults(
    table: pd.DataFrame, column: str, known: list[str], years: tuple[int, int]
) -> Iterator[tuple[Any, str]]:
    for name, rows in table[~table[column].isin(known)].groupby(column, sort=False):
        more = f" (and in {len(rows) - 1} more rows)" if len(rows) > 1 else ""
        remedy = suggestion(name, known) if known else "declare it in the stock description"
        yield rows.index[0], f"unknown {column} {quoted(name)}{more}; {remedy}"
    if years[0] <= years[1]:
        for row, year in table["year"][~table["year"].between(*years)].items():
            yield (
                row,
                f"year {year} is out of range ({years[0]} to {years[1]}); remove the row, or change `years`",
            )


def table_faults(stock: Stock, tables: Tables) -> Faults:
    """Keys that the tables do not bear out."""
    yield from _at_age_faults(stock, tables.get("at_age"))
    if "length_composition" in tables and not stock.growth:
        yield ("growth",), "is missing, and length compositions need it; add it"
    if "age_composition" in tables:
        ages = [int(name[4:]) for name in tables["age_composition"].columns if name.startswith("age_")]
        if min(max(ages), stock.ages[1]) <= max(min(ages), stock.ages[0]):
            yield (
                ("ages",),
                f"age_composition has ages {min(ages)} to {max(ages)}; the two must share two ages or more",
            )
    named = {name: set(table["fleet"]) for name, table in tables.items() if name in ("effort", "releases")}
    for key, fleet in stock.fleets.items():
        names = set(stock.places(key, fleet))
        if names & named.get("effort", set()) and not fleet.effort:
            yield ("fleets", key), "has rows of effort; set `effort: true`, or remove them"
        if fleet.effort and names - named.get("effort", set()) and len(tables.get("catch", ())):
            yield (
                ("fleets", key, "effort"),
                "the effort table has no rows for it; add them, or remove this key",
            )
        if names & named.get("releases", set()) and not (fleet.size_limit or fleet.released):
            yield (
                ("fleets", key),
                "has rows of releases, but releases nothing; give `size_limit` or `released`",
            )


def _at_age_faults(stock: Stock, table: pd.DataFrame | None) -> Faults:
    columns = [f"age_{age}" for age in range(stock.ages[0], stock.ages[1] + 1)]
    for key, value in values_at_age(stock):
        for name in each_region(value):
            if not isinstance(name, str):
                continue
            if table is None:
                yield (
                    key,
                    f"names {quoted(name)}, but the data have no at_age.csv; add it, or give numbers here",
                )
            elif (rows := table[table["name"] == name]).empty:
                yield (
                    key,
                    f"at_age.csv has no {quoted(name)}; {suggestion(name, table['name'].unique())}",
                )
            elif missing := [c for c in columns if c not in rows.columns or rows[c].isna().any()]:
                yield key, f"at_age.csv has no {missing[0]} for {quoted(name)}; give every age of the model"
            elif key[0] == "natural_mortality" and (rows[columns] <= 0).any(axis=None):
                yield key, f"at_age.csv has a 0 for {quoted(name)}; natural mortality must be above 0"
            elif key[-1] == "released" and (rows[columns] > 1).any(axis=None):
                yield key, f"at_age.csv has a value above 1 for {quoted(name)}; give shares from 0 to 1"
