"""Recruits: free each year, or lognormal about a median that may follow the spawners."""

import math
from dataclasses import dataclass, field, replace

from baranov.models.catch_at_age.assembly.first_guess import round_figure
from baranov.models.catch_at_age.assembly.slots import ABUNDANCE_BLOCK, Labels, Series
from baranov.models.catch_at_age.assembly.workshop import Workshop
from baranov.models.catch_at_age.biology import in_force
from baranov.models.catch_at_age.kernel.layout import PRODUCT
from baranov.models.priors import Prior
from baranov.target import Parameter

_SD = Prior(lognormal=(0.6, 0.7))
_ALPHA_MINUS_1 = Prior(lognormal=(9.8, math.sqrt(1.31)))  # Porch (2004)
_YOUNG_AGES = 4


@dataclass
class Recruits:
    """One stock's slots; the lists are by year. `level` is R0, or the recruits of the first equilibrium."""

    level: int
    inverse_slope: int
    series: Series | None = None
    recruits: list[int] = field(default_factory=list)
    deviations: list[int] = field(default_factory=list)
    centred: list[bool] = field(default_factory=list)


def add_recruits(shop: Workshop, name: str, guess: float) -> Recruits:
    slots, settings, labels = shop.slots, shop.stock.recruitment, {shop.stock_dimension: name}
    about_guess = Prior(lognormal=(round_figure(guess), 3.0))
    if settings.form != "free":
        level = slots.parameter("R0", labels, ABUNDANCE_BLOCK, guess, about_guess)
        return _about_median(shop, labels, Recruits(level, _inverse_slope(shop, labels)))
    stock = Recruits(slots.one, slots.zero)
    if shop.stock.initial.form != "free":
        stock.level = slots.parameter("R_initial", labels, ABUNDANCE_BLOCK, guess, about_guess)
    default = Prior(log_uniform=(round_figure(guess / 1e4), round_figure(guess * 1e4)))
    stock.recruits = [
        slots.parameter("R", {**labels, "year": year}, ABUNDANCE_BLOCK, guess, default) for year in shop.years
    ]
    return stock


def _inverse_slope(shop: Workshop, labels: Labels) -> int:
    """1/alpha, which unlike alpha stays finite at a steepness of 1."""
    slots, settings = shop.slots, shop.stock.recruitment
    if not settings.has_curve:
        return slots.zero
    if settings.alpha_minus_1 is not None:
        excess = slots.parameter(
            "alpha_minus_1", labels, ABUNDANCE_BLOCK, 9.8, _ALPHA_MINUS_1, settings.alpha_minus_1
        )
        return slots.power(slots.linear(excess, 1.0, 1.0), -1.0)
    ricker = settings.form == "ricker"
    steepness = slots.parameter(
        "steepness",
        labels,
        ABUNDANCE_BLOCK,
        0.8,
        Prior(lognormal=(0.8, 0.7)) if ricker else Prior(uniform=(0.2, 1.0)),
        "estimate" if settings.steepness is None else settings.steepness,
        support=(0.2, math.inf if ricker else 1.0),
        may_be=[1.0],
    )
    return (
        slots.power(slots.linear(steepness, 5.0), -1.25)
        if ricker
        else slots.linear(slots.power(steepness, -1.0), 0.25, -0.25)
    )


def _about_median(shop: Workshop, labels: Labels, stock: Recruits) -> Recruits:
    slots, settings, level = shop.slots, shop.stock.recruitment, shop.slots.start[stock.level]
    first, last = settings.deviation_years or (shop.stock.first_data_year, shop.years[-1])
    correlation = slots.correlation("rho_R", labels, ABUNDANCE_BLOCK, settings.correlation)
    if isinstance(settings.sd, dict):
        sds = [slots.constant(in_force(settings.sd, year)) for year in shop.years]
    else:
        sds = [slots.parameter("sigma_R", labels, ABUNDANCE_BLOCK, 0.6, _SD, settings.sd)] * len(shop.years)
    previous, seen = None, _well_seen(shop)
    for year, sd in zip(shop.years, sds, strict=True):
        stock.series = series = Series(slots.zero, correlation, sd)
        if settings.bias_correction:
            spread = slots.stationary_sd(series)
            stock.series = series = replace(
                series, mean=slots.linear(slots.link(PRODUCT, spread, spread), -0.5)
            )
        centred = first <= year <= last and (year in seen if settings.centred is None else settings.centred)
        named = Parameter("R", level, block=ABUNDANCE_BLOCK, labels={**labels, "year": year})
        if centred:
            recruits, deviation = slots.centred_step(named, series, previous, slots.blank(0.0))
        else:
            recruits, deviation = slots.blank(level), slots.zero
            if first <= year <= last:
                deviation = slots.standardised_step(
                    replace(named, variable="R_deviation", start=0.0), series, previous
                )
        previous = deviation if first <= year <= last else None
        stock.recruits.append(recruits)
        stock.deviations.append(deviation)
        stock.centred.append(centred)
    return stock


def _well_seen(shop: Workshop) -> set[int]:
    """The years whose recruits are in age compositions, more than once, while they are young.

    Such recruits mix best as parameters of their own, and others as deviations from the median.
    """
    sampled = (
        set(shop.tables["age_composition"]["year"].tolist()) if "age_composition" in shop.tables else set()
    )
    return {year for year in shop.years if len(sampled & set(range(year, year + _YOUNG_AGES))) > 1}
