"""A run's tables: every fit's rows together, each marked as converged or not, and simulated or not."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import pandas as pd

from baranov.analysis.estimability import judge
from baranov.analysis.fit import SampledFit
from baranov.analysis.loo import rank_fits
from baranov.analysis.results import FitResults, analyse_fit, convergence_row, divergences
from baranov.forks import map_in_forks

if TYPE_CHECKING:
    from baranov.store.run import Run

_SUMMARY = "parameter mean sd q2.5 q50 q97.5 mcse_mean ess_bulk ess_tail r_hat r_hat_classic at_bound"
_COLUMNS = {
    "summary": _SUMMARY,
    "natural_mortality": "region age mean sd q2.5 q97.5 q50",
    "correlations": "parameter_1 parameter_2 correlation",
    "timeseries": "region year quantity mean q2.5 q50 q97.5",
    "selectivity": "fleet age mean sd q2.5 q50 q97.5",
}


@dataclass(frozen=True)
class RunResults:
    fits: Sequence[SampledFit]
    """All that the run was asked for."""
    results: Sequence[FitResults]
    """Those that have draws."""
    source: "Run | None" = None
    """The run folder that they were read from."""

    @property
    def simulated(self) -> bool:
        return any(fit.model.simulated for fit in self.fits)

    def stack(self, rows_of: Callable[[FitResults], pd.DataFrame | None]) -> pd.DataFrame:
        """One table from each fit's, between the columns `variant, priors` and `converged, simulated`."""
        parts = []
        for result in self.results:
            rows, fit = rows_of(result), result.fit
            if rows is not None and len(rows):
                names = {"variant": fit.variant, "priors": fit.priors}
                marks = {"converged": result.converged, "simulated": fit.model.simulated}
                own = [column for column in rows.columns if column not in names | marks]
                parts.append(rows.assign(**names, **marks)[[*names, *own, *marks]])
        if not parts:
            return pd.DataFrame(columns=["variant", "priors", "converged", "simulated"])
        stacked = pd.concat(parts, ignore_index=True)
        return stacked[[*stacked.columns.drop(list(marks)), *marks]]

    def table(self, name: str) -> pd.DataFrame:
        """`summary`, `natural_mortality`, `correlations`, `timeseries` or `selectivity`."""
        stacked = self.stack(lambda result: getattr(result, name))
        first = ["variant", "priors", *_COLUMNS[name].split()]
        # A model may add a dimension, such as the year of a selectivity block.
        rest = [column for column in stacked.columns if column not in (*first, "sd")]
        return stacked.reindex(columns=first + rest)

    @cached_property
    def convergence(self) -> pd.DataFrame:
        results = {id(result.fit): result for result in self.results}
        rows = [convergence_row(fit, results.get(id(fit))) for fit in self.fits]
        return pd.DataFrame(rows).astype({"divergences": "Int64"})

    @cached_property
    def estimability(self) -> pd.DataFrame:
        def evidence(result: FitResults) -> pd.DataFrame:
            chains, length, _ = result.fit.draws.shape
            return result.evidence.assign(divergent_share=(divergences(result.fit) or 0) / (chains * length))

        return judge(self.stack(evidence))

    @cached_property
    def comparison(self) -> pd.DataFrame:
        ranking = rank_fits({(r.fit.variant, r.fit.priors): r.loo for r in self.results if r.loo})
        marks = self.convergence[["variant", "priors", "converged", "simulated"]]
        return ranking.merge(marks, on=["variant", "priors"]) if len(ranking) else ranking

    @cached_property
    def predictive_checks(self) -> pd.DataFrame:
        return self.stack(lambda result: result.predictions.checks if result.predictions else None)

    @cached_property
    def findings(self) -> dict[str, pd.DataFrame]:
        """The models' own tables, by name."""

        def named(name: str) -> pd.DataFrame:
            return self.stack(lambda r: next((f.table for f in r.findings if f.name == name), None))

        names = dict.fromkeys(finding.name for result in self.results for finding in result.findings)
        return {name: named(name) for name in names}

    def tables(self) -> dict[str, pd.DataFrame]:
        """By file stem. The first five are always there, with no rows if they do not apply."""
        always = ("summary", "natural_mortality", "correlations", "timeseries")
        optional = {
            "selectivity": self.table("selectivity"),
            "estimability": self.estimability,
            "predictive_checks": self.predictive_checks,
            "model_comparison": self.comparison,
        }
        return {
            "convergence": self.convergence,
            **{name: self.table(name) for name in always},
            **{name: table for name, table in optional.items() if len(table)},
        }


def analyse_run(fits: Iterable[SampledFit], *, check_data: bool = True) -> RunResults:
    """A process has one fit's draws in memory at a time."""
    fits = list(fits)
    with_draws = [fit for fit in fits if all(fit.draws.shape)]
    return RunResults(fits, map_in_forks(lambda fit: analyse_fit(fit, check_data=check_data), with_draws))
