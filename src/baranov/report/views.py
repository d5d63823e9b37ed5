"""Groups a run's fits into sets that are legible in one figure."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from baranov.analysis.results import FitResults
from baranov.analysis.tables import RunResults
from baranov.kinds import assessment
from baranov.report.blocks import Block, Choice, Text
from baranov.report.charts import Style, styles_for
from baranov.report.formatting import listing, shortened

BAND = ("q2.5", "q97.5")
_FITS_IN_ONE_FIGURE = 4
_MOST_OPTIONS = 48


@dataclass(frozen=True)
class View:
    """`name` goes into file names, and `label` into titles; both are empty if the view has every fit."""

    name: str
    label: str
    results: Sequence[FitResults]

    def stack(self, rows_of: Callable[[FitResults], pd.DataFrame | None]) -> pd.DataFrame:
        """Each fit's rows, with its marked name in the column `fit`."""
        tables = ((result, rows_of(result)) for result in self.results)
        parts = [rows.assign(fit=result.label) for result, rows in tables if rows is not None and len(rows)]
        return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()

    @property
    def legend(self) -> dict[str, Style]:
        return styles_for(result.label for result in self.results)

    def named(self, name: str, title: str) -> tuple[str, str]:
        """A figure's file name and title in this view."""
        return (f"{name}-{self.name}", f"{title}: {self.label}") if self.label else (name, title)


def by_view(
    run: RunResults, blocks_of: Callable[[View], Iterable[Block]], *, each_variant: bool = True
) -> list[Block]:
    """A menu of all variants under each prior set; then, with `each_variant`, of each by itself."""
    views = [View("", "", run.results)]
    by_priors, by_variant = grouped(run.results, "priors"), grouped(run.results, "variant")
    if len(run.results) > _FITS_IN_ONE_FIGURE and len(by_variant) > 1:
        views = [
            View(f"all-{name}", f"all variants, {name} priors", fits) for name, fits in by_priors.items()
        ]
        views += [View(name, name, fits) for name, fits in by_variant.items() if each_variant]
    return _menu("Variant shown", views, blocks_of)


def by_data_set(
    run: RunResults, blocks_of: Callable[[View], Iterable[Block]], *, each_variant: bool = True
) -> list[Block]:
    """`by_view`, for figures that show the observations: fits to different ones never share a figure."""
    groups: dict[bytes, list[FitResults]] = {}
    for result in run.results:
        if result.predictions:
            groups.setdefault(result.predictions.observations["value"].to_numpy(float).tobytes(), []).append(
                result
            )
    if len(groups) <= 1:
        return by_view(run, blocks_of, each_variant=each_variant)
    views = [
        View(fits[0].fit.name, listing((each.fit.name for each in fits), 3), fits) for fits in groups.values()
    ]
    return _menu("Data of", views, blocks_of)


def by_fit(run: RunResults, blocks_of: Callable[[FitResults], Iterable[Block]]) -> list[Block]:
    return _menu("Fit shown", run.results, blocks_of)


def grouped(results: Iterable[FitResults], by: str) -> dict[str, list[FitResults]]:
    groups: dict[str, list[FitResults]] = {}
    for result in results:
        groups.setdefault(getattr(result.fit, by), []).append(result)
    return groups


def fit_name(row: Any) -> str:
    """For a row of a stacked table."""
    return assessment.fit_name(row["variant"], row["priors"])


def fit_label(row: Any) -> str:
    """Short enough for an axis, and marked if the fit has not converged."""
    return shortened(fit_name(row), 30) + ("" if row["converged"] else " (not converged)")


def fit_cell(row: Any) -> str | Text:
    """A table cell that names the row's fit, and marks it if it has not converged."""
    return fit_name(row) if row["converged"] else Text(f"{fit_name(row)} (not converged)", "bad")


def latest(summary: pd.DataFrame) -> tuple[pd.DataFrame, str]:
    """A summary by age, cut to its last year if it has years, and a remark for the caption."""
    if "year" not in summary:
        return summary, ""
    last = summary["year"].max()
    return summary[summary["year"].fillna(last) == last], f" Values that vary over time are for {last:g}."


def _menu(label: str, items: Sequence[Any], blocks_of: Callable[[Any], Iterable[Block]]) -> list[Block]:
    options = {item.label: blocks for item in items[:_MOST_OPTIONS] if (blocks := list(blocks_of(item)))}
    if not options:
        return []
    cut = Text(f"The menu has the first {_MOST_OPTIONS} of {len(items):,}; the CSV tables have all.", "note")
    return [Choice(label, options), *([cut] if len(items) > _MOST_OPTIONS else [])]
