"""Boils one fit's draws down to what the tables and the report need, so that the draws can be let go."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from baranov.analysis.correlations import correlation_matrix, largest_correlations
from baranov.analysis.derived import summarise_by_age, summarise_time_series
from baranov.analysis.diagnostics import Diagnostics, Floats
from baranov.analysis.estimability import gather_evidence, mortality_positions, mortality_prior_draws
from baranov.analysis.fit import SampledFit
from baranov.analysis.loo import LeaveOneOut, leave_one_out
from baranov.analysis.parameters import summarise_parameters
from baranov.analysis.predictive import Predictions, check_predictions
from baranov.models.base import Finding

MOST_DRAWS = 4000
_DRAWS_FOR_LOO, _DRAWS_FOR_FINDINGS, _DRAWS_FOR_PREDICTIONS = 3000, 2000, 1000
_TRACES = 6
_VALUES_HELD = 8_000_000


@dataclass(frozen=True)
class FitResults:
    fit: SampledFit
    summary: pd.DataFrame
    diagnostics: Diagnostics
    correlations: pd.DataFrame
    natural_mortality: pd.DataFrame
    selectivity: pd.DataFrame
    timeseries: pd.DataFrame
    evidence: pd.DataFrame
    findings: Sequence[Finding]
    spaced_draws: Mapping[str, Floats]
    """(chain, draw), at the fit's stride for `MOST_DRAWS`, of M and of the slowest parameters."""
    deviance: Floats
    prior_draws: Floats | None
    predictions: Predictions | None
    loo: LeaveOneOut | None

    @property
    def converged(self) -> bool:
        return self.diagnostics.converged

    @property
    def mark(self) -> str:
        """To follow the fit's name wherever its numbers appear."""
        return "" if self.converged else " (not converged)"

    @property
    def label(self) -> str:
        return self.fit.name + self.mark


def analyse_fit(fit: SampledFit, *, check_data: bool = True) -> FitResults:
    """For a fit with at least one draw. `check_data` adds the slower predictive checks and PSIS-LOO."""
    model, target = fit.model, fit.model.target
    # Stored draws are read once if they are few, and otherwise in slices.
    held = (
        replace(fit, draws=np.asarray(fit.draws[:, :, :]))
        if np.prod(fit.draws.shape) <= _VALUES_HELD
        else fit
    )
    summary = summarise_parameters(target, held.draws)
    diagnostics = Diagnostics(*(summary[name].to_numpy() for name in ("r_hat", "ess_bulk", "ess_tail")))
    correlations = correlation_matrix(held.draws, summary["mean"].to_numpy())

    chains, sample = fit.draws.shape[0], held.sample(MOST_DRAWS)
    log_density = np.full(len(sample), np.nan)
    if "lp" in fit.stats:
        log_density = fit.stats["lp"][:, :: fit.stride(MOST_DRAWS)].ravel()
    derived = model.derive(sample)
    prior_draws = mortality_prior_draws(model)
    kept = dict.fromkeys([*mortality_positions(model), *diagnostics.slowest(_TRACES)])
    for_loo = _spaced(sample, _DRAWS_FOR_LOO)
    efficiency = np.clip(np.nan_to_num(summary["ess_bulk"].median() / len(for_loo), nan=1), 0.1, 1)
    return FitResults(
        fit=fit,
        summary=summary,
        diagnostics=diagnostics,
        correlations=largest_correlations(target.names, correlations),
        natural_mortality=summarise_by_age(derived, "natural_mortality", "region"),
        selectivity=summarise_by_age(derived, "selectivity", "fleet"),
        timeseries=summarise_time_series(derived),
        evidence=gather_evidence(
            model, summary, correlations, sample=sample, log_density=log_density, prior_draws=prior_draws
        ),
        findings=tuple(model.findings(_spaced(sample, _DRAWS_FOR_FINDINGS))),
        spaced_draws={target.names[at]: sample[:, at].reshape(chains, -1).copy() for at in kept},
        deviance=-2 * (log_density - model.log_prior(sample).sum(axis=1)).reshape(chains, -1),
        prior_draws=prior_draws,
        predictions=check_predictions(model, _spaced(sample, _DRAWS_FOR_PREDICTIONS)) if check_data else None,
        loo=leave_one_out(model, for_loo, float(efficiency)) if check_data else None,
    )


def convergence_row(fit: SampledFit, results: FitResults | None) -> dict[str, Any]:
    """A row of `convergence.csv`. A fit without draws has no `results`."""
    diagnostics = results.diagnostics if results else Diagnostics(*np.full((3, 1), np.nan))
    return {
        "variant": fit.variant,
        "priors": fit.priors,
        "max_r_hat": diagnostics.max_r_hat,
        "min_ess_bulk": diagnostics.min_ess_bulk,
        "evaluations": fit.evaluations,
        "cpu_seconds": fit.cpu_seconds,
        "converged": diagnostics.converged,
        "min_ess_tail": diagnostics.min_ess_tail,
        "max_r_hat_classic": results.summary["r_hat_classic"].max() if results else np.nan,
        "slowest_parameter": fit.model.target.names[diagnostics.slowest(1)[0]] if results else "",
        "chains": fit.draws.shape[0],
        "draws": fit.draws.shape[1],
        "divergences": divergences(fit),
        "status": fit.status,
        "simulated": fit.model.simulated,
    }


def divergences(fit: SampledFit) -> int | None:
    """Among the kept draws; None for a sampler that cannot diverge."""
    return int(np.count_nonzero(fit.stats["diverging"])) if "diverging" in fit.stats else None


def _spaced(sample: Floats, most: int) -> Floats:
    return sample[np.linspace(0, len(sample) - 1, min(most, len(sample))).round().astype(int)]
