"""A steady population of about the right size, from which starting values and default priors follow."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from baranov.models.catch_at_age.assembly.natural_mortality import NaturalRates
from baranov.models.catch_at_age.assembly.workshop import Gear, Workshop
from baranov.models.catch_at_age.kernel.equilibrium import per_recruit
from baranov.models.catch_at_age.kernel.layout import Floats
from baranov.numerics.lanes import pad

_USUAL_F = 0.25
_RECRUITS_WITHOUT_CATCH = 1e6


@dataclass(frozen=True)
class Steady:
    """One region, fished at a usual rate for its mean catches. Arrays are (season, age)."""

    recruits: float
    numbers: Floats
    mean_numbers: Floats


def steady_state(shop: Workshop, natural: NaturalRates, fleets: Sequence[Gear]) -> Steady:
    mortality = np.mean([pattern.start for pattern in natural.patterns], axis=0)
    catches, landed, killed = [], [], []
    for fleet in fleets:
        if observed := shop.values("catch", fleet.name):
            assert fleet.killed is not None
            counted = counted_amount(shop, fleet)
            catches.append(sum(observed.values()) / (shop.years[-1] - shop.stock.first_data_year + 1))
            landed.append(np.mean([shop.pattern(fleet, counted, year).start for year in observed], axis=0))
            killed.append(
                np.mean([shop.pattern(fleet, fleet.killed, year).start for year in observed], axis=0)
            )
    recruits, fishing = _RECRUITS_WITHOUT_CATCH, np.zeros_like(mortality)
    for _ in range(4):
        total = mortality + fishing
        survivors = np.zeros(shop.shape.seasons * shop.shape.width)
        per_recruit(shop.shape, pad(np.exp(-total)).ravel(), survivors)
        survivors = survivors.reshape(shop.shape.seasons, -1)[:, : shop.shape.ages]
        mean = survivors * -np.expm1(-total) / total
        yields = [max(float((pattern * mean).sum()), 1e-100) for pattern in landed]
        pressure = sum((c / y * k for c, y, k in zip(catches, yields, killed, strict=True)), 0 * fishing)
        if pressure.any():
            recruits = pressure.sum(axis=0).max() / _USUAL_F
            fishing = pressure / recruits
    return Steady(float(recruits), recruits * survivors, recruits * mean)


def counted_amount(shop: Workshop, gear: Gear, unit: str | None = None) -> Floats:
    """(year, season, age): what each selected fish adds to the gear's total."""
    unit = unit or gear.settings.unit
    return gear.counted * shop.biology.per_fish(unit, shop.stock.regions[gear.region], gear.settings)


def round_figure(value: float) -> float:
    """Default priors are stated to one figure, so that a small change in the data leaves them alone."""
    return float(f"{value:.0e}")
