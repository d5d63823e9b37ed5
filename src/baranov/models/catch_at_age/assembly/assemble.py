"""Puts the parts together."""

import math
from dataclasses import dataclass

import numpy as np

from baranov.models.base import Tables
from baranov.models.catch_at_age.assembly import population
from baranov.models.catch_at_age.assembly.compositions import CompositionBook, Sampled
from baranov.models.catch_at_age.assembly.first_guess import steady_state
from baranov.models.catch_at_age.assembly.fleets import add_fishing, make_fleets
from baranov.models.catch_at_age.assembly.indices import add_index, make_indices
from baranov.models.catch_at_age.assembly.natural_mortality import (
    NaturalRates,
    add_crowding,
    add_natural_mortality,
)
from baranov.models.catch_at_age.assembly.patterns import terms
from baranov.models.catch_at_age.assembly.recruitment import Recruits, add_recruits
from baranov.models.catch_at_age.assembly.slots import SlotBook, records
from baranov.models.catch_at_age.assembly.totals import Total, TotalBook
from baranov.models.catch_at_age.assembly.workshop import Gear, Workshop
from baranov.models.catch_at_age.kernel import layout
from baranov.models.catch_at_age.kernel.layout import BEVERTON_HOLT, CONSTANT_MEDIAN, RICKER
from baranov.models.catch_at_age.schema import Stock
from baranov.numerics.lanes import pad

_FORMS = {"mean": CONSTANT_MEDIAN, "beverton_holt": BEVERTON_HOLT, "ricker": RICKER}


@dataclass(frozen=True)
class Assembly:
    """The kernel's data, and what its parts stand for."""

    data: layout.Data
    shop: Workshop
    natural: list[NaturalRates]
    fleets: list[Gear]
    indices: list[Gear]
    recruits: list[Recruits]
    totals: list[Total]
    compositions: list[Sampled]


def assemble(stock: Stock, tables: Tables, slots: SlotBook) -> Assembly:
    shop = Workshop(stock, tables, slots)
    shape, regions = shop.shape, len(stock.regions)
    natural, fleets, indices = add_natural_mortality(shop), make_fleets(shop), make_indices(shop)
    slots.problems.raise_if_any()
    steady = [
        steady_state(shop, natural[region], [fleet for fleet in fleets if fleet.region == region])
        for region in range(regions)
    ]
    at_home = {name: steady[stock.regions.index(sub.home)] for name, sub in shop.stocks.items()}
    crowding = add_crowding(shop, [state.recruits for state in steady])
    initial = [population.first_numbers(shop, name, state) for name, state in at_home.items()]
    recruits = [add_recruits(shop, name, state.recruits) for name, state in at_home.items()]
    movement, groups = population.make_movement(shop), population.make_groups(shop)
    totals, compositions = TotalBook(shop), CompositionBook(shop)
    for fleet in fleets:
        add_fishing(shop, fleet, fleets, steady[fleet.region], totals)
    for index in indices:
        add_index(shop, index, steady[index.region], totals)
    for kind in ("age_composition", "length_composition"):
        for gear in fleets + indices:
            compositions.add(kind, gear)
    slots.problems.raise_if_any()

    first_row, rows = _add_equilibrium_rows(shop, natural)
    recruitment = _recruitment(shop, recruits, groups, rows - regions)
    levels = [recruits[group["stock"]].level for group in groups if stock.initial.form != "free"]
    slot_data, priors, constant = slots.finish()
    selectivity, factors = shop.curves.finish()
    total_data = totals.finish()

    def table(length: int) -> layout.Floats:
        return np.zeros((length, shape.seasons * shape.width))

    data = layout.Data(
        shape=shape,
        slots=slot_data,
        priors=priors,
        selectivity=selectivity,
        factors=factors,
        age_of_cell=np.tile(np.arange(shape.width, dtype=np.uint32), shape.seasons),
        mortality=layout.Mortality(terms(shop.rates), *(table(rows) for _ in range(4))),
        population=layout.Population(
            groups=records(layout.GROUP, groups),
            initial=np.array(initial, np.uint32),
            recruits=np.array([each.recruits for each in recruits], np.uint32),
            masks=population.age_masks(shape),
            views=records(layout.VIEW, shop.views),
            numbers=table(shop.planes * shape.years),
            gradient=table(shop.planes * shape.years),
        ),
        equilibrium=layout.Equilibrium(
            np.array(levels, np.uint32), first_row, *(table(len(levels) + len(recruits)) for _ in range(2))
        ),
        recruitment=recruitment,
        movement=movement,
        crowding=np.array(crowding, np.uint32),
        totals=total_data,
        compositions=compositions.finish(),
        constant=constant + math.fsum(item.constant for item in [*totals.totals, *compositions.samples]),  # type: ignore[attr-defined]
    )
    return Assembly(data, shop, natural, fleets, indices, recruits, totals.totals, compositions.samples)


def biology_position(shop: Workshop) -> int:
    """Which year's mortality and fecundity define the unfished state."""
    year = shop.stock.recruitment.biology_year
    return shop.shape.years - 1 if year is None else min(max(year - shop.years[0], 0), shop.shape.years - 1)


def _add_equilibrium_rows(shop: Workshop, natural: list[NaturalRates]) -> tuple[int, int]:
    """A row of mortality for each region's first equilibrium, then its unfished state, where they are needed.

    Returns the first of those rows, and the number of rows in all.
    """
    stock, first_year = shop.stock, [shop.row(region, shop.years[0]) for region in range(len(natural))]
    first_row = rows = len(natural) * shop.shape.years
    if stock.initial.form == "fished":
        uses = [use for use in shop.rates if use.row in first_year]
        shop.rates += [use._replace(row=rows + first_year.index(use.row)) for use in uses]
    elif stock.initial.form == "unfished":
        for region, rates in enumerate(natural):
            shop.add_rate(shop.slots.one, rates.patterns[0], rows + region)
    rows += len(natural) * (stock.initial.form != "free")
    if stock.recruitment.has_curve:
        for region, rates in enumerate(natural):
            shop.add_rate(shop.slots.one, rates.patterns[biology_position(shop)], rows + region)
    return first_row, rows + len(natural) * stock.recruitment.has_curve


def _recruitment(
    shop: Workshop, recruits: list[Recruits], groups: list[dict[str, int]], reference_row: int
) -> layout.Recruitment:
    stock, settings = shop.stock, shop.stock.recruitment
    homes = [stock.regions.index(sub.home) for sub in shop.stocks.values()]
    curves = [
        {
            "unfished": each.level,
            "inverse_slope": each.inverse_slope,
            "form": _FORMS[settings.form],
            "reference_row": reference_row + home,
        }
        for each, home in zip(recruits, homes, strict=True)
        if settings.form != "free"
    ]
    spawns_for = [group["stock"] for group in groups]
    if stock.spawning_place == "local":
        spawns_for = [
            homes.index(group["region"]) if group["region"] in homes else len(homes) for group in groups
        ]
    by_year = [shop.biology.fecundity(region)[:, shop.shape.birth_season] for region in stock.regions]
    # Laid out like the rows of mortality, so that one row number serves both.
    fecundity = np.zeros((reference_row + len(by_year), shop.shape.ages))
    fecundity[: len(by_year) * shop.shape.years] = np.concatenate(by_year)
    if settings.has_curve:
        fecundity[reference_row:] = [table[biology_position(shop)] for table in by_year]
    return layout.Recruitment(
        curves=records(layout.CURVE, curves),
        deviation=np.array([each.deviations for each in recruits], np.uint32),
        centred=np.array([each.centred for each in recruits], np.uint32),
        spawns_for=np.array(spawns_for, np.uint32),
        fecundity=pad(fecundity),
        lag=stock.ages[0] if settings.lag is None else settings.lag,
        spawning_time=stock.spawning_time,
        unfished=np.ones((2, len(recruits))),
        history=np.ones((2, len(recruits), shop.shape.years)),
    )
