"""Simulated data: the bundled example, and the scenarios that are conditioned on any catches."""

import numpy as np
import pandas as pd

from baranov.errors import InputError
from baranov.models.base import Tables
from baranov.models.stock_reduction.fishing import CATCH_SD
from baranov.models.stock_reduction.model import ReductionModel
from baranov.models.stock_reduction.settings import Design, ReductionSettings, Scenario, Stock
from baranov.numerics.lanes import Floats

_MOST_TRIES = 200
_CV, _SAMPLE_SIZE = 0.3, 100.0  # The tables have these columns; the model does not use them.


def design_tables(stock: Stock, design: Design, source: str) -> Tables:
    """The design's catches, with placeholders for the observations."""
    catch = [
        (fleet, year, value, CATCH_SD)
        for fleet, knots in design.catch.items()
        for year in range(min(knots), max(knots) + 1)
        if (value := np.interp(year, sorted(knots), [knots[known] for known in sorted(knots)])) > 0
    ]
    if not catch:
        raise InputError(f"{source}: has no catch above 0; add one")
    indices = [(name, y, 1.0, _CV) for name, (a, b) in design.indices.items() for y in range(a, b + 1)]
    sources = [
        (name, y, _SAMPLE_SIZE) for name, (a, b) in design.age_composition.items() for y in range(a, b + 1)
    ]
    ages = {f"age_{age}": 1.0 for age in range(stock.plus_group + 1)}
    tables = {
        "catch": pd.DataFrame(catch, columns=["fleet", "year", "value", "cv"]),
        "effort": pd.DataFrame(catch, columns=["fleet", "year", "value", "cv"])[:0],
        "indices": pd.DataFrame(indices, columns=["index", "year", "value", "cv"]),
        "age_composition": pd.DataFrame(sources, columns=["source", "year", "sample_size"]).assign(**ages),
    }
    for table in tables.values():
        table.attrs["source"] = source
    return tables


def simulate_scenario(settings: ReductionSettings, tables: Tables, scenario: Scenario) -> Tables:
    """New `indices` and `age_composition` with the gaps of these, and the `truth` behind them."""
    model = ReductionModel(settings, tables, scenario.variant, next(iter(settings.priors)))
    random = np.random.default_rng(scenario.seed)
    values = _viable_truth(model, scenario, random)
    return {
        "age_composition": tables["age_composition"][:0],
        **model.simulate_observations(values[None], random),
        "truth": pd.DataFrame({"parameter": model.names, "value": values}),
    }


def _viable_truth(model: ReductionModel, scenario: Scenario, random: np.random.Generator) -> Floats:
    """The catches were taken, so recruitment that could not have yielded them is drawn again."""
    # The model corrects for the bias of its own sd, which need not be the true one.
    correction = (model.variant.recruitment_sd**2 - scenario.recruitment_sd**2) / 2
    for _ in range(_MOST_TRIES if scenario.recruitment_sd else 1):
        values = model.true_values(scenario.truth, {"recruitment_deviation": scenario.recruitment_sd}, random)
        values[model.unknowns.positions("recruitment_deviation")] += correction
        if not model.dynamics.follow(values[None]).series["catch_shortfall"].max() > CATCH_SD:
            return values
    raise InputError("the true stock is too small to yield the catches; raise its R0")
