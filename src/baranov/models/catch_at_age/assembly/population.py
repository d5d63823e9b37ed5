"""Stocks: where they live, how many there are at first, and how they move."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from baranov.models.catch_at_age.assembly.first_guess import Steady, round_figure
from baranov.models.catch_at_age.assembly.slots import ABUNDANCE_BLOCK, Labels
from baranov.models.catch_at_age.assembly.workshop import Workshop
from baranov.models.catch_at_age.kernel import layout
from baranov.models.priors import Prior
from baranov.numerics.lanes import pad

MOVEMENT_BLOCK = "movement"
_IMMOBILE = 1e-12


def make_groups(shop: Workshop) -> list[dict[str, Any]]:
    """Each stock in each region where it can be, with the share of its recruits that settle there."""
    groups, regions = [], shop.stock.regions
    for number, stock in enumerate(shop.stocks.values()):
        for region in regions if shop.mixed else [stock.home]:
            place, share = regions.index(region), stock.share_settling(region)
            plane = (number + 1) * len(regions) + place if shop.mixed else place
            groups.append({"plane": plane, "region": place, "stock": number, "share": share})
    return groups


def first_numbers(shop: Workshop, name: str, steady: Steady) -> list[int]:
    """A slot for each age: its numbers, or their ratio to the equilibrium."""
    slots, initial, by_age = shop.slots, shop.stock.initial, []
    for position, age in enumerate(shop.biology.ages.tolist()):
        labels: Labels = {shop.stock_dimension: name, "age": age}
        if position == 0 and shop.shape.birth_season == 0:
            by_age.append(slots.zero)  # These are the first year's recruits.
        elif initial.form == "free":
            guess = max(float(steady.numbers[0, position]), 1e-9 * steady.recruits)
            default = Prior(lognormal=(round_figure(guess), 3.0))
            by_age.append(slots.parameter("N0", labels, ABUNDANCE_BLOCK, guess, default))
        elif initial.sd:
            default = Prior(lognormal=(1.0, initial.sd))
            by_age.append(slots.parameter("N0_ratio", labels, ABUNDANCE_BLOCK, 1.0, default, default))
        else:
            by_age.append(slots.one)
    return by_age


def age_masks(shape: layout.Shape) -> layout.Floats:
    ages = np.arange(shape.ages)
    return pad(np.array([ages == 0, ages > 0, ages == shape.ages - 1], float))


def make_movement(shop: Workshop) -> layout.Movement:
    settings, shape, regions = shop.stock.movement, shop.shape, shop.stock.regions
    stocks = shop.stocks if settings else {}
    speeds, attractions = [], []
    for name, stock in stocks.items():
        labels = {shop.stock_dimension: name}
        guess = float(np.max(_distances(shop))) / 3 or 1.0
        default = Prior(lognormal=(guess, 1.0))
        speeds.append(shop.slots.parameter("speed", labels, MOVEMENT_BLOCK, guess, default, stock.speed))
        attractions.append(
            [_attraction(shop, name, region, stock.attraction.get(region)) for region in regions]
        )
    every_season = range(1, shape.seasons + 1)
    moving = every_season if settings is None or settings.seasons is None else settings.seasons
    relative_speed = np.maximum(settings.relative_speed if settings else 1.0, np.full(shape.ages, _IMMOBILE))
    transfer = np.zeros((len(stocks) * shape.seasons, len(regions), len(regions), shape.width))
    by_season = np.array(attractions, np.uint32).reshape(len(stocks), len(regions), shape.seasons)
    return layout.Movement(
        attraction=np.ascontiguousarray(by_season.transpose(0, 2, 1)),
        speed=np.array(speeds, np.uint32),
        seasons=np.array([season in moving for season in every_season], np.uint32),
        slowness=pad(_distances(shop)[:, :, None] / relative_speed),
        transfer=transfer,
        transfer_gradient=transfer.copy(),
        before=np.zeros(
            ((len(stocks) + 1) * len(regions) * shape.years if stocks else 0, shape.seasons * shape.width)
        ),
    )


def _distances(shop: Workshop) -> layout.Floats:
    """(from, to). A distance given one way only holds for both."""
    regions, given = shop.stock.regions, shop.stock.movement.distance if shop.stock.movement else 1.0
    if not isinstance(given, dict):
        return given * (1.0 - np.eye(len(regions)))
    one_way = np.array([[given.get(origin, {}).get(place, 0.0) for place in regions] for origin in regions])
    return np.asarray(np.where(one_way > 0, one_way, one_way.T) * (1.0 - np.eye(len(regions))))


def _attraction(shop: Workshop, stock: str, region: str, given: Any) -> Sequence[int]:
    """A slot for each season."""
    if given is None:
        return [shop.slots.one] * shop.shape.seasons
    labels, default = {"stock": stock, "region": region}, Prior(lognormal=(1.0, 1.5))
    if not isinstance(given, list):
        return [
            shop.slots.parameter("attraction", labels, MOVEMENT_BLOCK, 1.0, default, given)
        ] * shop.shape.seasons
    return [
        shop.slots.parameter(
            "seasonal_attraction", {**labels, "season": season}, MOVEMENT_BLOCK, 1.0, default, setting
        )
        for season, setting in enumerate(given, start=1)
    ]
