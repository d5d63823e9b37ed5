"""Mortality, selectivity and time series, from draws."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from baranov.models.catch_at_age.assembly.assemble import Assembly
from baranov.models.catch_at_age.inspection import Inspector
from baranov.models.catch_at_age.kernel.layout import Data, Floats

_DRAWS_AT_ONCE = 128


def by_plane(table: Floats, data: Data, planes: int) -> Floats:
    """A view of the first planes of a kernel's table, as (plane, year, season, age)."""
    shape = data.shape
    return table[: planes * shape.years].reshape(planes, shape.years, shape.seasons, -1)[..., : shape.ages]


def derive(assembly: Assembly, inspector: Inspector, draws: Floats) -> xr.Dataset:
    shop, curves = assembly.shop, _named_curves(assembly)
    starts = range(0, max(len(draws), 1), _DRAWS_AT_ONCE)
    parts = [
        _derive(assembly, inspector, draws[start : start + _DRAWS_AT_ONCE], list(curves.values()))
        for start in starts
    ]
    dimensions = {"natural_mortality": ("draw", "region", "age"), "selectivity": ("draw", "fleet", "age")}
    return xr.Dataset(
        {
            name: (
                dimensions.get(name, ("draw", "region", "year")),
                np.concatenate([part[name] for part in parts]),
            )
            for name in parts[0]
        },
        coords={
            "region": shop.stock.regions,
            "year": shop.years,
            "age": shop.biology.ages,
            "fleet": list(curves),
        },
    )


def _named_curves(assembly: Assembly) -> dict[str, int]:
    """Every fleet's curves, and those of the indices that have their own."""
    shop, curves = assembly.shop, {}
    own = [
        index
        for index in assembly.indices
        if index.settings.selectivity or index.key in shop.stock.selectivity
    ]
    for gear in assembly.fleets + own:
        for curve in dict.fromkeys(gear.curves):
            since = f" from {shop.years[gear.curves.index(curve)]}" if len(set(gear.curves)) > 1 else ""
            curves[gear.name + since] = curve
    return curves


def _derive(
    assembly: Assembly, inspector: Inspector, draws: Floats, selectivities: Sequence[int]
) -> dict[str, Floats]:
    shop, biology = assembly.shop, assembly.shop.biology
    stock, regions, birth = shop.stock, shop.stock.regions, shop.shape.birth_season
    slots, curves, numbers, total = inspector.collect(
        draws,
        lambda data: (
            data.slots.value,
            data.selectivity.value[:, : shop.shape.ages],
            by_plane(data.population.numbers, data, len(regions))[:, :, birth],
            by_plane(data.mortality.total, data, len(regions)),
        ),
    )
    # (draw, region, year, age), still to be multiplied by each season's known factor.
    unshaped = np.stack(
        [slots[:, rates.multipliers, None] * curves[:, None, rates.curve] for rates in assembly.natural], 1
    )
    factors = np.array([rates.factor for rates in assembly.natural])
    natural = unshaped * (factors[:, :, birth] * stock.seasons)
    fishing = np.maximum(total.sum(axis=3) - unshaped * factors.sum(axis=2), 0.0)
    spawners = (
        numbers * np.exp(-stock.spawning_time * total[:, :, :, birth]) if stock.spawning_time else numbers
    )
    fecundity = np.array([biology.fecundity(region)[:, birth] for region in regions])
    derived = {
        "natural_mortality": natural.mean(axis=2),
        "selectivity": curves[:, selectivities],
        "recruits": numbers[..., 0].copy(),
        "age2plus": numbers @ (biology.ages >= 2).astype(float),
        "ssb": np.einsum("drya,rya->dry", spawners, fecundity),
        "f": fishing.max(axis=3),
    }
    weights = [weight[:, birth] for region in regions if (weight := biology.weight(region)) is not None]
    if weights:
        derived["biomass"] = np.einsum("drya,rya->dry", numbers, np.array(weights))
    if reported := stock.reported_f:
        shares = biology.within(reported.ages) * (1.0 if reported.weighting == "equal" else numbers)
        shares = shares * (np.array(weights) if reported.weighting == "biomass" else 1.0)
        derived["f"] = (fishing * shares).sum(axis=3) / shares.sum(axis=-1)
    if stock.natural_mortality.varies or np.ptp(factors, axis=1).any():
        derived["oldest_age_m"] = natural[..., -1].copy()
    if stock.natural_mortality.density_dependence:
        derived["first_age_m"] = natural[..., 0] + _crowding(assembly, inspector, draws)
    return derived


def _crowding(assembly: Assembly, inspector: Inspector, draws: Floats) -> Floats:
    """The first age's mortality from density, over the birth season, as a yearly rate."""
    shape, regions = assembly.shop.shape, len(assembly.natural)
    survival, total = inspector.collect(
        draws,
        lambda data: [
            by_plane(table, data, regions)[:, :, shape.birth_season, 0]
            for table in (data.mortality.survival, data.mortality.total)
        ],
    )
    return np.asarray((-np.log(survival) - total) * shape.seasons)
