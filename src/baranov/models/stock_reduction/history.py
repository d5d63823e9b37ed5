"""The tables as the model uses them: catches by year, index values, and pooled age compositions."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from baranov.errors import Problems
from baranov.models.base import Tables
from baranov.models.stock_reduction.layout import BY_NUMBER, BY_WEIGHT, BYCATCH, DIRECTED
from baranov.models.stock_reduction.settings import Composition, Stock
from baranov.numerics.lanes import Floats
from baranov.stock.headers import bin_labels
from baranov.stock.tables import row_location
from baranov.stock.text import quoted, suggestion

MILLION = 1e6
FISHERIES = {"directed": DIRECTED, "bycatch": BYCATCH}
LEAST_PROPORTION = 1e-3
"""The logistic-normal cannot take a zero, and a trace would outweigh the rest of its year."""

_MOST_YEARS = 1000
_YEARS_FOR_BYCATCH_RATE = 5


@dataclass(frozen=True)
class History:
    years: range
    catch: Floats
    """(year, fishery, unit), in millions."""
    indices: pd.DataFrame
    """`index, year, value, cv`."""
    bins: pd.DataFrame
    """`source, year, sample_size, age, value`: the bins that are fitted, with proportions summing to 1."""
    notes: tuple[str, ...]


def check_tables(stock: Stock, tables: Tables, last_year: int | None, problems: Problems) -> None:
    catch = tables["catch"]
    first, last = catch["year"].min(), catch["year"].max()
    if last - first >= _MOST_YEARS:
        problems.add(
            catch.attrs["source"], f"spans {first} to {last}, over {_MOST_YEARS} years; mend the years"
        )
    for stem, column, known in (
        ("catch", "fleet", stock.fleets),
        ("effort", "fleet", stock.fleets),
        ("indices", "index", stock.indices),
        ("age_composition", "source", stock.age_composition),
    ):
        table = tables[stem]
        for row, name in table[column][~table[column].isin(list(known))].drop_duplicates().items():
            remedy = f"describe it in the stock's file, or {suggestion(name, known)}"
            problems.add(row_location(table, row), f"unknown {column} {quoted(name)}; {remedy}")
        if column != "fleet":
            for row, year in table["year"][~table["year"].between(first, last)].items():
                remedy = "add that year's catch, or remove the row"
                problems.add(row_location(table, row), f"{year} is outside {first}-{last}; {remedy}")
    indices, compositions = tables["indices"], tables["age_composition"]
    if not (indices["year"] <= (last_year or last)).any():
        when = f" up to last_year, {last_year}" if last_year else ""
        problems.add(indices.attrs["source"], f"has no index value{when}; the model needs at least one")
    ages = bin_labels(list(compositions.columns), "age")
    for name, composition in stock.age_composition.items():
        youngest, oldest = composition.ages
        if (compositions["source"] == name).any() and (ages[0] > youngest or ages[-1] < oldest):
            problems.add(
                compositions.attrs["source"],
                f"has ages {ages[0]:g}-{ages[-1]:g}, but {quoted(name)} is fitted at ages "
                f"{youngest}-{oldest}; add the columns, or narrow those ages in the stock's file",
            )


def read_history(stock: Stock, tables: Tables, last_year: int | None, with_ages: bool) -> History:
    catch_years = tables["catch"]["year"]
    years = range(int(catch_years.min()), int(min(catch_years.max(), last_year or np.inf)) + 1)
    notes = ["Catches are taken as exact. The tables' CVs and sample sizes do not weight the data."]
    if years[-1] < catch_years.max():
        notes.append(f"Data after {last_year} are left out.")
    catch = np.zeros((len(years), 2, 2))
    for name, fleet in stock.fleets.items():
        taken = _by_year(tables["catch"], name, years)
        if fleet.fishery == "bycatch" and "effort" in tables:
            notes += _fill_from_effort(name, taken, _by_year(tables["effort"], name, years))
        catch[:, FISHERIES[fleet.fishery], BY_NUMBER if fleet.unit == "fish" else BY_WEIGHT] += (
            taken / MILLION
        )

    indices = tables["indices"]
    indices = indices[indices["year"] <= years[-1]].sort_values(["index", "year"], ignore_index=True)
    rows = []
    for name, composition in stock.age_composition.items() if with_ages else ():
        pooled, left_out = _pooled_bins(name, composition, tables["age_composition"], years[-1])
        rows += pooled
        if pooled:
            notes.append(
                f"Ages of {name} are pooled to {composition.ages[0]}-{composition.ages[1]}; "
                f"{left_out} proportions below {LEAST_PROPORTION:g} are left out."
            )
    bins = pd.DataFrame(rows, columns=["source", "year", "sample_size", "age", "value"])
    return History(years, catch, indices, bins, tuple(notes))


def _by_year(table: pd.DataFrame, fleet: str, years: range) -> Floats:
    year = table["year"].to_numpy(int)
    own = (table["fleet"] == fleet).to_numpy() & (years[0] <= year) & (year <= years[-1])
    return np.bincount(year[own] - years[0], table["value"].to_numpy(float)[own], len(years)).astype(float)


def _fill_from_effort(name: str, taken: Floats, effort: Floats) -> list[str]:
    """Bycatch is seldom observed from the start of the fishery that takes it."""
    both, gaps = np.flatnonzero((taken > 0) & (effort > 0)), np.flatnonzero((taken == 0) & (effort > 0))
    if not (len(both) and len(gaps)):
        return []
    for gap in gaps:
        nearest = both[np.argsort(np.abs(both - gap), kind="stable")[:_YEARS_FOR_BYCATCH_RATE]]
        taken[gap] = effort[gap] * taken[nearest].sum() / effort[nearest].sum()
    return [
        f"{name} has effort but no catch in {len(gaps)} years. Their catch is that effort times the catch "
        f"per effort of the nearest {_YEARS_FOR_BYCATCH_RATE} years with both."
    ]


def _pooled_bins(
    name: str, composition: Composition, table: pd.DataFrame, last_year: int
) -> tuple[list[tuple[str, int, float, int, float]], int]:
    """The bins to fit, and how many are left out."""
    own = table[(table["source"] == name) & (table["year"] <= last_year)].sort_values("year")
    ages = np.array(bin_labels(list(table.columns), "age"), int)
    fitted = np.arange(composition.ages[0], composition.ages[1] + 1)
    pooling = np.clip(ages, *composition.ages)[:, None] == fitted
    pooled = own[[f"age_{age}" for age in ages]].to_numpy(float) @ pooling
    rows = []
    for year, size, counts in zip(own["year"], own["sample_size"], pooled, strict=True):
        kept = counts >= LEAST_PROPORTION * counts.sum()
        if kept.sum() > 1:
            shares = counts[kept] / counts[kept].sum()
            rows += [(name, year, size, age, share) for age, share in zip(fitted[kept], shares, strict=True)]
    return rows, pooled.size - len(rows)
