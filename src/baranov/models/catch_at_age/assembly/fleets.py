"""Fleets: what they kill and land, and their fishing mortality each year."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from statistics import geometric_mean

from baranov.models.catch_at_age.assembly.first_guess import Steady, counted_amount, round_figure
from baranov.models.catch_at_age.assembly.slots import REAL
from baranov.models.catch_at_age.assembly.totals import TotalBook
from baranov.models.catch_at_age.assembly.workshop import Gear, Workshop
from baranov.models.catch_at_age.biology import in_region
from baranov.models.catch_at_age.kernel.layout import EXP, LOG, PRODUCT
from baranov.models.catch_at_age.schema import Effort, Fleet
from baranov.models.priors import Prior
from baranov.target import Parameter

_F = Prior(log_uniform=(1e-10, 10.0))
_LARGEST_START, _START_WITHOUT_CATCH = 1.0, 0.05


def flat_around(log_guess: float) -> Prior:
    return Prior(uniform=(round(log_guess) - 20.0, round(log_guess) + 20.0))


def make_fleets(shop: Workshop) -> list[Gear]:
    fleets = []
    for name, key, settings, region in shop.sources(shop.stock.fleets):
        seasons, kept = (
            shop.biology.season_shares(settings.seasons),
            shop.biology.kept_share(settings, region),
        )
        curves, place = shop.curves.by_year(key, settings, region, seasons), shop.stock.regions.index(region)
        for curve in set(curves):
            shop.curves.penalise(curve)
        counted = seasons * shop.biology.within(settings.ages)
        killed = seasons * (kept + (1.0 - kept) * in_region(settings.release_mortality, region))
        plane = shop.plane(place, "mean")
        fleets.append(
            Gear(name, key, place, settings, curves, counted * kept, plane, killed, counted * (1.0 - kept))
        )
    return fleets


def add_fishing(
    shop: Workshop, fleet: Gear, others: Sequence[Gear], steady: Steady, totals: TotalBook
) -> None:
    settings = fleet.settings
    assert isinstance(settings, Fleet) and fleet.killed is not None and fleet.released is not None
    amount, catches = counted_amount(shop, fleet), shop.values("catch", fleet.name)
    if not catches:
        shop.notes.append(f"The fleet {fleet.name} has no catch above 0 in any year.")
    guesses = {}
    for year, catch in catches.items():
        available = float((shop.pattern(fleet, amount, year).start * steady.mean_numbers).sum())
        if available == 0:
            where = f"{shop.slots.where}, key fleets.{fleet.key}"
            shop.slots.problems.add(
                where, "has a catch but can land nothing; check its ages, weights and selectivity"
            )
        guesses[year] = min(catch / available, _LARGEST_START) if available else _START_WITHOUT_CATCH
    usual = geometric_mean(guesses.values()) if guesses else _START_WITHOUT_CATCH
    years = {*catches, *shop.rows("releases", fleet.name), *shop.rows("effort", fleet.name)}
    guesses = {year: guesses.get(year, usual) for year in sorted(years) if year >= shop.stock.first_data_year}
    if settings.effort:
        fleet.rates = _rates_from_effort(shop, fleet, others, guesses, totals)
    else:
        fleet.rates = _yearly(shop, fleet, "f", guesses, _F)
    early = [year for year in range(shop.years[0], shop.stock.first_data_year) if year not in fleet.rates]
    if early and settings.early_f is not None:
        labels, default = {"fleet": fleet.name}, Prior(lognormal=(0.1, 1.5))
        rate = shop.slots.parameter("early_f", labels, fleet.key, usual, default, settings.early_f)
        fleet.rates = dict.fromkeys(early, rate) | fleet.rates
    for year, rate in fleet.rates.items():
        shop.add_rate(rate, shop.pattern(fleet, fleet.killed, year), shop.row(fleet.region, year))
    totals.add("catch", fleet, settings, fleet.rates, amount)
    if shop.rows("releases", fleet.name):
        released = counted_amount(shop, replace(fleet, counted=fleet.released), settings.releases.unit)
        totals.add("releases", fleet, settings.releases, fleet.rates, released)


def _yearly(
    shop: Workshop, fleet: Gear, variable: str, guesses: Mapping[int, float], default: Prior
) -> dict[int, int]:
    """A positive parameter for each year: free, or following the fleet's process."""
    assert isinstance(fleet.settings, Fleet)
    slots, labels, process = shop.slots, {"fleet": fleet.name}, fleet.settings.varies
    series = slots.series(process, variable, labels, fleet.key) if process and guesses else None
    if series and not series.walks:
        median = slots.parameter(
            f"{variable}_median", labels, fleet.key, geometric_mean(guesses.values()), default
        )
        series = replace(series, mean=slots.link(LOG, median))
    yearly: dict[int, int] = {}
    previous = None
    for year, guess in guesses.items():
        named = Parameter(variable, guess, block=fleet.key, labels={**labels, "year": year})
        if series is None or (series.walks and previous is None):
            yearly[year] = slots.parameter(variable, named.labels, fleet.key, guess, default)
            previous = slots.link(LOG, yearly[year]) if series else None
        else:
            yearly[year], previous = slots.centred_step(named, series, previous)
    return yearly


def _rates_from_effort(
    shop: Workshop, fleet: Gear, others: Sequence[Gear], guesses: Mapping[int, float], totals: TotalBook
) -> dict[int, int]:
    """`f = exp(Q) e`. Before the data begin, `e` is the observed effort times `early_scale`."""
    assert isinstance(fleet.settings, Fleet)
    settings = fleet.settings.effort if isinstance(fleet.settings.effort, Effort) else Effort()
    slots, observed = shop.slots, shop.values("effort", fleet.name)
    early = {year: effort for year, effort in observed.items() if year < shop.stock.first_data_year}
    if not guesses and not early:
        return {}
    usual = geometric_mean(observed.values()) if observed else 1.0
    log_ratio = math.log((geometric_mean(guesses.values()) if guesses else _START_WITHOUT_CATCH) / usual)
    regions = [
        other.region for other in others if isinstance(other.settings, Fleet) and other.settings.effort
    ]
    by_region = len(set(regions)) == len(regions)
    labels = {"region": shop.stock.regions[fleet.region]} if by_region else {"fleet": fleet.name}
    catchability = slots.link(
        EXP, slots.parameter("Q", labels, fleet.key, log_ratio, flat_around(log_ratio), support=REAL)
    )
    default = Prior(log_uniform=(round_figure(usual / 1e6), round_figure(usual * 1e4)))
    efforts = _yearly(shop, fleet, "e", {year: observed.get(year, usual) for year in guesses}, default)
    totals.add("effort", fleet, settings, efforts, None)
    drift = slots.multipliers(settings.catchability, "Q", {"fleet": fleet.name}, fleet.key, list(efforts))
    rates = {
        year: slots.link(PRODUCT, effort, slots.link(PRODUCT, catchability, drift[year]))
        for year, effort in efforts.items()
    }
    if early:
        prior = Prior(lognormal=(1.0, 1.0))
        scale = slots.parameter(
            "early_scale", {"fleet": fleet.name}, fleet.key, 1.0, prior, settings.early_scale
        )
        rates |= {
            year: slots.linear(slots.link(PRODUCT, catchability, scale), effort)
            for year, effort in early.items()
        }
    return dict(sorted(rates.items()))
