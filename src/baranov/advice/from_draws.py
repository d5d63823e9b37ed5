"""Reads an `Outlook` out of the catch-at-age model at each draw."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from baranov.advice.outlook import History, Outlook, Recruitment
from baranov.advice.settings import AdviceSettings
from baranov.models.catch_at_age.assembly.workshop import Gear
from baranov.models.catch_at_age.derived import by_plane
from baranov.models.catch_at_age.kernel.layout import Data, Floats
from baranov.models.catch_at_age.kernel.recruitment import OUTPUT
from baranov.models.catch_at_age.model import CatchAtAge
from baranov.models.catch_at_age.schema import Fleet

_UNKNOWN_SD = 1.0
"""Recruits whose logarithm has a wider posterior than this have hardly been seen."""
_HIGHEST_CORRELATION = 0.95


@dataclass(frozen=True)
class Basis:
    """What an outlook rests on, for the reader."""

    biology_years: Sequence[int]
    fishing_years: Sequence[int]
    recruitment_years: Sequence[int]
    """Empty if recruits follow a curve."""
    unseen_years: Sequence[int]
    """The last years, if the data say too little of their recruits to put them in the mean."""
    bycatch_fleets: Sequence[str]
    catch_in_weight: bool


def directed_fleets(model: CatchAtAge) -> list[Gear]:
    return [fleet for fleet in model.assembly.fleets if fleet.rates and not _is_bycatch(fleet)]


def read_outlook(model: CatchAtAge, draws: Floats, settings: AdviceSettings) -> tuple[Outlook, Basis]:
    """For a model with `directed_fleets`."""
    return _Reading(model, draws, settings).outlook()


def _is_bycatch(fleet: Gear) -> bool:
    return isinstance(fleet.settings, Fleet) and fleet.settings.bycatch


class _Reading:
    """Years are positions here, and every array has the draw last."""

    def __init__(self, model: CatchAtAge, draws: Floats, settings: AdviceSettings) -> None:
        self.assembly, self.settings, self.data = model.assembly, settings, model.assembly.data
        self.shop, self.shape, self.groups = self.assembly.shop, self.data.shape, self.data.population.groups
        self.regions = self.shop.stock.regions
        self.region, self.plane = self.groups["region"].astype(int), self.groups["plane"].astype(int)
        self.directed = directed_fleets(model)
        self.weights = {
            fleet.name: self.shop.biology.weight(self.regions[fleet.region], fleet.settings)
            for fleet in self.directed
        }
        self.catch_in_weight = all(weight is not None for weight in self.weights.values())
        self.fecundity = np.array(
            [self.shop.biology.fecundity(region)[:, self.shape.birth_season] for region in self.regions]
        )
        (
            self.slots,
            self.curves,
            self.numbers,
            self.at_spawning,
            self.last_numbers,
            self.last_survival,
            self.last_exposure,
            self.transfer,
            self.output_per_recruit,
        ) = (np.ascontiguousarray(np.moveaxis(a, 0, -1)) for a in model.inspector.collect(draws, self._views))

    def _views(self, data: Data) -> list[Floats]:
        birth, ages = self.shape.birth_season, self.shape.ages
        numbers = by_plane(data.population.numbers, data, self.plane.max() + 1)
        total, survival, exposure = (
            by_plane(table, data, len(self.regions))
            for table in (data.mortality.total, data.mortality.survival, data.mortality.exposure)
        )
        return [
            data.slots.value,
            data.selectivity.value[:, :ages],
            numbers[:, :, birth],
            total[:, :, birth],
            numbers[:, -1],
            survival[:, -1, -1],
            exposure[:, -1],
            data.movement.transfer[..., :ages],
            data.recruitment.unfished[OUTPUT],
        ]

    def outlook(self) -> tuple[Outlook, Basis]:
        years, count = self.shop.years, self.settings.recent_years
        recent = list(range(len(years)))[-count:]
        # A closed fishery's selectivity is that of the last years in which it was open.
        fished = sorted({year - years[0] for fleet in self.directed for year in fleet.rates})[-count:]
        bycatch = [fleet for fleet in self.assembly.fleets if _is_bycatch(fleet)]
        killed = self._mean_rates(self.directed, fished)
        usual_f = self._stock_f(
            killed.sum(axis=1), self.numbers[: len(self.regions), fished].mean(axis=1), fished
        )
        history, (recruitment, averaged, unseen) = self._history(), self._recruitment()
        outlook = Outlook(
            natural=self._natural(recent)[self.region],
            bycatch=self._mean_rates(bycatch, recent)[self.region] * self.settings.bycatch,
            directed=killed[self.region] / usual_f,
            landings=self._mean_rates(self.directed, fished, landed=True)[self.region] / usual_f,
            fecundity=self.fecundity[:, recent].mean(axis=1)[self.region],
            birth_season=self.shape.birth_season,
            spawning_time=self.shop.stock.spawning_time,
            stock=self.groups["stock"].astype(int),
            region=self.region,
            spawns_for=self.data.recruitment.spawns_for.astype(int),
            settlement=self.groups["share"].copy(),
            transfer=self._transfers(),
            crowding=self.slots[self.data.crowding[self.region]] if len(self.data.crowding) else None,
            recruitment=recruitment,
            history=history,
            recent_f=history.f[recent].mean(axis=0),
        )
        return outlook, Basis(
            biology_years=[years[at] for at in recent],
            fishing_years=[years[at] for at in fished],
            recruitment_years=[years[at] for at in averaged],
            unseen_years=[years[at] for at in unseen],
            bycatch_fleets=[fleet.name for fleet in bycatch],
            catch_in_weight=self.catch_in_weight,
        )

    def _natural(self, years: list[int]) -> Floats:
        """(region, season, age, draw)."""
        return np.array(
            [
                np.einsum("yd,ysa->sad", self.slots[rates.multipliers][years], rates.factor[years])
                * (self.curves[rates.curve] / len(years))
                for rates in self.assembly.natural
            ]
        )

    def _selected(self, fleet: Gear, year: int) -> Floats | None:
        """(age, draw): the fleet's rate times its selectivity; None if it did not fish."""
        slot = fleet.rates.get(self.shop.years[year])
        return None if slot is None else self.slots[slot] * self.curves[fleet.curves[year]]

    def _mean_rates(self, fleets: Sequence[Gear], years: list[int], *, landed: bool = False) -> Floats:
        """(region, season, age, draw): of killing, or of landing in the unit of the catch."""
        total = np.zeros((len(self.regions), self.shape.seasons, *self.curves.shape[1:]))
        for fleet in fleets:
            factor = fleet.counted if landed else fleet.killed
            assert factor is not None
            if landed and self.catch_in_weight:
                factor = factor * np.asarray(self.weights[fleet.name])
            for year in years:
                if (selected := self._selected(fleet, year)) is not None:
                    total[fleet.region] += factor[year, ..., None] * selected
        return total / len(years)

    def _stock_f(self, f: Floats, numbers: Floats, years: list[int]) -> Floats:
        """One F from (region, age, draw): regions count by their numbers, and ages as in `reported_f`."""
        numbers = numbers + 1e-300
        at_age, reported = (f * numbers).sum(axis=0) / numbers.sum(axis=0), self.shop.stock.reported_f
        if reported is None or not self._reported_ages_are_fished:
            return np.asarray(at_age.max(axis=0))
        if reported.weighting == "biomass":
            numbers = numbers * self._stock_weights[:, years].mean(axis=1)[..., None]
        shares = self.shop.biology.within(reported.ages)[:, None]
        shares = shares if reported.weighting == "equal" else shares * numbers.sum(axis=0)
        return np.asarray((at_age * shares).sum(axis=0) / shares.sum(axis=0))

    @cached_property
    def _stock_weights(self) -> Floats:
        return np.array([self.shop.biology.weight(region) for region in self.regions])[
            :, :, self.shape.birth_season
        ]

    @cached_property
    def _reported_ages_are_fished(self) -> bool:
        """They may be those of a bycatch fleet alone."""
        assert self.shop.stock.reported_f is not None
        last = max(year for fleet in self.directed for year in fleet.rates) - self.shop.years[0]
        by_age = self._mean_rates(self.directed, [last]).sum(axis=(0, 1, 3))
        return bool(by_age @ self.shop.biology.within(self.shop.stock.reported_f.ages) > 0)

    def _history(self) -> History:
        years, regions = self.shape.years, len(self.regions)
        f = np.empty((years, self.slots.shape[1]))
        for year in range(years):
            at_age = np.zeros((regions, *self.curves.shape[1:]))
            for fleet in self.directed:
                if fleet.killed is not None and (selected := self._selected(fleet, year)) is not None:
                    at_age[fleet.region] += fleet.killed[year].sum(axis=0)[:, None] * selected
            f[year] = self._stock_f(at_age, self.numbers[:regions, year], [year])
        spawners = self.numbers[self.plane]
        if time := self.shop.stock.spawning_time:
            spawners = spawners * np.exp(-time * self.at_spawning[self.region])
        output = np.einsum("gyad,gya->ygd", spawners, self.fecundity[self.region])
        parents = np.maximum(np.arange(years - self.data.recruitment.lag, years), 0)
        joins = np.arange(len(self.assembly.recruits))[:, None] == self.data.recruitment.spawns_for
        landings = self._mean_rates(self.directed, [years - 1], landed=True)
        return History(
            years=self.shop.years,
            f=f,
            ssb=output.sum(axis=1),
            last_catch=(landings * self.last_numbers[:regions] * self.last_exposure).sum(axis=(0, 1, 2)),
            survivors=self.last_numbers[self.plane, -1] * self.last_survival[self.region],
            spawning_output=joins @ output[parents],
        )

    def _transfers(self) -> dict[int, Floats]:
        if not len(self.transfer):
            return {}
        stock, region = self.groups["stock"].astype(int)[:, None], self.region[:, None]
        same_stock = (stock == stock.T)[..., None, None]
        return {
            int(season): self.transfer[stock * self.shape.seasons + season, region, region.T] * same_stock
            for season in np.flatnonzero(self.data.movement.seasons)
        }

    def _recruitment(self) -> tuple[Recruitment, list[int], list[int]]:
        """With the years that are in the mean of constant recruits, and those left out as unseen."""
        stocks, settings, years = self.assembly.recruits, self.shop.stock.recruitment, self.shop.years
        first, last = settings.deviation_years or (self.shop.stock.first_data_year, years[-1])
        inverse_slope = self.slots[[stock.inverse_slope for stock in stocks]]
        # A Beverton-Holt curve with its steepness fixed at 1 is flat.
        if settings.form == "ricker" or (settings.form == "beverton_holt" and inverse_slope.any()):
            series = [stock.series for stock in stocks if stock.series]
            level, last_deviation = self.slots[[s.level for s in stocks]], [s.deviations[-1] for s in stocks]
            recruitment = Recruitment(
                form=settings.form,
                level=level,
                unfished_output=level * self.output_per_recruit,
                inverse_slope=inverse_slope,
                deviation_mean=self.slots[[each.mean for each in series]],
                deviation_sd=self.slots[[each.sd for each in series]],
                correlation=self.slots[[each.correlation for each in series]],
                last_deviation=self.slots[last_deviation] if last == years[-1] else None,
            )
            return recruitment, [], []
        recruits = self.slots[np.array([stock.recruits for stock in stocks]).T]
        estimated = list(range(first - years[0], last - years[0] + 1))
        spread = np.log(recruits).std(axis=2).max(axis=1)
        unseen: list[int] = []
        while len(estimated) > 1 and spread[estimated[-1]] > _UNKNOWN_SD:
            unseen.insert(0, estimated.pop())
        averaged = estimated[-(self.settings.recruitment_years or len(estimated)) :]
        return (
            constant_recruits(recruits[averaged], up_to_date=averaged[-1] == len(years) - 1),
            averaged,
            unseen,
        )


def constant_recruits(recruits: Floats, *, up_to_date: bool) -> Recruitment:
    """A lognormal AR(1) series with the mean, log variance and autocorrelation of (year, stock, draw)."""
    level, logs = recruits.mean(axis=0), np.log(recruits)
    centred = logs - logs.mean(axis=0)
    squares = np.square(centred).sum(axis=0)
    correlation = (centred[1:] * centred[:-1]).sum(axis=0) / np.maximum(squares, 1e-300)
    correlation = np.clip(correlation, -_HIGHEST_CORRELATION, _HIGHEST_CORRELATION)
    variance = squares / max(len(recruits) - 1, 1)
    return Recruitment(
        form="constant",
        level=level,
        unfished_output=np.ones_like(level),
        inverse_slope=np.zeros_like(level),
        deviation_mean=-variance / 2,
        deviation_sd=np.sqrt(variance * (1 - correlation**2)),
        correlation=correlation,
        last_deviation=np.log(recruits[-1] / level) if up_to_date else None,
    )
