"""The opening section: is natural mortality estimable?"""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING

import pandas as pd

from baranov.analysis.correlations import CONFOUNDED
from baranov.analysis.estimability import (
    CHECKS,
    ESTIMABLE,
    Evidence,
    moves_with_prior_set,
    sensitive_to_priors,
)
from baranov.analysis.predictive import EXTREME_P
from baranov.analysis.tables import RunResults
from baranov.report.blocks import Block, Details, Figure, Heading, Section, Table, Terms, Text, Tone
from baranov.report.closing import headline
from baranov.report.formatting import count, fixed, in_words, interval, listing, number, percent
from baranov.report.sections.parameters import glossary_blocks
from baranov.report.views import fit_cell, fit_label, fit_name

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TONES: dict[str, Tone] = {ESTIMABLE: "good", **{check.verdict: check.tone for check in CHECKS}}
_MARKERS = {
    ESTIMABLE: {"color": "#009e73", "marker": "o"},
    "priors matter, or are untested": {"color": "#e69f00", "marker": "D"},
    "not estimable": {"color": "#c5321f", "marker": "s"},
    "no verdict": {"color": "#333333", "marker": "x"},
}
_CAPTION = (
    "Narrowed: how much shorter the posterior's 95% interval is than the prior's. Prior sensitivity: by "
    "power scaling, of its own prior and of all priors together; a flat prior cannot be tested in that way."
)


def section(run: RunResults, extras: Sequence[Section] = ()) -> Section:
    rows = run.estimability.to_dict("records")
    blocks: list[Block] = []
    if rows:
        blocks = [Text(headline(run), "lead"), *_misfit(run), _by_parameter(run), _intervals(rows)]
        blocks += [Heading("The evidence"), Table(pd.DataFrame(map(_evidence, rows)), _CAPTION)]
        blocks.append(_confounding(rows))
        blocks += [*glossary_blocks(run), _rule(), *_next_steps(rows)]
    elif any(len(result.natural_mortality) for result in run.results):
        blocks = [Text(f"{headline(run)} Natural mortality is fixed, so it is not put to the test.", "lead")]
    for extra in extras:
        if extra.headline:
            blocks += [Heading(extra.title), Text(extra.headline)]
    return Section("The answer", blocks)


def _misfit(run: RunResults) -> Iterator[Text]:
    checks = run.predictive_checks
    if checks.empty or not checks["converged"].any():
        return
    sources = checks[checks["converged"]].groupby(["kind", "name"])["p_value"].max()
    failing = int((sources < EXTREME_P).sum())
    # One source in forty fails by chance.
    if failing > 2 * EXTREME_P * len(sources):
        yield Text(
            f"Every converged fit misses {failing} of the {count(len(sources), 'data source')} by more than "
            "the stated errors allow (see Predictive checks), so the intervals below are probably too "
            "narrow.",
            "caution",
        )


def _by_parameter(run: RunResults) -> Terms:
    sentences = {}
    meanings: dict[str, str] = {}
    for fit in run.fits:
        known = fit.model.glossary
        meanings |= {p.name: known[p.variable] for p in fit.model.target.parameters if p.variable in known}
    for name, fits in run.estimability.groupby("parameter", sort=False):
        good = fits[fits["converged"]]
        parts = []
        if len(good) == 1:
            row = good.iloc[0]
            parts.append(f"{interval(row['q50'], row['q2.5'], row['q97.5'])} in {fit_name(row)}.")
        elif len(good):
            low, high = number(good["q50"].min()), number(good["q50"].max())
            parts.append(f"Medians from {low} to {high} in {len(good)} converged fits.")
        for verdict, alike in fits.groupby("verdict", sort=False):
            which = f" ({listing(map(fit_name, alike.to_dict('records')), 3)})" if len(fits) > 1 else ""
            parts.append(f"{in_words(str(verdict))}{which}.")
        sentences[f"{name} ({meanings[name]})" if name in meanings else str(name)] = " ".join(parts)
    return Terms(sentences)


def _evidence(row: Evidence) -> dict[str, object]:
    failed = row["failed_checks"].split()

    def flagged(text: str, fails: bool) -> str | Text:
        return Text(text, "caution") if fails else text

    stated = not math.isnan(row["prior_q2.5"])
    own, every = (
        "flat" if math.isnan(row[name]) else fixed(row[name], 2)
        for name in ("prior_sensitivity", "all_priors_sensitivity")
    )
    testable = row["converged"] or not math.isnan(row["likelihood_sensitivity"])
    other = f"{number(row['other_q50'])} ({row['other_priors']})" if row["other_priors"] else "none"
    return {
        "Fit": fit_name(row),
        "Parameter": row["parameter"],
        "Verdict": Text(
            row["verdict"] + (" of another M" if failed[:1] == ["other_mortality"] else ""),
            _TONES[row["verdict"]],
        ),
        "Median (95% interval)": interval(row["q50"], row["q2.5"], row["q97.5"]),
        "Narrowed": flagged(percent(row["narrowing"]), "narrowing" in failed),
        "Prior sensitivity: own, all": flagged(
            f"{own}, {every}" if stated and testable else "not tested", sensitive_to_priors(row)
        ),
        "Median under other priors": flagged(other, moves_with_prior_set(row)),
        "On a bound": flagged(row["at_bound"] or "no", "bound" in failed),
    }


def _confounding(rows: Sequence[Evidence]) -> Table:
    cells = [(fit_cell(row), row["parameter"], row["confounded_with"] or "nothing") for row in rows]
    return Table(
        pd.DataFrame(cells, columns=["Fit", "Parameter", "Confounded with"]),
        f"Posterior correlations of {CONFOUNDED} or more in size: the strongest member of up to three "
        "variables, and how many more of that variable reach it.",
    )


def _intervals(rows: Sequence[Evidence]) -> Figure:
    by_parameter: dict[str, list[Evidence]] = {}
    for row in rows:
        by_parameter.setdefault(row["parameter"], []).append(row)
    longest = max(len(fit_label(row)) for row in rows)
    return Figure(
        "natural-mortality-estimates",
        "Natural mortality parameters",
        "Posterior medians and 95% intervals, over the prior's 95% interval in grey.",
        {name: partial(_paint_intervals, fits) for name, fits in by_parameter.items()},
        legend={
            **_MARKERS,
            "prior": {"color": "#dddddd", "linewidth": 7},
        },
        columns=3 if longest <= 22 else 2,
        tick_room=0.3 + 0.066 * longest,
        panel_height=0.4 + 0.15 * max(map(len, by_parameter.values())),
    )


def _paint_intervals(rows: Sequence[Evidence], axes: "Axes") -> None:
    for at, row in enumerate(rows):
        style = _MARKERS.get(row["verdict"].partition(":")[0], _MARKERS["priors matter, or are untested"])
        axes.plot(
            [row["prior_q2.5"], row["prior_q97.5"]], [at, at], color="#dddddd", lw=7, solid_capstyle="butt"
        )
        axes.plot([row["q2.5"], row["q97.5"]], [at, at], color=style["color"], linewidth=1.8)
        axes.plot(row["q50"], at, color=style["color"], marker=style["marker"], markersize=4.5)
    axes.set_yticks(range(len(rows)), [fit_label(row) for row in rows])
    axes.set_ylim(len(rows) - 0.4, -0.6)


def _next_steps(rows: Sequence[Evidence]) -> list[Block]:
    steps = {}
    for check in CHECKS:
        # Nothing else that an unconverged fit shows is worth acting on.
        failing = [
            f"{row['parameter']} in {fit_name(row)}"
            for row in rows
            if check.name in row["failed_checks"].split()
            and (row["converged"] or check.name == "convergence")
        ]
        if failing:
            steps[check.rule] = (
                f"{check.advice} Applies to {count(len(failing), 'estimate')}: {listing(failing, 4)}."
            )
    if not steps:
        steps["Every check passed."] = (
            "The checks take the model's structure as given. Confirm with baranov study that it recovers "
            "a known M, and compare variants."
        )
    return [Heading("What to try next"), Terms(steps)]


def _rule() -> Details:
    rule = pd.DataFrame(
        [(check.rule, Text(check.verdict, check.tone)) for check in CHECKS]
        + [("None of the above.", Text(ESTIMABLE, "good"))],
        columns=["If", "Verdict"],
    )
    caption = "The first line that applies gives the verdict."
    return Details("The rule behind the verdicts", [Table(rule, caption)])
