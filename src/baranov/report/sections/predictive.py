"""Posterior predictive checks, and the fits ranked by PSIS-LOO."""

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from baranov.analysis.predictive import EXTREME_P
from baranov.analysis.tables import RunResults
from baranov.report.blocks import Block, Figure, Section, Table, Text
from baranov.report.charts import REFERENCE, Style, split
from baranov.report.formatting import count, fixed, in_words, listing, percent
from baranov.report.views import View, by_view, fit_cell, fit_label

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def checks_section(run: RunResults) -> Section:
    checks = run.predictive_checks
    if checks.empty:
        return Section("Predictive checks", [])
    introduction = Text(
        "Data were simulated from each fit and compared with the real data. A p-value near 0 means that the "
        "real data lie further from the model than simulated data do: the model misses something, or the "
        "stated CVs or sample sizes claim too much precision. Either makes the credible intervals too narrow."
    )
    return Section("Predictive checks", [introduction, *by_view(run, _checks, each_variant=False)])


def _checks(view: View) -> Iterator[Block]:
    checks = view.stack(lambda result: result.predictions.checks if result.predictions else None)
    if checks.empty:
        return
    ranks = view.stack(
        lambda r: r.predictions.observations[["kind", "rank"]].dropna() if r.predictions else None
    )
    yield Figure(
        *view.named("predictive-ranks", "Where the data fall among simulated data"),
        "A flat line is a good fit. Peaks at the ends are data that the model cannot reproduce. A hump in "
        "the middle is usual for catch and effort, which have a parameter for each observation.",
        {
            in_words(kind): partial(_paint_ranks, rows, view.legend)
            for kind, rows in split(ranks, "kind").items()
        },
        x_label="Share of simulated values below the observation",
        y_label="Relative frequency",
        legend={**view.legend, "expected": REFERENCE},
        panel_height=1.4,
    )
    failing = checks[checks["p_value"] < EXTREME_P]
    sources = len(checks.drop_duplicates(["kind", "name"]))
    if failing.empty:
        yield Text(f"None of the {count(sources, 'data source')} has a p-value below {EXTREME_P}.", "good")
        return
    names = failing.drop_duplicates(["kind", "name"])
    rows = [
        _failing_source(fits) for _, fits in checks.merge(names[["kind", "name"]]).groupby(["kind", "name"])
    ]
    unconverged = listing(result.fit.name for result in view.results if not result.converged)
    yield Table(
        pd.DataFrame(rows),
        f"{len(names)} of {count(sources, 'data source')} have a p-value below {EXTREME_P} in a fit shown "
        f"here. Ranges are over those fits{unconverged and f'; not converged: {unconverged}'}.",
    )
    yield Text(
        "Look at these sources' fits and residuals. Then widen their CVs, lower their sample sizes or free "
        "their selectivity, and see whether M moves.",
        "caution",
    )


def _failing_source(fits: pd.DataFrame) -> dict[str, object]:
    def span(texts: list[str]) -> str:
        return " to ".join(dict.fromkeys(texts))

    return {
        "Data": in_words(fits["kind"].iloc[0]),
        "Source": fits["name"].iloc[0],
        "Values": fits["observations"].max(),
        "Inside the 95% predictive interval": span(
            [percent(v) for v in fits["coverage_95"].agg(["min", "max"])]
        ),
        "p-value": span([fixed(v, 3) for v in fits["p_value"].agg(["min", "max"])]),
        "Fits that fail": f"{(fits['p_value'] < EXTREME_P).sum()} of {len(fits)}",
    }


def _paint_ranks(rows: pd.DataFrame, styles: dict[str, Style], axes: "Axes") -> None:
    for label, of_fit in split(rows, "fit").items():
        density, edges = np.histogram(of_fit["rank"], 10, (0, 1), density=True)
        axes.plot(edges, [*density, density[-1]], drawstyle="steps-post", **styles[label])
    axes.plot([0, 1], [1, 1], **{**REFERENCE, "linewidth": 1})
    axes.set_ylim(bottom=0)


def comparison_section(run: RunResults) -> Section:
    ranking = run.comparison
    if ranking.empty:
        return Section("Ranking by PSIS-LOO", [])
    blocks: list[Block] = [
        Text(
            "Leave-one-out cross-validation (PSIS-LOO) scores each fit by how well it would predict a "
            "value, or one whole composition, that it had not seen. A higher expected log predictive "
            "density (elpd) is better. A difference under 4, or under twice its standard error, tells the "
            "fits apart no better than chance."
        ),
        *_reliability(run),
    ]
    data_sets = split(ranking, "data_set")
    if len(data_sets) > 1:
        note = (
            "These fits use different data, or likelihoods whose values cannot be compared. "
            "Each is ranked only among those like it."
        )
        blocks.append(Text(note, "note"))
    for rows in data_sets.values():
        records = rows.to_dict("records")
        if len(records) > 2:
            blocks.append(_differences(records))
        blocks.append(Table(pd.DataFrame(map(_ranking_row, records))))
    return Section("Ranking by PSIS-LOO", blocks)


def _reliability(run: RunResults) -> Iterator[Block]:
    doubtful = (~run.comparison["reliable"]).sum()
    if not doubtful:
        yield Text("Every Pareto k is within its limit, so these scores are reliable.", "good")
        return
    units = pd.concat(result.loo.units for result in run.results if result.loo)
    shares = units.groupby("kind", sort=False)["unreliable"].mean().sort_values(ascending=False)
    where = listing(f"{share:.1%} of {in_words(kind).lower()}" for kind, share in shares.items() if share)
    yield Text(
        f"The scores of {doubtful} of {count(len(run.comparison), 'fit')} are not reliable: Pareto k is "
        f"above its limit (0.7 at most) for {where} terms. Such an observation sways the fit too much to be "
        "left out by reweighting, as when it has a parameter of its own, and its score is optimistic. Take "
        "the ranking as a rough guide; to confirm a close one, fit again without some years and compare "
        "the predictions.",
        "caution",
    )


def _ranking_row(row: Any) -> dict[str, object]:
    unreliable = f"{row['unreliable_units']:,} of {row['units']:,}"
    return {
        "Rank": row["rank"],
        "Fit": fit_cell(row),
        "elpd": fixed(row["elpd_loo"], 1),
        "Standard error": fixed(row["se"], 1),
        "Difference from the best": fixed(row["elpd_diff"], 1),
        "Its standard error": fixed(row["se_diff"], 1),
        "Effective parameters": fixed(row["p_loo"], 1),
        "Unreliable terms": unreliable if row["reliable"] else Text(unreliable, "caution"),
        "Largest Pareto k": fixed(row["max_pareto_k"], 2),
    }


def _differences(rows: list[Any]) -> Figure:
    labels = [fit_label(row) for row in rows]

    def paint(axes: "Axes") -> None:
        differences, errors = (np.array([row[name] for row in rows]) for name in ("elpd_diff", "se_diff"))
        axes.axvline(0, color="#bbbbbb", linewidth=1)
        axes.hlines(range(len(rows)), differences - 2 * errors, differences + 2 * errors, color="#0072b2")
        axes.plot(differences, range(len(rows)), "o", color="#0072b2", markersize=4)
        axes.set_yticks(range(len(rows)), labels)
        axes.set_ylim(len(rows) - 0.4, -0.6)

    reliable = all(row["reliable"] for row in rows)
    return Figure(
        "model-comparison",
        "Fits ranked by PSIS-LOO" + ("" if reliable else " (some scores are not reliable)"),
        "Each fit's elpd less the best fit's, with two standard errors of that difference on either side.",
        {"": paint},
        x_label="Difference in elpd",
        columns=1,
        panel_height=0.3 + 0.16 * len(rows),
        tick_room=0.35 + 0.068 * max(map(len, labels)),
    )
