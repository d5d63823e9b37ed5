"""A fishing rate and a spawning stock, judged against a reference point draw by draw."""

import numpy as np

from baranov.advice.reference_points import ReferencePoint
from baranov.analysis.parameters import QUANTILES
from baranov.numerics.lanes import Floats


def ratios(f: Floats, ssb: Floats, reference: ReferencePoint) -> tuple[Floats, Floats]:
    """F and spawning stock over the reference's, as (year, draw).

    Where bycatch leaves no room, the first is infinite. Where the stock dies out even at the reference
    point, the second is 0. Neither case can then pass for a healthy one.
    """
    f_ratio = np.divide(f, reference.f, out=np.full_like(f, np.inf), where=~reference.no_room)
    return f_ratio, np.divide(ssb, reference.ssb, out=np.zeros_like(ssb), where=reference.ssb > 0)


def risks(f_ratio: Floats, ssb_ratio: Floats, overfished_below: float) -> dict[str, Floats]:
    """By year."""
    return {
        "p_overfishing": (f_ratio > 1).mean(axis=1),
        "p_overfished": (ssb_ratio < overfished_below).mean(axis=1),
        "p_below_reference": (ssb_ratio < 1).mean(axis=1),
    }


def quantile_columns(name: str, values: Floats) -> dict[str, Floats]:
    """By year. Without interpolation, which infinite ratios would spoil."""
    quantiles = np.quantile(values, list(QUANTILES.values()), axis=1, method="inverted_cdf")
    return {f"{name}_{label}": row for label, row in zip(QUANTILES, quantiles, strict=True)}
