"""What the parts of the assembly share."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from baranov.models.base import Tables
from baranov.models.catch_at_age.assembly.patterns import Pattern, Use
from baranov.models.catch_at_age.assembly.selectivity import CurveBook
from baranov.models.catch_at_age.assembly.slots import SlotBook
from baranov.models.catch_at_age.biology import Biology
from baranov.models.catch_at_age.kernel.layout import AT_TIME, MEAN, POOLED, Floats
from baranov.models.catch_at_age.schema import Fleet, Index, Stock, SubStock
from baranov.models.catch_at_age.tables import NAME_COLUMN


@dataclass
class Gear:
    """One fleet or index in one region. Arrays are (year, season, age), and lists are by year."""

    name: str
    key: str
    region: int
    settings: Fleet | Index
    curves: list[int]
    counted: Floats
    """The share of the selected fish that its totals and compositions count."""
    plane: int
    killed: Floats | None = None
    released: Floats | None = None
    rates: dict[int, int] = field(default_factory=dict)
    """A fleet's slot for `f`, in the years that it fishes."""


class Workshop:
    def __init__(self, stock: Stock, tables: Tables, slots: SlotBook) -> None:
        self.stock, self.tables, self.slots = stock, tables, slots
        self.biology = Biology(stock, tables.get("at_age"))
        self.shape, self.years = self.biology.shape, self.biology.years
        self.curves = CurveBook(self.biology, slots)
        self.notes: list[str] = []
        self.rates: list[Use] = []
        self.stocks = stock.stocks or {region: SubStock(home=region) for region in stock.regions}
        self.stock_dimension = "stock" if stock.stocks else "region"
        self.mixed = bool(stock.stocks or stock.movement)
        """Whether a stock can be outside its home, so that it needs a plane in every region."""
        regions = len(stock.regions)
        self.planes = regions * (1 + len(self.stocks)) if self.mixed else regions
        self.views: list[dict[str, Any]] = [
            {"kind": POOLED, "plane": region, "source": region, "region": region, "time": 0.0}
            for region in range(regions if self.mixed else 0)
        ]
        self._rows = {name: self._by_source(name) for name in tables if name != "at_age"}

    def rows(self, table: str, source: str) -> dict[int, int]:
        """Where each year of one source is in a table, in order of year."""
        return self._rows.get(table, {}).get(source, {})

    def values(self, table: str, source: str) -> dict[int, float]:
        rows = self.rows(table, source)
        column = self.tables[table]["value"].to_numpy(float) if rows else np.empty(0)
        return {year: float(column[row]) for year, row in rows.items()}

    def sources(self, entries: dict[str, Any]) -> Iterator[tuple[str, str, Any, str]]:
        """The name, key, settings and region of each fleet or index."""
        for key, settings in entries.items():
            for name, region in self.stock.places(key, settings).items():
                yield name, key, settings, region

    def can_be_in(self, stock: str, region: str) -> bool:
        return bool(self.stock.movement or self.stocks[stock].share_settling(region))

    def plane(self, region: int, timing: float | str, stock: str | None = None) -> int:
        """The plane of a region's numbers, at a time within each season or as their `mean` over it."""
        source = region
        if stock is not None and self.mixed:
            source += len(self.stock.regions) * (1 + list(self.stocks).index(stock))
        if timing == 0:
            return source
        kind, time = (MEAN, 0.0) if timing == "mean" else (AT_TIME, timing)
        for view in self.views:
            if (view["kind"], view["source"], view["time"]) == (kind, source, time):
                return int(view["plane"])
        self.views.append(
            {"kind": kind, "plane": self.planes, "source": source, "region": region, "time": time}
        )
        self.planes += 1
        return self.planes - 1

    def row(self, plane: int, year: int) -> int:
        return plane * self.shape.years + year - self.years[0]

    def pattern(self, gear: Gear, factor: Floats, year: int) -> Pattern:
        position = year - self.years[0]
        return self.curves.pattern(gear.curves[position], factor[position])

    def add_rate(self, rate: int, pattern: Pattern, row: int) -> None:
        self.rates.append(Use(pattern, row, rate))

    def _by_source(self, name: str) -> dict[str, dict[int, int]]:
        table = self.tables[name]
        found: dict[str, dict[int, int]] = {}
        pairs = zip(table["year"].tolist(), table[NAME_COLUMN[name]].tolist(), range(len(table)), strict=True)
        for year, source, row in sorted(pairs):
            found.setdefault(source, {})[year] = row
        return found
