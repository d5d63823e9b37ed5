"""Two sections of a report: where the stock stands, and where rules would take it."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import pandas as pd

from baranov.advice.outlook import HIGHEST_F
from baranov.advice.tables import FitAdvice, stacked
from baranov.models.base import Chart
from baranov.report.advice import wording
from baranov.report.advice.kobe import kobe_plot
from baranov.report.blocks import Block, Choice, Details, Figure, Painter, Section, Table, Terms, Text
from baranov.report.charts import REFERENCE, line_chart, overlaid
from baranov.report.formatting import interval, number
from baranov.report.views import BAND, fit_cell

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_IN_MENU = 48
_QUANTITIES = {"f": "Directed F", "ssb": "Spawning stock", "catch": "Catch", "spr": "SPR"}
_POINTS = {
    "msy": "MSY",
    "recent_f": "Recent F",
    "bycatch_only": "Bycatch only",
    "unfished": "No fishing at all",
}


def advice_sections(advice: Sequence[FitAdvice]) -> list[Section]:
    tables, threshold = stacked(advice), advice[0].settings.overfished_below
    rule = (
        "Overfishing is a directed F above the reference point's. Overfished is a spawning stock below "
        f"{'' if threshold == 1 else f'{100 * threshold:g}% of '}the reference point's. "
        "The probabilities cover the parameters' uncertainty within each model, not the choice of model."
    )
    return [
        Section(
            "Stock status",
            [Text(rule), _status_table(tables["status"]), *_by_fit(advice, _reference_points)],
            tables,
            headline=wording.headline(advice),
            warnings=wording.warnings(advice),
        ),
        Section("Projections", _by_fit(advice, _projections)),
    ]


def _by_fit(advice: Sequence[FitAdvice], blocks_of: Callable[[FitAdvice], Iterator[Block]]) -> list[Block]:
    return [Choice("Fit shown", {each.label: list(blocks_of(each)) for each in advice[:_MOST_IN_MENU]})]


def _status_table(status: pd.DataFrame) -> Table:
    rows = [
        {
            "Fit": fit_cell(row),
            "Year": row["year"],
            "Reference": row["reference"],
            "F over the reference": _ratio(row, "f_ratio"),
            "Overfishing": _risk(row["p_overfishing"]),
            "Spawning stock over the reference": _ratio(row, "ssb_ratio"),
            "Below the reference": _briefly(row["p_below_reference"]),
            "Overfished": _risk(row["p_overfished"]),
        }
        for row in status.to_dict("records")
    ]
    return Table(pd.DataFrame(rows), "Status in the last year: medians, 95% intervals and probabilities.")


def _ratio(row: Mapping[Any, Any], name: str) -> str:
    median, low, high = (row[f"{name}_{quantile}"] for quantile in ("q50", *BAND))
    if math.isinf(median):
        return "the reference F is 0"
    return f"{number(median)} (above {number(low)})" if math.isinf(high) else interval(median, low, high)


def _briefly(share: float) -> str:
    return wording.chance(share).replace("under ", "<").replace("over ", ">")


def _risk(share: float) -> Text:
    return Text(_briefly(share), "bad" if share > 0.5 else "caution" if share > 0.1 else "good")


def _intervals(summary: pd.DataFrame, by: str) -> dict[str, dict[str, str]]:
    """For each value of the column `by`, a cell for each quantity."""
    cells: dict[str, dict[str, str]] = {}
    for row in summary[summary["quantity"].isin(_QUANTITIES)].to_dict("records"):
        text = number(row["q50"]) if math.isclose(*(row[end] for end in BAND), rel_tol=1e-6) else None
        cell = text or interval(row["q50"], *(row[end] for end in BAND))
        if cell.count(" million") == 3:
            cell = cell.replace(" million", "") + " million"
        cells.setdefault(row[by], {})[_QUANTITIES[row["quantity"]]] = cell
    return cells


def _reference_points(advice: FitAdvice) -> Iterator[Block]:
    names = _POINTS | {"spr_target": f"SPR {100 * advice.settings.spr:g}%"}
    cells = _intervals(advice.tables["reference_points"], "point")
    yield kobe_plot(advice)
    yield Table(
        pd.DataFrame([{"Equilibrium at": names[point], **row} for point, row in cells.items()]),
        f"Reference points of {advice.label}: medians and 95% intervals.",
    )
    yield Terms(wording.basis(advice))


def _projections(advice: FitAdvice) -> Iterator[Block]:
    summary, risks = advice.tables["projections"], advice.tables["projection_risks"]
    yield _projection_figure(advice)
    for year in dict.fromkeys([risks["year"].min(), risks["year"].max()]):
        rows = _outcomes(summary[summary["year"] == year], risks[risks["year"] == year])
        yield Table(rows, f"{advice.label} in {year}: medians, 95% intervals and probabilities.")
    for rule, rows in risks[risks["p_catch_not_taken"] > 0].groupby("rule", sort=False):
        worst = rows.loc[rows["p_catch_not_taken"].idxmax()]
        yield Text(
            f'From {rows["year"].min()}, the catch of the rule "{rule}" cannot always be taken: at worst, in '
            f"{wording.chance(worst['p_catch_not_taken'])} of the draws, in {worst['year']}. "
            f"Those draws take what an F of {HIGHEST_F:g} on the most selected age gives.",
            "caution",
        )
    rebuilt = (1 - risks.pivot_table("p_below_reference", "year", "rule", sort=False)).map(_briefly)
    rebuilt.insert(0, "Year", rebuilt.index, allow_duplicates=True)
    caption = f"{advice.label}: the probability that the spawning stock is at or above the reference point's."
    yield Details("The probability of being at or above the reference, by year", [Table(rebuilt, caption)])


def _outcomes(summary: pd.DataFrame, risks: pd.DataFrame) -> pd.DataFrame:
    cells = _intervals(summary, "rule")
    return pd.DataFrame(
        {
            "Rule": row["rule"],
            **cells[row["rule"]],
            "Overfishing": _risk(row["p_overfishing"]),
            "Overfished": _risk(row["p_overfished"]),
        }
        for row in risks.to_dict("records")
    )


def _as_probability(paint: Painter, axes: "Axes") -> None:
    paint(axes)
    axes.set_ylim(-0.03, 1.03)


def _projection_figure(advice: FitAdvice) -> Figure:
    summary, points = advice.tables["projections"], advice.tables["reference_points"]
    shown = pd.concat([summary[summary["quantity"] == quantity] for quantity in ("ssb", "catch")])
    risk = advice.tables["projection_risks"].rename(columns={"p_overfished": "q50"})
    rows = pd.concat([shown, risk.assign(quantity="p_overfished")], ignore_index=True)
    titles = _QUANTITIES | {"p_overfished": "Probability of being overfished"}
    figure = line_chart(
        f"projections-{advice.fit.name}",
        f"Projections: {advice.label}",
        "Medians and 95% bands, over the parameters and future recruitment. Every rule meets the same "
        "recruitment deviations. A rule in terms of the reference or recent F uses each draw's own, as if "
        "that were known, so fishing at the reference F is not overfishing, unless bycatch alone is.",
        rows.assign(panel=rows["quantity"].map(titles)),
        Chart("year", "q50", BAND, "rule", "panel"),
        y_label="",
        columns=3,
        panel_height=2.3,
    )
    panel = titles["p_overfished"]
    figure = replace(figure, panels={**figure.panels, panel: partial(_as_probability, figure.panels[panel])})
    used = "msy" if advice.status["reference"] == "MSY" else "spr_target"
    levels = points[(points["point"] == used) & points["quantity"].isin(["ssb", "catch"])]
    levels = levels.assign(panel=levels["quantity"].map(titles)).merge(
        risk["year"].drop_duplicates(), "cross"
    )
    label = f"equilibrium at {advice.status['reference']}"
    return overlaid(figure, levels, Chart("year", "q50", panel="panel"), label, REFERENCE)
