"""Whether posterior means agree: between the two samplers, and with an independent implementation."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

_FIT = ["variant", "priors"]
_FALSE_ALARM_RATE = 0.01
_REFERENCE_LIMIT_IN_SDS = 0.25


def read_run_table(run: Path, name: str) -> pd.DataFrame:
    return pd.read_csv(run / "tables" / f"{name}.csv")


def compare_samplers(first: pd.DataFrame, second: pd.DataFrame) -> dict[str, Any]:
    """Differences between two summaries' means, in units of their combined Monte Carlo error.

    If both samplers are right these are about standard normal, though correlated within a fit. The largest
    is held to Bonferroni's limit. A small bias in many parameters shows in the root mean square instead.
    """
    first, second = (summary.set_index([*_FIT, "parameter"]) for summary in (first, second))
    if set(first.index) != set(second.index):
        raise ValueError("the two runs do not hold the same fits and parameters")
    z = (first["mean"] - second["mean"]) / np.hypot(*first["mcse_mean"].align(second["mcse_mean"]))
    size, limit = z.abs().fillna(np.inf), float(stats.norm.isf(_FALSE_ALARM_RATE / 2 / len(z)))
    by_fit = size.groupby(_FIT).agg(largest="max", root_mean_square=lambda own: np.sqrt(np.mean(own**2)))
    return {
        "means": len(z),
        "root_mean_square_z": float(np.sqrt(np.mean(size**2))),
        "share_beyond": {
            str(cut): {"found": float((size > cut).mean()), "expected": float(2 * stats.norm.sf(cut))}
            for cut in (1, 2, 3)
        },
        "largest_z": float(size.max()),
        "largest_at": " ".join(size.idxmax()),
        "limit_for_largest": limit,
        "beyond_limit": int((size > limit).sum()),
        "largest_difference_in_sds": float(((first["mean"] - second["mean"]) / first["sd"]).abs().max()),
        "fits": {"-".join(fit): row.to_dict() for fit, row in by_fit.iterrows()},
    }


def compare_with_reference(summary: pd.DataFrame, reference: pd.DataFrame) -> dict[str, Any]:
    """LorM under tight priors against `parameter, mean, sd`, in the reference's standard deviations."""
    ours = summary.query("variant == 'LorM' and priors == 'tight'").set_index("parameter")["mean"]
    reference = reference.set_index("parameter")
    if unmatched := sorted(set(ours.index) ^ set(reference.index)):
        raise ValueError(f"LorM-tight and the reference do not share the parameters {unmatched[:5]}")
    distance = ((ours - reference["mean"]) / reference["sd"]).abs().fillna(np.inf)
    return {
        "means": len(distance),
        "largest_difference_in_sds": float(distance.max()),
        "largest_at": distance.idxmax(),
        "limit": _REFERENCE_LIMIT_IN_SDS,
        "beyond_limit": int((distance > _REFERENCE_LIMIT_IN_SDS).sum()),
    }
