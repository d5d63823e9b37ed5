"""How well a fit reproduces its data: expected values, residuals and posterior predictive checks."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from baranov.analysis.diagnostics import Floats
from baranov.analysis.parameters import QUANTILES, describe_draws
from baranov.models.base import Model

EXTREME_P = 0.025


@dataclass(frozen=True)
class Predictions:
    observations: pd.DataFrame
    """The model's observations, with `q2.5, q50, q97.5` of the expected value, `residual` and `rank`.

    The rank is the share of replicates below the observation, with ties broken at random.
    """
    checks: pd.DataFrame
    """`kind, name, observations, coverage_95, p_value`, a row for each data source."""
    pooled: pd.DataFrame
    """`kind, name, bin, value` and the replicates' quantiles: compositions pooled over years."""
    mean_bins: pd.DataFrame
    """`kind, name, year, value` and the replicates' quantiles: each composition's mean age or length."""


def check_predictions(model: Model, sample: Floats) -> Predictions | None:
    """None if the model names no observations, or predicts none."""
    observations = model.observations().reset_index(drop=True)
    expected = model.predict(sample) if len(observations) else np.empty((0, 0))
    if not expected.size:
        return None
    random = np.random.default_rng(0)
    observed = observations["value"].to_numpy(float)
    replicates = model.replicate(sample, random)
    if not replicates.size:
        replicates = np.full_like(expected, np.nan)

    ties = (replicates == observed).mean(axis=0)
    rank = (replicates < observed).mean(axis=0) + random.random(len(observed)) * ties
    # An age that a fleet cannot catch is 0 in the data and in every replicate, and tests nothing.
    rank[np.isnan(replicates[0]) | ((ties == 1) & (expected.max(axis=0) == 0))] = np.nan
    residual = np.full(len(observed), np.nan)
    checks, pooled, mean_bins = [], [], []
    for (kind, name), rows in observations.groupby(["kind", "name"], sort=False):
        at = rows.index.to_numpy()[~np.isnan(rank[rows.index])]
        composition = rows["bin"].notna().all()
        if len(at):
            residual[at], p_value = _discrepancy(
                observed[at], expected[:, at], replicates[:, at], composition
            )
            checks.append((kind, name, len(at), np.mean(np.abs(rank[at] - 0.5) <= 0.475), p_value))
        if composition:
            drawn = (expected if np.isnan(replicates[0, rows.index]).all() else replicates)[:, rows.index]
            sizes = rows["sample_size"].astype(float).fillna(1).to_numpy()
            shares = sizes / np.sum(sizes * rows["value"].to_numpy(float))
            pooled.append(_weighted_sums(rows, drawn, "bin", shares))
            mean_bins.append(_weighted_sums(rows, drawn, "year", rows["bin"].to_numpy(float)))
    return Predictions(
        observations.assign(**_quantiles(expected), residual=residual, rank=rank),
        pd.DataFrame(checks, columns=["kind", "name", "observations", "coverage_95", "p_value"]),
        pd.concat(pooled, ignore_index=True) if pooled else pd.DataFrame(),
        pd.concat(mean_bins, ignore_index=True) if mean_bins else pd.DataFrame(),
    )


def _discrepancy(
    observed: Floats, expected: Floats, replicates: Floats, composition: bool
) -> tuple[Floats, float]:
    """Standardised residuals, and the chance that a replicate's sum of their squares is the larger.

    The replicates supply the scale, so this follows whichever errors the likelihood assumes.
    """
    if not composition and min(observed.min(), expected.min(), replicates.min()) > 0:
        observed, expected, replicates = np.log(observed), np.log(expected), np.log(replicates)
    errors, replicate_errors = observed - expected, replicates - expected
    scale = np.sqrt(np.mean(replicate_errors**2, axis=0))
    if composition:
        # A bin so rare that no replicate has a fish in it would get a scale of nearly 0.
        one_fish = replicates[replicates > 0].min(initial=1)
        scale = np.maximum(scale, np.sqrt(expected.mean(axis=0) * one_fish) * ~replicates.any(axis=0))
    scale[scale == 0] = np.inf
    worse = np.square(replicate_errors / scale).sum(axis=1) >= np.square(errors / scale).sum(axis=1)
    return errors.mean(axis=0) / scale, float(worse.mean())


def _weighted_sums(rows: pd.DataFrame, drawn: Floats, by: str, weights: Floats) -> pd.DataFrame:
    groups, labels = pd.factorize(rows[by].to_numpy(float), sort=True, use_na_sentinel=False)
    summing = np.zeros((len(rows), len(labels)))
    summing[np.arange(len(rows)), groups] = weights
    source = {"kind": rows["kind"].iloc[0], "name": rows["name"].iloc[0]}
    observed = rows["value"].to_numpy(float) @ summing
    return pd.DataFrame({**source, by: labels, "value": observed, **_quantiles(drawn @ summing)})


def _quantiles(values: Floats) -> dict[str, Floats]:
    described = describe_draws(values)
    return {name: described[name] for name in QUANTILES}
