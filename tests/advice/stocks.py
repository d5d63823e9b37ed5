"""Stocks whose advice can be worked out by hand, and random ones that use every option."""

import numpy as np

from baranov.advice.from_draws import read_outlook
from baranov.advice.settings import AdviceSettings
from baranov.analysis.fit import SampledFit
from baranov.models.catch_at_age import family
from baranov.models.catch_at_age.study import plain
from tests.models.catch_at_age.random_stock import RandomStock
from tests.models.catch_at_age.stocks import build, near_start, totals

M, R0, YEARS = 0.2, 1000.0, range(2001, 2007)


def flat_stock(recruitment=None, fleet=None, **keys):
    """Every fish weighs 2, spawns 1 and is fully selected by `line`, and by the bycatch fleet `trawl`."""
    description = {
        "years": [YEARS[0], YEARS[-1]],
        "ages": [1, 4],
        "weight": 2.0,
        "fecundity": 1.0,
        "natural_mortality": M,
        "recruitment": {"form": "mean", "sd": 0.5, "centred": True} | (recruitment or {}),
        "initial": {"form": "unfished"},
        "fleets": {"line": {"unit": "weight"} | (fleet or {}), "trawl": {"unit": "numbers", "bycatch": True}},
    }
    return build(description | keys, {"catch": totals("fleet", ["line", "trawl"], YEARS, 50.0)}, {"R0": R0})


def flat_draws(model, f=0.1, bycatch=0.05, recruits=R0, **others):
    """Each argument is one value, or one for each draw; `recruits` may be a function of the year."""

    def value(parameter):
        if parameter.variable == "R":
            return recruits(parameter.labels["year"]) if callable(recruits) else recruits
        return {"line": f, "trawl": bycatch}.get(
            parameter.labels.get("fleet"), others.get(parameter.variable)
        )

    return np.column_stack(np.broadcast_arrays(*map(value, model.target.parameters))).astype(float)


def outlook_of(model, draws, **settings):
    return read_outlook(model, draws, AdviceSettings(**settings))[0]


def as_fit(model, draws):
    return SampledFit("base", "given", model, draws[None])


def spec_of(description):
    return {
        "format": family.SPEC_FORMAT,
        "stock": plain(description),
        "variants": {"base": {}},
        "priors": {"given": {"entries": {}, "flat_on_log": []}},
        "simulated": True,
    }


def random_stock(seed):
    stock = RandomStock(seed)
    if "fleet1" in stock.description["fleets"]:
        stock.description["fleets"]["fleet1"]["bycatch"] = True
    return stock


def random_draws(model, random, count=3):
    return np.array([near_start(model.target, random) for _ in range(count)])
