"""Monthly samples simulated from stated parameters."""

import numpy as np
import pandas as pd

from baranov.models.base import Tables
from baranov.models.gazey.layout import MONTHS
from baranov.models.gazey.model import DEVIATIONS, GazeyModel
from baranov.models.gazey.settings import GazeySettings, Simulation
from baranov.models.gazey.tables import month_name, month_number

_EFFORT_CV = 0.1  # The table has this column; the model takes effort as exact.


def design_tables(simulation: Simulation, source: str) -> Tables:
    """The sampled months and their sizes, with placeholders for the observations."""
    first, last = (month_number(date) or 0 for date in simulation.months)
    months = np.array([m for m in range(first, last + 1) if month_name(m) not in simulation.unsampled], int)
    bins = simulation.lengths
    even = {month_name(m): simulation.fish_measured[m % MONTHS] / bins.count for m in months}
    effort = [("shrimp", year, value, _EFFORT_CV) for year, value in simulation.effort.items()]
    tables = {
        "lfq": pd.DataFrame({"mid_length": bins.first + bins.width * np.arange(bins.count), **even}),
        "cpue": pd.DataFrame({"year": months // MONTHS, "month": months % MONTHS + 1, "value": 1.0}),
        "effort": pd.DataFrame(effort, columns=["fleet", "year", "value", "cv"]),
    }
    for table in tables.values():
        table.attrs["source"] = source
    return tables


def simulate_samples(settings: GazeySettings, tables: Tables, simulation: Simulation) -> Tables:
    """Deviations that have no stated truth are drawn with their priors' standard deviations."""
    model = GazeyModel(settings, tables, simulation.variant, next(iter(settings.priors)))
    random = np.random.default_rng(simulation.seed)
    values = model.true_values(
        simulation.truth, {name: settings.weights.sd(name) for name in DEVIATIONS}, random
    )
    truth = pd.DataFrame({"parameter": model.names, "value": values})
    if model.variant.likelihood == "multinomial":
        truth = truth[truth["parameter"] != "alpha"]
    return {**model.simulate_values(values[None], random), "truth": truth}
