"""The results that both stock reduction models give."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from baranov.models.base import Chart, Finding
from baranov.models.juveniles.summaries import BAND, intervals, named_intervals, stacked
from baranov.models.stock_reduction import layout
from baranov.models.stock_reduction.equilibrium import at_msy, equilibrium, unfished_ssb, unfished_yearlings
from baranov.models.stock_reduction.model import ReductionModel
from baranov.numerics.lanes import Floats

MOST_DRAWS = 600
UNITS = "Numbers are in millions of fish, and weights in millions of the catch's unit."

_RECENT_YEARS = 3


def stock_status(model: ReductionModel, values: Floats) -> Finding:
    caption = (
        f"Spawning biomass, depletion and F are those of {model.history.years[-1]}. catch_shortfall is the "
        f"largest share of a year's catch that the stock could not yield, and should be near 0. {UNITS}"
    )
    return Finding("stock_status", "Productivity and status", caption, _compared(_status, model, values))


def reference_points(model: ReductionModel, values: Floats) -> Finding:
    tables = [
        _compared(partial(_reference_points, bycatch_f=rate), model, values, bycatch_f=label)
        for label, rate in [
            *((f"{rate:g}", rate) for rate in model.settings.reference_bycatch_f),
            ("recent", None),
        ]
    ]
    caption = (
        f"Directed MSY with bycatch F held fixed; recent is its mean over the last {_RECENT_YEARS} years. "
        "SPR counts bycatch and leaves out density dependence. "
        f"Ratios are of {model.history.years[-1]}. {UNITS}"
    )
    return Finding("reference_points", "Reference points", caption, stacked(tables))


def yield_curves(model: ReductionModel, values: Floats) -> Finding:
    rates = np.round(np.linspace(0, 1.5, 31), 2)
    tables = [
        intervals(
            equilibrium(model.dynamics, values, rates, bycatch).directed_yield, bycatch_f=bycatch, f=rates
        )
        for bycatch in model.settings.reference_bycatch_f
    ]
    caption = f"The directed fishery's long-term yield at each F, with bycatch F held fixed. {UNITS}"
    chart = Chart("f", "q50", BAND, series="bycatch_f", y_label="Yield, in millions")
    return Finding("yield_curves", "Equilibrium yield", caption, stacked(tables), chart)


def recent_bycatch_f(series: dict[str, Floats]) -> Floats:
    return series["bycatch_f"][:, -_RECENT_YEARS:].mean(axis=1)


def _compared(
    measure: Callable[[ReductionModel, Floats], dict[str, Floats]],
    model: ReductionModel,
    values: Floats,
    **labels: str,
) -> pd.DataFrame:
    return named_intervals(measure(model, values), measure(*model.truth) if model.truth else None, **labels)


def _status(model: ReductionModel, values: Floats) -> dict[str, Floats]:
    trajectories, unfished = model.dynamics.follow(values), unfished_ssb(model.dynamics, values)
    series, log_q = trajectories.series, model.dynamics.log_catchability(values, trajectories.expected)
    return {
        "R0": values[:, layout.UNFISHED_RECRUITS],
        "CR": values[:, layout.COMPENSATION],
        **({} if model.variant.pulsed else {"Md0": values[:, layout.CROWDING]}),
        **({} if model.variant.pulsed else {"unfished_age1": unfished_yearlings(model.dynamics, values)}),
        "unfished_ssb": unfished,
        "ssb": series["ssb"][:, -1],
        "depletion": series["ssb"][:, -1] / unfished,
        "f": series["f"][:, -1],
        "bycatch_f": series["bycatch_f"][:, -1],
        "catch_shortfall": -np.expm1(-series["catch_shortfall"].max(axis=1)),
        **{f"log_q[{name}]": log_q[:, at] for at, name in enumerate(model.dynamics.index_names)},
    }


def _reference_points(model: ReductionModel, values: Floats, bycatch_f: float | None) -> dict[str, Floats]:
    series = model.dynamics.follow(values).series
    rate = recent_bycatch_f(series) if bycatch_f is None else bycatch_f
    best, now = (
        at_msy(model.dynamics, values, rate),
        equilibrium(model.dynamics, values, series["f"][:, -1:], rate),
    )
    # Bycatch alone can leave no stock, and then no ratio.
    ssb, f = (np.where(best.ssb > 0, point, np.nan) for point in (best.ssb, best.f))
    return {
        "msy": best.directed_yield,
        "f_msy": best.f,
        "ssb_msy": best.ssb,
        "spr_msy": best.spr,
        "spr": now.spr,
        "ssb_over_ssb_msy": series["ssb"][:, -1:] / ssb,
        "f_over_f_msy": series["f"][:, -1:] / f,
    }
