"""What is known of the fish, as arrays of (year, season, age)."""

from collections.abc import Mapping
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from scipy import special

from baranov.models.catch_at_age.kernel.layout import Floats, Shape
from baranov.models.catch_at_age.schema import Fleet, Source, Stock
from baranov.numerics.lanes import padded

Value = TypeVar("Value")


def in_region(value: Any, region: str) -> Any:
    return value[region] if isinstance(value, Mapping) else value


def in_force(changes: Mapping[int, Value], year: int) -> Value:
    """The latest entry up to `year`; the first one also covers the years before it."""
    return changes[max((first for first in changes if first <= year), default=min(changes))]


class Biology:
    def __init__(self, stock: Stock, at_age: pd.DataFrame | None) -> None:
        self.stock = stock
        self.years = list(range(stock.years[0], stock.years[1] + 1))
        self.ages = np.arange(stock.ages[0], stock.ages[1] + 1)
        self.shape = Shape(
            len(self.years), stock.seasons, len(self.ages), padded(len(self.ages)), stock.birth_season - 1
        )
        self.dimensions = (len(self.years), stock.seasons, len(self.ages))
        since_birthday = (np.arange(stock.seasons) - self.shape.birth_season) % stock.seasons
        self.exact_age: Floats = np.add(self.ages, (since_birthday[:, None] + 0.5) / stock.seasons)
        self._at_age = at_age
        self._named: dict[str, Floats] = {}

    def at_age(self, value: Any, region: str) -> Floats:
        """A number, a list by age or a name in `at_age.csv`, or one of those for each region."""
        value = in_region(value, region)
        return np.broadcast_to(
            self._series(value) if isinstance(value, str) else np.array(value, float), self.dimensions
        )

    def within(self, span: tuple[int, int] | None) -> Floats:
        first, last = span or self.stock.ages
        return ((first <= self.ages) & (self.ages <= last)).astype(float)

    def season_shares(self, seasons: list[int] | None) -> Floats:
        """(season, 1): equal among these seasons, or among all."""
        chosen = np.isin(np.arange(1, self.shape.seasons + 1), seasons or range(1, self.shape.seasons + 1))
        return np.asarray(chosen[:, None] / chosen.sum())

    @property
    def length(self) -> Floats:
        growth = self.stock.growth
        assert growth is not None
        return np.asarray(growth.l_infinity * -np.expm1(-growth.k * (self.exact_age - growth.t0)))

    def share_longer(self, lengths: Floats) -> Floats:
        """(length, season, age)."""
        assert self.stock.growth is not None
        shape = self.stock.growth.cv**-2
        return np.asarray(special.gammaincc(shape, shape * lengths[:, None, None] / self.length))

    def weight(self, region: str, source: Source | None = None) -> Floats | None:
        """A fleet's or survey's own weights, or else the population's."""
        for given in (source and source.weight, self.stock.weight):
            if given is not None:
                return self.at_age(given, region)
        if relation := self.stock.length_weight:
            return np.broadcast_to(relation.a * self.length**relation.b, self.dimensions)
        return None

    def fecundity(self, region: str) -> Floats:
        stock = self.stock
        if stock.fecundity is not None:
            return self.at_age(stock.fecundity, region)
        own = stock.spawning_weight
        weight = self.weight(region) if own is None else self.at_age(own, region)
        assert weight is not None
        return self.at_age(stock.maturity, region) * weight

    def per_fish(self, unit: str, region: str, source: Source) -> Floats:
        if unit == "numbers":
            return np.ones(self.dimensions)
        amount = self.fecundity(region) if unit == "fecundity" else self.weight(region, source)
        assert amount is not None
        return amount

    def size_limits(self, fleet: Fleet) -> Floats:
        limit = fleet.size_limit or 0.0
        return np.array([in_force(limit, year) if isinstance(limit, dict) else limit for year in self.years])

    def kept_share(self, fleet: Fleet, region: str) -> Floats:
        """Of the fish caught: those of legal size that are not released for some other reason."""
        kept = 1.0 - self.at_age(fleet.released or 0.0, region)
        if fleet.size_limit is None:
            return kept
        limits, of_year = np.unique(self.size_limits(fleet), return_inverse=True)
        return np.asarray(kept * self.share_longer(limits)[of_year])

    def _series(self, name: str) -> Floats:
        if name not in self._named:
            assert self._at_age is not None
            rows = self._at_age[self._at_age["name"] == name].sort_values("year")
            latest = np.maximum(np.searchsorted(rows["year"].to_numpy(), self.years, side="right") - 1, 0)
            self._named[name] = rows[[f"age_{age}" for age in self.ages]].to_numpy(float)[latest, None, :]
        return self._named[name]
