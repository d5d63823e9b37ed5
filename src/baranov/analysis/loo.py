"""Ranks fits by Pareto-smoothed leave-one-out cross-validation (Vehtari et al. 2017), by arviz-stats."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from baranov.analysis.diagnostics import Floats
from baranov.analysis.sensitivity import FEWEST_DRAWS
from baranov.models.base import Model

COLUMNS = (
    *("variant", "priors", "data_set", "rank", "elpd_loo", "se", "p_loo", "elpd_diff", "se_diff"),
    *("units", "unreliable_units", "max_pareto_k", "reliable"),
)


@dataclass(frozen=True)
class LeaveOneOut:
    units: pd.DataFrame
    """`kind, elpd, p_loo, pareto_k, unreliable`: a row for each value or whole composition left out."""
    data_key: bytes
    """Equal for fits to the same observations, scored alike, which alone can be compared."""


def leave_one_out(model: Model, sample: Floats, efficiency: float = 1.0) -> LeaveOneOut | None:
    """None if the model has no pointwise likelihood. `efficiency` is effective over actual draws."""
    log_likelihood = model.pointwise_log_likelihood(sample)
    if not log_likelihood.size or len(sample) < FEWEST_DRAWS:
        return None
    by_unit = np.ascontiguousarray(log_likelihood.T)
    with np.errstate(all="ignore"):
        log_weights, pareto_k = map(np.array, zip(*(_smooth(u, efficiency) for u in by_unit), strict=True))
        elpd = _log_sum_exp(log_weights + by_unit) - _log_sum_exp(log_weights)
        within_sample = _log_sum_exp(by_unit) - math.log(len(sample))
    observations = model.observations()
    kinds = observations.drop_duplicates(["kind", "name", "year"])["kind"].to_numpy()
    limit = min(0.7, 1 - 1 / math.log10(len(sample)))
    units = pd.DataFrame(
        {
            "kind": kinds if len(kinds) == len(elpd) else "data",
            "elpd": elpd,
            "p_loo": within_sample - elpd,
            "pareto_k": pareto_k,
            "unreliable": ~(pareto_k <= limit),
        }
    )
    hashes = pd.util.hash_pandas_object(observations[["kind", "name", "year", "bin", "value"]], index=False)
    return LeaveOneOut(units, hashes.to_numpy().tobytes() + f"{len(units)} {model.scoring()}".encode())


def rank_fits(fits: Mapping[tuple[str, str], LeaveOneOut]) -> pd.DataFrame:
    """The (variant, priors) pairs, best first within each distinct set of observations."""
    rows = []
    for number, key in enumerate(dict.fromkeys(loo.data_key for loo in fits.values()), 1):
        rivals = {pair: loo.units for pair, loo in fits.items() if loo.data_key == key}
        totals = pd.Series([units["elpd"].sum(skipna=False) for units in rivals.values()])
        order = [list(rivals)[at] for at in totals.sort_values(ascending=False, kind="stable").index]
        for rank, pair in enumerate(order, 1):
            units = rivals[pair]
            elpd, unreliable = units["elpd"].to_numpy(), int(units["unreliable"].sum())
            difference = elpd - rivals[order[0]]["elpd"].to_numpy()
            scores = (*_total(elpd), units["p_loo"].sum(), *_total(difference))
            warning = (len(units), unreliable, units["pareto_k"].max(), not unreliable)
            rows.append((*pair, number, rank, *scores, *warning))
    return pd.DataFrame(rows, columns=list(COLUMNS))


def _total(pointwise: Floats) -> tuple[float, float]:
    return pointwise.sum(), math.sqrt(len(pointwise) * pointwise.var())


def _smooth(log_likelihood: Floats, efficiency: float) -> tuple[Floats, float]:
    from arviz_stats.base import array_stats  # Slow to import, and not needed by every model.

    if np.ptp(log_likelihood) == 0:
        return np.zeros_like(log_likelihood), 0.0
    try:
        log_weights, pareto_k = array_stats.psislw(log_likelihood, r_eff=efficiency)
    except ValueError:  # A tail of equal weights, as from a stuck chain.
        return -log_likelihood, math.inf
    if not np.isfinite(log_weights).all():
        return -log_likelihood, math.inf
    return log_weights, float(pareto_k)


def _log_sum_exp(rows: Floats) -> Floats:
    largest = rows.max(axis=1)
    return largest + np.log(np.exp(rows - largest[:, None]).sum(axis=1))
