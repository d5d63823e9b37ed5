"""Simulated stocks with red snapper's structure, but more years or more fleets."""

import copy
import math
from typing import Any

import numpy as np
import pandas as pd

from baranov.models.base import Tables
from baranov.models.catch_at_age import family
from baranov.models.catch_at_age.schema import Stock
from baranov.numerics.lanes import Floats
from baranov.target import Parameter, Target
from benchmarks.lorm import bundled_study

_PRIORS = "log_uniform"


def enlarged_stock(*, years: int = 1, fleets: int = 1) -> tuple[Target, Floats]:
    """LorM with so many times the years and the fleets, and the truth that its data were drawn from.

    Each new fleet has its own selectivity. Every series has a value each year, and ages every other year.
    """
    spec: dict[str, Any] = copy.deepcopy(dict(bundled_study("quickstart").spec))
    stock = spec["stock"]
    first, last = stock["years"]
    stock["years"] = [first, first + years * (last - first + 1) - 1]
    for gear, settings in list(stock["fleets"].items()):
        for number in range(2, fleets + 1):
            stock["fleets"][f"{gear}{number}"] = settings
            stock["selectivity"][f"{gear}{number}"] = stock["selectivity"][gear]
    random = np.random.default_rng(1)
    template = family.build(spec, _placeholders(Stock.model_validate(stock)), "LorM", _PRIORS)
    truth = np.array([_true_value(parameter, fleets, random) for parameter in template.target.parameters])
    return family.build(spec, template.simulate(truth, random), "LorM", _PRIORS).target, truth


def _placeholders(stock: Stock) -> Tables:
    """Which data exist, with their CVs and sample sizes. Simulation replaces the values."""
    years = range(stock.years[0], stock.years[1] + 1)

    def names(sources: dict[str, Any]) -> list[str]:
        return [name for key, source in sources.items() for name in stock.places(key, source)]

    def series(column: str, sources: dict[str, Any], value: float, cv: float) -> pd.DataFrame:
        rows = [(name, year, value, cv) for name in names(sources) for year in years]
        return pd.DataFrame(rows, columns=[column, "year", "value", "cv"])

    ages = [f"age_{age}" for age in range(stock.ages[0], stock.ages[1] + 1)]
    aged = names(
        stock.fleets | {key: index for key, index in stock.indices.items() if key in stock.selectivity}
    )
    samples = [(name, year, 100.0, *[1 / len(ages)] * len(ages)) for name in aged for year in years[::2]]
    return {
        "catch": series("fleet", stock.fleets, 1e5, 0.1),
        "effort": series(
            "fleet", {key: fleet for key, fleet in stock.fleets.items() if fleet.effort}, 1.0, 0.1
        ),
        "indices": series("index", stock.indices, 1.0, 0.25),
        "age_composition": pd.DataFrame(samples, columns=["source", "year", "sample_size", *ages]),
    }


def _true_value(parameter: Parameter, fleets: int, random: np.random.Generator) -> float:
    """More fleets share the same total fishing mortality."""
    fixed = {"g": 4.0, "v": 0.5, "alpha": 1.0, "beta": 6.0, "log_q": -15.0, "Q": math.log(0.4 / fleets)}
    medians = {"R": 3e7, "f": 0.15 / fleets, "e": 1.0}
    if parameter.variable in medians:
        return medians[parameter.variable] * float(random.lognormal(0, 0.3))
    return fixed.get(parameter.variable) or math.sqrt(parameter.lower * parameter.upper)
