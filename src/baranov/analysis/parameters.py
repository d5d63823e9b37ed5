"""Each parameter's posterior summary, diagnostics and pressure on its bounds."""

import numpy as np
import pandas as pd

from baranov.analysis.diagnostics import (
    DrawArray,
    Floats,
    diagnose_batch,
    ess_of_mean,
    gelman_rubin,
    parameter_batches,
)
from baranov.target import Target

QUANTILES = {"q2.5": 0.025, "q50": 0.5, "q97.5": 0.975}
BOUND_GAP = 0.25


def summarise_parameters(target: Target, draws: DrawArray) -> pd.DataFrame:
    """A row for each parameter, from all of at least one draw a chain.

    Columns: `parameter, mean, sd, q2.5, q50, q97.5, mcse_mean, ess_bulk, ess_tail, r_hat,
    r_hat_classic, at_bound`.
    """
    parts = []
    for batch in parameter_batches(draws):
        moments = describe_draws(batch.reshape(len(batch), -1).T)
        diagnostics = diagnose_batch(batch)
        parts.append(
            {
                **moments,
                "mcse_mean": moments["sd"] / np.sqrt(ess_of_mean(batch)),
                "ess_bulk": diagnostics.ess_bulk,
                "ess_tail": diagnostics.ess_tail,
                "r_hat": diagnostics.r_hat,
                "r_hat_classic": gelman_rubin(batch),
            }
        )
    columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    at_bound = pressed_bounds(target, *(columns[name] for name in QUANTILES))
    return pd.DataFrame({"parameter": target.names, **columns, "at_bound": at_bound})


def describe_draws(values: Floats) -> dict[str, Floats]:
    """`mean, sd, q2.5, q50, q97.5` of each column of (draw, quantity)."""
    ordered = np.array(values.T, float, order="C")
    ordered.sort(axis=1)  # Several times faster than the partition that `quantile` would use.
    below, fraction = np.divmod((len(values) - 1) * np.array(list(QUANTILES.values())), 1)
    lower = ordered[:, below.astype(int)]
    upper = ordered[:, np.minimum(below.astype(int) + 1, len(values) - 1)]
    with np.errstate(all="ignore"):
        quantiles = np.where(np.isnan(ordered[:, -1:]), np.nan, lower + fraction * (upper - lower))
        # A fixed value comes back exactly, not with the rounding error of a sum.
        constant = ordered[:, 0] == ordered[:, -1]
        mean = np.where(constant, ordered[:, 0], ordered.mean(axis=1))
        sd = np.sqrt(np.square(ordered - mean[:, None]).sum(axis=1) / (len(values) - 1))
    return {"mean": mean, "sd": sd, **dict(zip(QUANTILES, quantiles.T, strict=True))}


def pressed_bounds(target: Target, low: Floats, median: Floats, high: Floats) -> list[str]:
    """`lower`, `upper`, `both` or nothing, for each parameter's 95% interval.

    An end presses on a bound if it is nearer to it than `BOUND_GAP` of its distance from the median.
    For a normal posterior that is a bound within 2.2 standard deviations of the peak.
    """
    points = np.array([target.lower, low, median, high, target.upper])
    on_log_scale = np.array([parameter.log_scale for parameter in target.parameters])
    with np.errstate(all="ignore"):
        below, low_half, high_half, above = np.diff(np.where(on_log_scale, np.log(points), points), axis=0)
    sides = (below <= BOUND_GAP * low_half) + 2 * (above <= BOUND_GAP * high_half)
    return [("", "lower", "upper", "both")[side] for side in sides]
