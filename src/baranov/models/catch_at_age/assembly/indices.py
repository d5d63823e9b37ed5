"""Indices of abundance."""

import math
from statistics import fmean

import numpy as np

from baranov.models.catch_at_age.assembly.first_guess import Steady, counted_amount
from baranov.models.catch_at_age.assembly.fleets import flat_around
from baranov.models.catch_at_age.assembly.slots import CATCHABILITY_BLOCK, REAL
from baranov.models.catch_at_age.assembly.totals import TotalBook
from baranov.models.catch_at_age.assembly.workshop import Gear, Workshop
from baranov.models.catch_at_age.kernel.layout import EXP, PRODUCT
from baranov.models.catch_at_age.schema import Index


def make_indices(shop: Workshop) -> list[Gear]:
    """Those with any data."""
    indices, biology = [], shop.biology
    for name, key, settings, region in shop.sources(shop.stock.indices):
        if not any(shop.rows(table, name) for table in ("indices", "age_composition", "length_composition")):
            shop.notes.append(f"The index {name} has no data, and is left out.")
            continue
        if settings.stock and not shop.can_be_in(settings.stock, region):
            shop.notes.append(
                f"{name}: without movement no fish of the stock {settings.stock} is in {region}, so the "
                "model cannot fit these data. Remove them, or let the stock move or settle there."
            )
        fleet, place = shop.stock.linked_fleet(settings), shop.stock.regions.index(region)
        seasons = biology.season_shares(
            settings.seasons or (fleet.seasons if fleet else [shop.stock.birth_season])
        )
        counted = np.broadcast_to(seasons * biology.within(settings.ages), biology.dimensions)
        if fleet and settings.landed:
            counted = counted * biology.kept_share(fleet, region)
        curves = shop.curves.by_year(key, settings, region, seasons)
        indices.append(
            Gear(
                name,
                key,
                place,
                settings,
                curves,
                counted,
                shop.plane(place, settings.timing, settings.stock),
            )
        )
    return indices


def add_index(shop: Workshop, index: Gear, steady: Steady, totals: TotalBook) -> None:
    settings, slots, observed = index.settings, shop.slots, shop.values("indices", index.name)
    assert isinstance(settings, Index)
    if not observed:
        return
    amount, labels = counted_amount(shop, index), {"index": index.name}
    seen = [float((shop.pattern(index, amount, year).start * steady.numbers).sum()) for year in observed]
    if min(seen) == 0:
        slots.problems.add(
            f"{slots.where}, key indices.{index.key}",
            "counts no fish; check its ages, weights and selectivity",
        )
        return
    guess = fmean(math.log(value / fish) for value, fish in zip(observed.values(), seen, strict=True))
    log_q = slots.parameter("log_q", labels, CATCHABILITY_BLOCK, guess, flat_around(guess), support=REAL)
    drift = slots.multipliers(settings.catchability, "q", labels, CATCHABILITY_BLOCK, list(observed))
    scales = {year: slots.link(PRODUCT, slots.link(EXP, log_q), factor) for year, factor in drift.items()}
    totals.add("index", index, settings, scales, amount)
