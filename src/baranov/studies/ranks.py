"""Simulation-based calibration (Talts et al. 2018): a truth drawn from the prior ranks uniformly."""

import numpy as np
import pandas as pd
from scipy import stats

from baranov.numerics.lanes import Floats, Integers

RANKED_DRAWS = 99
BINS = 10
SIGNIFICANCE = 0.01
LOG_DENSITY = "(log density)"
"""Ranked beside the parameters, since they alone would pass a fit that ignores its data."""


def ranks_of(truth: Floats, draws: Floats) -> Integers:
    """From 0 to `RANKED_DRAWS`, among draws spaced so widely that they are nearly independent."""
    spaced = draws[np.linspace(0, len(draws) - 1, RANKED_DRAWS).astype(int)]
    return np.sum(spaced < truth, axis=0)


def histogram(ranks: Integers) -> Integers:
    return np.bincount(ranks * BINS // (RANKED_DRAWS + 1), minlength=BINS)


def uniformity_table(ranks: pd.DataFrame) -> pd.DataFrame:
    """A chi-square test for each quantity. `uniform` allows for how many one model has (Bonferroni)."""
    table = (
        ranks.assign(unconverged=~ranks["converged"])
        .groupby(["variant", "priors", "parameter"], sort=False)
        .agg(
            replicates=("rank", "size"),
            unconverged=("unconverged", "sum"),
            mean_rank=("rank", "mean"),
            p_value=("rank", lambda column: stats.chisquare(histogram(column.to_numpy())).pvalue),
        )
        .reset_index()
    )
    tests = table.groupby(["variant", "priors"])["p_value"].transform("size")
    return table.assign(uniform=table["p_value"] * tests > SIGNIFICANCE)
