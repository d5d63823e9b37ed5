"""Lays a stock and its history out for the kernels, and runs them over draws."""

from dataclasses import dataclass

import numpy as np

from baranov.models.stock_reduction import layout
from baranov.models.stock_reduction.history import FISHERIES, History
from baranov.models.stock_reduction.kernels import follow_draws
from baranov.models.stock_reduction.settings import Stock, Variant
from baranov.numerics.lanes import Floats, Integers, aligned_zeros, pad, padded

_NEVER = 1 << 30


@dataclass(frozen=True)
class Trajectories:
    series: dict[str, Floats]
    """(draw, year) for each of `layout.SERIES`; numbers and weights are in millions."""
    expected: Floats
    """(draw, observation), before catchability and before compositions are normalised."""


class Dynamics:
    """Its methods take `values`: (draw, parameter) with the fixed parameters included."""

    def __init__(self, stock: Stock, variant: Variant, history: History, bycatch_ages: int) -> None:
        self.history, self.recruitment_sd = history, variant.recruitment_sd
        self.index_names = list(dict.fromkeys(history.indices["index"]))
        self.source_names = list(dict.fromkeys(history.bins["source"]))
        first_observed = min([*history.indices["year"], *history.bins["year"]])
        self.deviation_years = (
            range(first_observed, history.years.stop) if variant.recruitment_sd else range(0)
        )
        sizes = [bycatch_ages, len(self.index_names), len(self.index_names), len(self.source_names)]
        self.positions = layout.Positions(*(layout.BYCATCH_VULNERABILITY + np.cumsum(sizes)).tolist())
        self.biology = _biology(
            stock, variant, first_observed - history.years[0] if variant.recruitment_sd else _NEVER
        )
        self._indices, self._compositions = self._lay_out_indices(stock), self._lay_out_compositions(stock)
        self.index_of_value = np.arange(len(self.index_names)).repeat(np.diff(self._indices.first))
        self.data = self._reduction(history.catch)

    def follow(self, values: Floats) -> Trajectories:
        return _follow(values, self.data)

    def project(self, values: Floats, catch: Floats, years: int) -> Trajectories:
        """The history, then `years` more with this (fishery, unit) catch. Policies share their luck."""
        future = self.recruitment_sd * np.random.default_rng(0).normal(size=(len(values), years))
        catches = np.concatenate([self.history.catch, np.broadcast_to(catch, (years, 2, 2))])
        return _follow(np.hstack([values, future]), self._reduction(catches))

    def index_means(self, by_value: Floats) -> Floats:
        """(..., index) from (..., observation)."""
        first = self._indices.first
        return np.add.reduceat(by_value[..., : first[-1]], first[:-1], axis=-1) / np.diff(first)

    def log_catchability(self, values: Floats, expected: Floats) -> Floats:
        """(draw, index), per million. `expected` is that of the draws' trajectories."""
        levels = values[:, self.positions.log_level : self.positions.index_sd]
        return levels - self.index_means(np.log(expected))

    def vulnerability(self, values: Floats) -> Floats:
        """(draw, fishery, age)."""
        result = np.zeros((len(values), 2, self.biology.ages))
        log_ratio = np.log(np.arange(1, self.biology.ages) / values[:, [layout.PEAK]])
        width = np.take_along_axis(values, layout.WIDTH + (log_ratio > 0), axis=1)
        floor = values[:, [layout.FLOOR]] * (log_ratio > 0)
        result[:, layout.DIRECTED, 1:] = floor + (1 - floor) * np.exp(-0.5 * (log_ratio / width) ** 2)
        bycatch = values[:, layout.BYCATCH_VULNERABILITY : self.positions.log_level]
        result[:, layout.BYCATCH, 0] = 1.0
        result[:, layout.BYCATCH, 1 : 1 + bycatch.shape[1]] = bycatch
        return result

    def _lay_out_indices(self, stock: Stock) -> layout.Indices:
        rows, ages = self.history.indices, np.arange(self.biology.ages)
        measures = [stock.indices[name] for name in self.index_names]
        named = {"vulnerable": np.ones(len(ages)), "spawners": self.biology.fecundity[: len(ages)]}
        return layout.Indices(
            ages=pad(np.array([named[m] if isinstance(m, str) else ages == m for m in measures], float)),
            follows_fishery=_integers([measure == "vulnerable" for measure in measures]),
            first=_integers([*np.flatnonzero(~rows["index"].duplicated()), len(rows)]),
            year=_integers(rows["year"]) - self.history.years[0],
            log_value=np.log(rows["value"].to_numpy(float)),
        )

    def _lay_out_compositions(self, stock: Stock) -> layout.Compositions:
        bins = self.history.bins
        first = np.flatnonzero(~bins.duplicated(["source", "year"]))
        names, ages = list(bins["source"].iloc[first]), _integers(bins["age"])
        ends = _integers([stock.age_composition[name].ages for name in bins["source"]]).reshape(-1, 2)
        return layout.Compositions(
            source=_integers([self.source_names.index(name) for name in names]),
            fishery=_integers([FISHERIES[stock.age_composition[name].fishery] for name in names]),
            year=_integers(bins["year"])[first] - self.history.years[0],
            first=_integers([*first, len(bins)]),
            youngest=np.where(ages == ends[:, 0], 0, ages),
            oldest=np.where(ages == ends[:, 1], self.biology.ages - 1, ages),
            log_proportion=np.log(bins["value"].to_numpy(float)),
        )

    def _reduction(self, catch: Floats) -> layout.Reduction:
        years, width, bins = len(catch), padded(self.biology.ages), len(self.history.bins)
        by_age = (years + 1, width)
        population = [(2, width), *[by_age] * 5, (years,), (years,), (years, 2), (years, 2)]
        slopes = [(2, width), by_age, by_age, (width,), (width,), (width,)]
        return layout.Reduction(
            self.biology,
            self.positions,
            np.array(catch),
            self._indices,
            self._compositions,
            expected=np.zeros(len(self._indices.year) + bins),
            residual=np.zeros(len(self._indices.year) + bins),
            population=layout.Population(*map(aligned_zeros, population)),
            slopes=layout.Slopes(*map(aligned_zeros, slopes)),
        )


def _integers(values: object) -> Integers:
    return np.array(values, np.int64)


def _follow(values: Floats, stock: layout.Reduction) -> Trajectories:
    series = np.empty((len(layout.SERIES), len(values), len(stock.catch)))
    expected = np.empty((len(values), len(stock.expected)))
    follow_draws(np.array(values, float, order="C"), False, stock, series, expected)
    return Trajectories(dict(zip(layout.SERIES, series, strict=True)), expected)


def _biology(stock: Stock, variant: Variant, first_deviation: int) -> layout.Biology:
    mortality, weight = stock.at_age(stock.natural_mortality), stock.weight_at_age()
    survivorship = np.exp(-np.concatenate([[np.inf, 0.0], np.cumsum(mortality[1:-1])]))
    survivorship[-1] /= -np.expm1(-mortality[-1])
    concurrent = np.zeros_like(mortality) if variant.pulsed else mortality
    return layout.Biology(
        ages=len(mortality),
        compensation_age=variant.compensation_age,
        first_mortality=float(mortality[0]),
        concurrent_mortality=pad(concurrent),
        outer_survival=pad(np.exp(-(mortality - concurrent) / 2)),
        survivorship=pad(survivorship),
        weight=pad(weight),
        fecundity=pad(weight * stock.at_age(stock.maturity)),
        first_deviation=int(first_deviation),
        deviation_bias=variant.recruitment_sd**2 / 2,
    )
