"""Is natural mortality estimable? The evidence from each fit, and the rule that weighs it."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from baranov.analysis.correlations import CONFOUNDED, confounded_with
from baranov.analysis.diagnostics import Floats
from baranov.analysis.sensitivity import SENSITIVE, PowerScaling
from baranov.models.base import Model

NARROWING_NEEDED = 0.5
DIVERGENT_LIMIT = 0.005
ESTIMABLE = "estimable"
COLUMNS = (
    *("variant", "priors", "parameter", "mean", "q2.5", "q50", "q97.5", "prior_q2.5", "prior_q97.5"),
    *("narrowing", "prior_sensitivity", "all_priors_sensitivity", "all_priors_noise"),
    *("likelihood_sensitivity", "other_priors", "other_q50", "at_bound", "confounded_with"),
    *("failed_checks", "verdict", "converged", "simulated"),
)

Evidence = Mapping[str, Any]


@dataclass(frozen=True)
class Check:
    """One question put to an estimate. The first that fails gives the verdict."""

    name: str
    verdict: str
    tone: Literal["caution", "bad"]
    fails: Callable[[Evidence], bool]
    rule: str
    advice: str


def sensitive_to_priors(row: Evidence) -> bool:
    beyond_noise = row["all_priors_sensitivity"] - row["all_priors_noise"]
    return bool(row["prior_sensitivity"] >= SENSITIVE or beyond_noise >= SENSITIVE)


def moves_with_prior_set(row: Evidence) -> bool:
    return bool(row["other_q50"] < row["q2.5"] or row["other_q50"] > row["q97.5"])


def _untested(row: Evidence) -> bool:
    return math.isnan(row["narrowing"]) or (math.isnan(row["prior_sensitivity"]) and not row["other_priors"])


CHECKS = (
    Check(
        "convergence",
        "no verdict: not converged",
        "bad",
        lambda row: not row["converged"],
        "The fit has not converged.",
        "Add draws with baranov resume, or run again with --sampler nuts or a longer --warmup. Chains that "
        "settle in different places point to several modes, or to a parameter that the data do not inform.",
    ),
    Check(
        "divergences",
        "no verdict: divergences",
        "bad",
        lambda row: row["divergent_share"] > DIVERGENT_LIMIT,
        f"More than {DIVERGENT_LIMIT:.1%} of the kept draws are divergent, so a part of the posterior may "
        "have been missed.",
        "Run again with a higher target acceptance or a longer --warmup, or confirm with --sampler mh.",
    ),
    Check(
        "bound",
        "not estimable: at a bound",
        "bad",
        lambda row: bool(row["at_bound"]),
        "The posterior presses on a bound of its prior, so the bound sets the estimate.",
        "Move the bound and fit again. If the estimate follows it, the data do not hold this parameter: try "
        "priors that are flat on the logarithm of rates and abundances, or fewer M parameters.",
    ),
    Check(
        "narrowing",
        "not estimable: mostly prior",
        "bad",
        lambda row: row["narrowing"] < NARROWING_NEEDED,
        f"The data narrowed the prior's 95% interval by less than {NARROWING_NEEDED:.0%}.",
        "Fit again with a wider prior, to see what the data say alone. If that does not narrow either, fix "
        "M from outside evidence, such as longevity or tagging, and carry a range of values into the advice.",
    ),
    Check(
        "power_scaling",
        "depends on the priors",
        "caution",
        sensitive_to_priors,
        f"Power-scaling sensitivity is {SENSITIVE} or more, for its own prior or (beyond Monte Carlo "
        "noise) for all priors together.",
        "Justify the priors from outside evidence, or weaken them and report both results. A posterior far "
        "from its prior means that prior and data disagree: look at the fits to the data.",
    ),
    Check(
        "prior_set",
        "depends on the priors",
        "caution",
        moves_with_prior_set,
        "The same variant's median under another prior set lies outside this 95% interval.",
        "Report the range across prior sets, not one interval. Uniform priors on many rates and abundances "
        "are not neutral: add a set that is flat on their logarithms, and test recovery with baranov study.",
    ),
    Check(
        "other_mortality",
        "depends on the priors",
        "caution",
        lambda row: row["rests_on_another"],
        "Another M parameter of the same fit presses on a bound, or is confounded with this one and moves "
        "with the prior set.",
        "This estimate holds only if that one does. Deal with that parameter first, or fit a variant with "
        "fewer M parameters.",
    ),
    Check(
        "untested",
        "priors not tested",
        "caution",
        _untested,
        "Its prior is uniform, which power scaling cannot test, and no other prior set has a converged "
        "fit; or the model does not state its prior.",
        "Fit the same variant under a second prior set, with --priors.",
    ),
)


def mortality_positions(model: Model) -> list[int]:
    return [model.target.names.index(name) for name in model.mortality_parameters]


def mortality_prior_draws(model: Model, batches: int = 5, size: int = 2000) -> Floats | None:
    """(draw, M parameter), the same every time; None if the model has no prior to draw from."""
    random, positions, parts = np.random.default_rng(0), mortality_positions(model), []
    for _ in range(batches):
        draws = model.sample_prior(size, random) if positions else None
        if draws is None:
            return None
        parts.append(draws[:, positions])
    return np.concatenate(parts)


def gather_evidence(
    model: Model,
    summary: pd.DataFrame,
    correlations: Floats,
    *,
    sample: Floats,
    log_density: Floats,
    prior_draws: Floats | None,
) -> pd.DataFrame:
    """What one fit says of each M parameter. `log_density` is the Target's, at each draw of `sample`."""
    positions = mortality_positions(model)
    if not positions:
        return pd.DataFrame()
    log_prior = model.log_prior(sample)
    all_priors = PowerScaling(log_prior.sum(axis=1))
    likelihood = PowerScaling(log_density - log_prior.sum(axis=1))
    rows = []
    for column, position in enumerate(positions):
        row, values = summary.iloc[position].to_dict(), sample[:, position]
        low, high = (
            (np.nan,) * 2 if prior_draws is None else np.quantile(prior_draws[:, column], (0.025, 0.975))
        )
        row |= {
            "prior_q2.5": low,
            "prior_q97.5": high,
            "narrowing": 1 - (row["q97.5"] - row["q2.5"]) / (high - low),
            "prior_sensitivity": PowerScaling(log_prior[:, position]).sensitivity(values),
            "all_priors_sensitivity": all_priors.sensitivity(values),
            "all_priors_noise": all_priors.noise(values),
            "likelihood_sensitivity": likelihood.sensitivity(values),
            "confounded_with": confounded_with(model.target, correlations, position),
            "confounded_mortality": [
                model.target.names[other]
                for other in positions
                if abs(correlations[position, other]) >= CONFOUNDED
            ],
        }
        rows.append(row)
    return pd.DataFrame(rows)


def judge(evidence: pd.DataFrame) -> pd.DataFrame:
    """All fits' evidence, with the comparison across prior sets, the failed checks and the verdict."""
    rows = evidence.to_dict("records")
    alike: dict[tuple[str, str], list[Evidence]] = {}
    by_fit: dict[tuple[str, str], list[Evidence]] = {}
    for row in rows:
        by_fit.setdefault((row["variant"], row["priors"]), []).append(row)
        if row["converged"]:
            alike.setdefault((row["variant"], row["parameter"]), []).append(row)
    for row in rows:
        others = [o for o in alike.get((row["variant"], row["parameter"]), ()) if o is not row]
        furthest = max(others, key=lambda other: _distance(row, other["q50"]), default=None)
        row["other_priors"] = furthest["priors"] if furthest else ""
        row["other_q50"] = furthest["q50"] if furthest else math.nan
    for row in rows:
        # A parameter pinned to a bound hardly varies, so its correlations hide its influence.
        row["rests_on_another"] = any(
            other["at_bound"]
            or (other["parameter"] in row["confounded_mortality"] and moves_with_prior_set(other))
            for other in by_fit[row["variant"], row["priors"]]
            if other is not row
        )
        failed = [check for check in CHECKS if check.fails(row)]
        row["failed_checks"] = " ".join(check.name for check in failed)
        row["verdict"] = failed[0].verdict if failed else ESTIMABLE
    return pd.DataFrame(rows, columns=list(COLUMNS))


def _distance(row: Evidence, value: float) -> float:
    """From the median, in units of the interval's arm on that side: over 1 is outside."""
    arm = abs(row["q97.5" if value > row["q50"] else "q2.5"] - row["q50"])
    return abs(value - row["q50"]) / arm if arm else math.inf
