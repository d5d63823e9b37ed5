"""What advice needs to know of a fit: the stock as it stands, and how it would go on.

A *group* is the fish of one stock in one region. Every array that differs between draws has the draw
as its last axis, so that a loop over ages works on whole rows. Mortality rates are for a season.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy.special import exprel

from baranov.numerics.lanes import Floats

Integers = NDArray[np.int64]

HIGHEST_F = 5.0
"""No search, and no catch rule, takes the directed fleets' yearly F past this at any age in any region."""


@dataclass(frozen=True, kw_only=True)
class Recruitment:
    """Arrays are (stock, draw). Deviations from the curve are AR(1) on the log scale."""

    form: Literal["constant", "beverton_holt", "ricker"]
    level: Floats
    """R0; or, where recruits are constant, their mean."""
    unfished_output: Floats
    inverse_slope: Floats
    """The unfished recruits for each egg, over the same at the origin."""
    deviation_mean: Floats
    deviation_sd: Floats
    """Of each year's innovation."""
    correlation: Floats
    last_deviation: Floats | None
    """None if the last year's is not known."""

    @property
    def has_curve(self) -> bool:
        return self.form != "constant"

    def from_spawners(self, output: Floats) -> Floats:
        depletion, inverse_slope = output / self.unfished_output, self.inverse_slope
        if self.form == "beverton_holt":
            return self.level * depletion / (inverse_slope + (1 - inverse_slope) * depletion)
        if self.form == "ricker":
            return np.asarray(self.level * depletion * inverse_slope ** (depletion - 1))
        return self.level


@dataclass(frozen=True, kw_only=True)
class History:
    """`f`, of the directed fleets, and `ssb` are (year, draw), for the whole stock."""

    years: list[int]
    f: Floats
    ssb: Floats
    last_catch: Floats
    survivors: Floats
    """(group, age, draw): alive at the end of the last year."""
    spawning_output: Floats
    """(year, stock, draw): of the last years, whose young have yet to recruit; as many as the lag."""


@dataclass(frozen=True, kw_only=True)
class Outlook:
    """The four rates are (group, season, age, draw); `directed` and `landings` are for an F of 1."""

    natural: Floats
    bycatch: Floats
    directed: Floats
    """Fish landed, and those released that die."""
    landings: Floats
    """The catch for each fish of the season's mean numbers."""
    fecundity: Floats
    """(group, age)."""
    birth_season: int
    spawning_time: float
    stock: Integers
    region: Integers
    spawns_for: Integers
    """(group,): the stock that its eggs join; past the last stock, they are lost."""
    settlement: Floats
    """(group,): its share of its stock's recruits."""
    transfer: dict[int, Floats]
    """(from, to, age, draw) between groups, for each season that opens with movement."""
    crowding: Floats | None
    """(group, draw): the first age's extra mortality for each fish of that age in its region."""
    recruitment: Recruitment
    history: History
    recent_f: Floats

    @property
    def lag(self) -> int:
        return len(self.history.spawning_output)

    @cached_property
    def highest_f(self) -> Floats:
        return np.asarray(HIGHEST_F / self.directed.sum(axis=1).max(axis=(0, 1)))

    @cached_property
    def _without_directed(self) -> Floats:
        return self.natural + self.bycatch

    def mortality(self, f: Floats) -> Floats:
        return self._without_directed + f * self.directed

    def move(self, numbers: Floats, season: int, age: int | slice = slice(None)) -> Floats:
        if season not in self.transfer:
            return numbers
        return np.asarray(np.einsum("f...,ft...->t...", numbers, self.transfer[season][:, :, age]))

    def settle(self, recruits: Floats) -> Floats:
        """From (stock, draw) to (group, draw)."""
        return self.settlement[:, None] * recruits[self.stock]

    def relief(self, first_age: Floats, mortality: Floats) -> tuple[Floats | float, Floats | float]:
        """The shares of the first age's survivors, and of its mean numbers, that crowding leaves."""
        if self.crowding is None:
            return 1.0, 1.0
        in_region = (self.region[:, None] == self.region) @ first_age
        pressure = np.maximum(self.crowding * in_region * exprel(-mortality), 1e-300)
        return 1 / (1 + pressure), np.log1p(pressure) / pressure

    def spawn(self, numbers: Floats, mortality: Floats) -> Floats:
        """(group, age, draw): the spawning output of the numbers at the start of the birth season."""
        output = numbers * self.fecundity[..., None]
        if self.spawning_time:
            output *= np.exp(-self.spawning_time * mortality[:, self.birth_season])
        return output

    def by_stock(self, output: Floats) -> Floats:
        """From (group, ...) to the stocks that the eggs join."""
        joins = np.arange(len(self.recruitment.level))[:, None] == self.spawns_for
        return np.tensordot(joins.astype(float), output, 1)
