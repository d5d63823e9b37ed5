"""What the pages of a retrospective and of a profile share."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from baranov.advice.tables import marked
from baranov.analysis.fit import SampledFit
from baranov.kinds.base import Conclusion, Write
from baranov.report.blocks import Block, Section, Table, Text
from baranov.report.charts import Style
from baranov.report.formatting import count, fixed, listing
from baranov.report.outputs import sampled_fit, write_tables
from baranov.report.sections import provenance
from baranov.store.run import Run

QUANTITIES = {
    "ssb": "Spawning stock",
    "f": "Fishing mortality",
    "recruits": "Recruits",
    "oldest_age_m": "M at the oldest age",
}
_DIAGNOSTICS = ("max_r_hat", "min_ess_bulk", "evaluations", "cpu_seconds", "min_ess_tail", "draws")


@dataclass(frozen=True)
class Refit:
    fit: SampledFit
    converged: bool

    def labelled(self, name: str) -> str:
        return name + ("" if self.converged else " (not converged)")


class Refits:
    """A run's fits, by the value of the one label that tells them apart."""

    def __init__(self, run: Run, label: str) -> None:
        self.run, self.label, self._fits = run, label, list(run.fits())
        self.sampled: dict[Any, Refit] = {
            fit.plan.labels[label]: Refit(sampled_fit(fit), fit.record.converged)
            for fit in self._fits
            if all(fit.draws.shape)
        }
        self.converged = all(refit.converged for refit in self.sampled.values())
        self.mark = "" if self.converged else " (not converged)"
        self.simulated = self._fits[0].model.simulated

    def marked_by_fit(self, table: pd.DataFrame) -> pd.DataFrame:
        converged = table[self.label].map({key: refit.converged for key, refit in self.sampled.items()})
        return self.marked(table).assign(converged=converged)

    def marked(self, table: pd.DataFrame) -> pd.DataFrame:
        """For rows that draw on all the fits."""
        return marked(table, sampled_fit(self._fits[0]), self.converged)

    def conclude(
        self,
        write: Write,
        headline: str,
        sections: Sequence[Section] = (),
        shown: pd.DataFrame | None = None,
        *,
        page: bool,
    ) -> Conclusion:
        """Write the sections' tables and, if `page`, the report, which opens with the headline."""
        convergence, warnings = self._convergence(), self._warnings()
        write_tables(write, {"convergence": convergence})
        for section in sections:
            write_tables(write, section.tables)
        if page:
            from baranov.report.page import write_page  # Imports matplotlib.

            columns = {self.label: self.label.capitalize(), "converged": "Converged", "max_r_hat": "R-hat"}
            columns |= {"min_ess_bulk": "Bulk ESS", "min_ess_tail": "Tail ESS", "divergences": "Divergences"}
            table = convergence[list(columns)].astype({self.label: str})
            table["max_r_hat"] = [fixed(value, 4) for value in table["max_r_hat"]]
            checks: list[Block] = [Table(table.rename(columns=columns), "The worst parameter of each fit.")]
            write_page(
                write,
                self.run.title,
                [
                    Section("The answer", [Text(headline, "lead")]),
                    *sections,
                    Section("Convergence", checks),
                    provenance.section(self.run),
                ],
                subtitle=f"{count(len(self._fits), 'fit')}. Intervals and bands are 95% credible intervals.",
                banners=[Text(line, "caution") for line in warnings],
                simulated=self.simulated,
            )
        if self.simulated:
            warnings.insert(0, "The data are simulated: these results describe no real stock.")
        return Conclusion(headline, warnings, shown)

    def _convergence(self) -> pd.DataFrame:
        rows = [
            {self.label: fit.plan.labels[self.label]}
            | {name: getattr(fit.record, name) for name in (*_DIAGNOSTICS, "divergences", "status")}
            for fit in self._fits
        ]
        return self.marked(pd.DataFrame(rows)).assign(converged=[fit.record.converged for fit in self._fits])

    def _warnings(self) -> list[str]:
        lines = [f"{fit.name} failed: {fit.record.cause}" for fit in self._fits if fit.record.cause]
        waiting = [fit.name for fit in self._fits if not all(fit.draws.shape)]
        doubtful = [fit.name for fit in self._fits if fit.name not in waiting and not fit.record.converged]
        if waiting:
            lines.append(f"No draws, so left out: {listing(waiting)}.")
        if doubtful:
            lines.append(f"Not converged: {listing(doubtful)}. Do not rely on numbers that are marked so.")
        if divergences := sum(fit.record.divergences for fit in self._fits):
            lines.append(f"{count(divergences, 'divergent transition')}; convergence.csv has them by fit.")
        return lines


def panel_titles(rows: pd.DataFrame) -> pd.Series:
    titles = rows["quantity"].map(QUANTITIES)
    return titles + ", " + rows["region"] if rows["region"].nunique() > 1 else titles


def in_order(labels: Sequence[str]) -> Mapping[str, Style]:
    """Colours from dark to light, for series that have an order."""
    from matplotlib import colormaps

    last = max(len(labels) - 1, 1)
    return {label: {"color": colormaps["plasma"](0.85 * at / last)} for at, label in enumerate(labels)}
