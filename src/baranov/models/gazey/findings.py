"""Gazey et al.'s Tables 4 to 7 and Figure 4, from the mode and from the whole posterior."""

import math
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from baranov.models.base import Chart, Finding
from baranov.models.gazey.layout import AGES, COHORT_MONTHS, MONTHS, Cohorts
from baranov.models.juveniles.summaries import BAND, intervals, modes, stacked
from baranov.numerics.lanes import Floats
from baranov.sampling.mode import Mode

if TYPE_CHECKING:
    from baranov.models.gazey.model import GazeyModel

_TRIMESTERS = ("Jan-Apr", "May-Aug", "Sep-Dec")
_SAME_MODE = 1e-3
_AT_BOUND = 0.01


def comparison_factors(
    objective: float, parameters: int, reference_objective: float, reference_parameters: int
) -> tuple[float, float]:
    """The Akaike information factor (equation 13) and the posterior Bayes factor (12) over the reference."""
    gain, fewer = reference_objective - objective, reference_parameters - parameters
    with np.errstate(over="ignore"):
        return float(np.exp(gain + fewer)), float(np.exp(gain + fewer * math.log(2) / 2))


def objective(model: "GazeyModel", point: Floats) -> float:
    """Equation 6, up to a constant of the data. Only the deviations' priors are part of it."""
    structural = ~_is_deviation(model)
    return float(model.log_prior(point[None])[0, structural].sum() - model.target.log_density(point))


def describe_fit(model: "GazeyModel", draws: Floats) -> list[Finding]:
    values, found = model.complete(draws), modes(model.target)
    cohorts = model.follow(values)
    return [
        _estimates(model, found[0], draws),
        _comparison(model, found),
        _trimesters(model, cohorts),
        _year_classes(model, values, cohorts),
        _growth(cohorts),
    ]


def _is_deviation(model: "GazeyModel") -> NDArray[np.bool_]:
    return np.array([parameter.variable.endswith("_deviation") for parameter in model.parameters])


def _estimates(model: "GazeyModel", mode: Mode, draws: Floats) -> Finding:
    target, shown, truth = model.target, ~_is_deviation(model), model.truth()
    room = np.minimum(mode.values - target.lower, target.upper - mode.values)
    errors = np.where(room > _AT_BOUND * draws.std(axis=0), np.sqrt(np.diag(mode.covariance)), np.nan)
    known = np.array([truth.get(name, np.nan) for name in target.names]) if truth else None
    table = intervals(draws, known, parameter=target.names, mode=mode.values, se=errors)[shown]
    caption = (
        "The posterior's mode, with standard errors from its curvature (none at a bound), "
        "beside the quantiles of the whole posterior."
    )
    return Finding("mode", "Mode and standard errors", caption, table.reset_index(drop=True))


def _comparison(model: "GazeyModel", found: list[Mode]) -> Finding:
    name = next(
        name for name, other in model.settings.variants.items() if other.effort == model.variant.effort
    )
    reference = model.sibling(name)
    best = found[0] if reference.variant == model.variant else modes(reference.target)[0]
    distinct = [
        found[0],
        *(mode for mode in found[1:] if found[0].log_density - mode.log_density > _SAME_MODE),
    ]
    rows = []
    for rank, mode in enumerate(distinct, 1):
        own = (objective(model, mode.values), len(model.target))
        factors = comparison_factors(*own, objective(reference, best.values), len(reference.target))
        delta = dict(zip(model.target.names, mode.values, strict=True)).get("delta", np.nan)
        rows.append((rank, delta, *own, name, *factors))
    columns = ["mode", "delta", "objective", "parameters", "compared_with", "aif", "bpf"]
    caption = (
        "The objective at each mode found, with the Akaike information factor and the posterior Bayes "
        "factor. Below 0.05 they are read as strong evidence for the variant compared with, and below "
        "0.001 as overwhelming."
    )
    return Finding("comparison_factors", "Comparison factors", caption, pd.DataFrame(rows, columns=columns))


def _trimesters(model: "GazeyModel", cohorts: Cohorts) -> Finding:
    year, month = np.divmod(model.months, MONTHS)
    trimester = month // 4
    groups = [(str(y), t, (year == y) & (trimester == t)) for y in np.unique(year) for t in range(3)]
    groups += [("all", t, trimester == t) for t in range(3)]
    years, names, members = zip(*(group for group in groups if group[2].any()), strict=True)
    fish = np.array(members) * model.measured
    table = intervals(
        100 * cohorts.young_share @ fish.T / fish.sum(axis=1),
        year=years,
        trimester=[_TRIMESTERS[name] for name in names],
        fish_measured=fish.sum(axis=1),
    )
    caption = "The percentage of age 0 among the fish measured; the rest are age 1."
    return Finding("trimester_ages", "Age composition by trimester", caption, table)


def _year_classes(model: "GazeyModel", values: Floats, cohorts: Cohorts) -> Finding:
    series = {"recruit_index": model.recruit_index(values)}
    series |= {f"z_age{age}": cohorts.mortality[..., age] for age in range(AGES)}
    table = stacked(intervals(draws, quantity=name, year=model.years) for name, draws in series.items())
    caption = (
        "Recruitment over its geometric mean, and total mortality at each age, by the year's first month."
    )
    return Finding("year_classes", "Recruitment and total mortality", caption, table)


def _growth(cohorts: Cohorts) -> Finding:
    table = intervals(cohorts.mean_length, cohort_month=range(1, COHORT_MONTHS + 1))
    caption = "Mean length in each month of a cohort's first two years, seasonal deviations included."
    return Finding(
        "growth", "Growth", caption, table, Chart("cohort_month", "q50", BAND, y_label="Mean length")
    )
