"""Natural mortality: a curve of parameters over age, times a known shape, times a multiplier each year."""

from dataclasses import dataclass

import numpy as np

from baranov.models.catch_at_age.assembly.patterns import Pattern
from baranov.models.catch_at_age.assembly.slots import MORTALITY_BLOCK, Labels
from baranov.models.catch_at_age.assembly.workshop import Workshop
from baranov.models.catch_at_age.biology import in_region
from baranov.models.catch_at_age.kernel.layout import Floats
from baranov.models.priors import Prior

_USUAL_M = 0.2
_LONGEVITY_FACTOR, _LONGEVITY_SD = 5.4, 0.31  # Hamel and Cope (2022)


@dataclass(frozen=True)
class NaturalRates:
    """One region's. `factor` is (year, season, age), for a season; the lists are by year."""

    curve: int
    factor: Floats
    multipliers: list[int]
    patterns: list[Pattern]


def add_natural_mortality(shop: Workshop) -> list[NaturalRates]:
    settings, regions = shop.stock.natural_mortality, shop.stock.regions
    # Fixed values that differ between regions need a curve each, as do separate estimates.
    apart = settings.by_region or (isinstance(settings.value, dict) and not settings.estimate)
    rates = []
    for sharing in [[region] for region in regions] if apart else [regions]:
        labels: Labels = {"region": sharing[0]} if apart else {}
        by_age, shapes = _FORMS[settings.form](shop, sharing, labels)
        curve = shop.curves.curve(by_age)
        multipliers = shop.slots.multipliers(settings.varies, "M", labels, MORTALITY_BLOCK, shop.years)
        for region, shape in zip(sharing, shapes, strict=True):
            factor = np.broadcast_to(shape / shop.shape.seasons, shop.biology.dimensions)
            patterns = [shop.curves.pattern(curve, of_year) for of_year in factor]
            for year, pattern in zip(shop.years, patterns, strict=True):
                shop.add_rate(multipliers[year], pattern, shop.row(regions.index(region), year))
            rates.append(NaturalRates(curve, factor, list(multipliers.values()), patterns))
    return rates


def add_crowding(shop: Workshop, typical_recruits: list[float]) -> list[int]:
    settings = shop.stock.natural_mortality.density_dependence
    if settings is None:
        return []
    strengths = []
    for region, recruits in zip(shop.stock.regions, typical_recruits, strict=True):
        guess = float(f"{0.2 * settings.per / recruits:.1g}")
        default = Prior(lognormal=(guess, 2.0))
        strength = shop.slots.parameter(
            "Md", {"region": region}, MORTALITY_BLOCK, guess, default, settings.strength, may_be=[0.0]
        )
        strengths.append(shop.slots.linear(strength, 1.0 / (settings.per * shop.shape.seasons)))
    return strengths


def _parameter(
    shop: Workshop, variable: str, labels: Labels, given: float | None, per_adult_m: float | None
) -> int:
    """`per_adult_m` is its ratio to the oldest age's M, if it sets that."""
    settings = shop.stock.natural_mortality
    guess = given or _USUAL_M * (per_adult_m or 1.0)
    default = Prior(lognormal=(guess, 1.0))
    if settings.longevity and per_adult_m:
        default = Prior(lognormal=(per_adult_m * _LONGEVITY_FACTOR / settings.longevity, _LONGEVITY_SD))
    setting = "estimate" if settings.estimate else guess
    return shop.slots.parameter(variable, labels, MORTALITY_BLOCK, guess, default, setting, log_scale=False)  # type: ignore[arg-type]


def _given(shop: Workshop, regions: list[str]) -> Floats | None:
    value = shop.stock.natural_mortality.value
    return None if value is None else np.mean([np.atleast_1d(in_region(value, r)) for r in regions], axis=0)


def _scaled(shop: Workshop, regions: list[str], labels: Labels) -> tuple[list[int], list[Floats]]:
    value = shop.stock.natural_mortality.value
    tables = [shop.biology.at_age(_USUAL_M if value is None else value, region) for region in regions]
    level = float(f"{np.mean([table[..., -1] for table in tables]):.12g}")
    return [_parameter(shop, "M", labels, level, 1.0)] * shop.shape.ages, [table / level for table in tables]


def _by_age(shop: Workshop, regions: list[str], labels: Labels) -> tuple[list[int], list[Floats]]:
    firsts, given = shop.stock.natural_mortality.ages or [], _given(shop, regions)
    values = [None] * len(firsts) if given is None else np.broadcast_to(given, len(firsts)).tolist()
    groups = [
        _parameter(shop, "M", {**labels, "age": age}, value, 1.0 if age == firsts[-1] else None)
        for age, value in zip(firsts, values, strict=True)
    ]
    of_age = np.searchsorted(firsts, shop.biology.ages, side="right") - 1
    return [groups[group] for group in of_age], [np.ones(1)] * len(regions)


def _lorenzen(shop: Workshop, regions: list[str], labels: Labels) -> tuple[list[int], list[Floats]]:
    length, given = shop.biology.length, _given(shop, regions)
    oldest = float(length[shop.shape.birth_season, -1])
    slot = _parameter(shop, "g", labels, None if given is None else float(given[0]), oldest)
    return [slot] * shop.shape.ages, [1.0 / length] * len(regions)


_FORMS = {"scaled": _scaled, "by_age": _by_age, "lorenzen": _lorenzen}
