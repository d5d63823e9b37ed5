"""How well a simulation study recovered its truth: the answer, error boxplots and time series."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import stats

from baranov.kinds.assessment import fit_name
from baranov.report.blocks import Block, Choice, Figure, Section, Table, Text
from baranov.report.charts import COLOURS, REFERENCE, whole_ticks
from baranov.report.formatting import in_words, percent, shortened
from baranov.studies.recovery import KEY

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_ANSWERS = 4
_MOST_LINES = 250
_ROUNDING_PERCENT = 1e-4
_NOTHING_TO_DRAW = [Text("This model has no such quantities.", "note")]
_BOXES = (
    "Relative estimate error of the posterior mean. A box spans the middle half of the replicates, its "
    "line is the median, whiskers reach 1.5 boxes further, and dots lie beyond them."
)


def answer(recovery: pd.DataFrame, truth: pd.DataFrame, mortality: Sequence[str]) -> tuple[str, pd.DataFrame]:
    """A headline, and the rows for M: its parameters, or M at age for a model with other parameters."""
    by_age = truth.loc[truth["variable"] == "natural_mortality", "parameter"]
    parts = []
    for _, rows in _by_model(recovery):
        own = rows[~rows["derived"] & rows["parameter"].isin(mortality)]
        derived = rows[rows["derived"] & rows["parameter"].isin(by_age)]
        # A rate that is fixed at its true value tests nothing.
        errs = derived[["q25_ree", "q75_ree"]].abs().max(axis=1) > _ROUNDING_PERCENT
        parts.append(own if len(own) else derived[errs].head(3))
    rows = pd.concat(parts)
    sentences = [_sentence(row) for row in rows.to_dict("records")]
    if not sentences:
        covered = recovery.loc[~recovery["derived"], "coverage_95"].mean()
        sentences = [
            f"No natural mortality is estimated. 95% intervals held {percent(covered)} of the true values."
        ]
    elif len(sentences) > _MOST_ANSWERS:
        low, high = rows["coverage_95"].min(), rows["coverage_95"].max()
        sentences = [f"95% intervals held the true M in {percent(low)} to {percent(high)} of replicates."]
    shown = [
        "variant",
        "priors",
        "parameter",
        "truth",
        "median_ree",
        "coverage_95",
        "replicates",
        "unconverged",
    ]
    return " ".join(["On simulated data:", *sentences]), rows[shown]


def _sentence(row: dict) -> str:
    error, replicates = row["median_ree"], row["replicates"]
    unconverged = f" ({row['unconverged']} not converged)" if row["unconverged"] else ""
    return (
        f"{fit_name(row['variant'], row['priors'])} put {row['parameter']} {abs(error):.1f}% too "
        f"{'high' if error > 0 else 'low'} in the median, and its 95% interval held the truth in "
        f"{round(row['coverage_95'] * replicates)} of {replicates} replicates{unconverged}."
    )


def sections(
    errors: pd.DataFrame, recovery: pd.DataFrame, truth: pd.DataFrame, headline: str, rows: pd.DataFrame
) -> list[Section]:
    placed = truth[[*KEY, "variable"]].assign(
        panel=[
            " ".join(map(str, [v, *labels[:-1]]))
            for v, labels in zip(truth["variable"], truth["labels"], strict=True)
        ],
        position=[labels[-1] if labels else "" for labels in truth["labels"]],
        axis=[in_words(names[-1]) if names else "" for names in truth["dimensions"]],
        described=list(map(_described, truth["variable"], truth["derived"], truth["meaning"])),
    )
    errors = errors.merge(placed, on=KEY)
    models = dict(_by_model(errors))
    opening: list[Block] = [Text(headline, "lead")]
    if len(rows):
        opening.append(Table(_judged(rows), "Errors are in percent of the truth."))
    opening.append(
        Text(
            "Intervals are too narrow or off centre when they hold the truth less often than chance allows "
            "for 95% (one-sided binomial test at 1%). Then compare prior sets with --priors: flat priors on "
            "many rates and abundances can pull M. The truth is one point, so the result speaks of stocks "
            "like this one, and of no errors but those simulated.",
            "note",
        )
    )
    return [
        Section("The answer", opening),
        Section("Errors and coverage", [Table(_overview(recovery.merge(placed, on=KEY)), _OVERVIEW)]),
        Section("Errors in the parameters", [_menu(models, partial(_boxplots, derived=False))]),
        Section("Errors in M at age, abundance and F", [_menu(models, partial(_boxplots, derived=True))]),
        Section("Time series across replicates", [_menu(models, _time_series)]),
    ]


_OVERVIEW = "Each variable's median error, and its coverage, over all its ages, years and replicates."


def _described(variable: str, derived: bool, meaning: str) -> str:
    return in_words(variable) if derived else f"{variable} ({meaning})" if meaning else variable


def _by_model(table: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    for pair, rows in table.groupby(["variant", "priors"], sort=False):
        yield fit_name(*map(str, pair)), rows


def _judged(rows: pd.DataFrame) -> pd.DataFrame:
    chance = stats.binom.cdf(np.round(rows["coverage_95"] * rows["replicates"]), rows["replicates"], 0.95)
    verdicts = [
        Text("miss too often", "bad") if p < 0.01 else Text("consistent with 95%", "good") for p in chance
    ]
    return _readable(rows).assign(intervals=verdicts)


def _readable(rows: pd.DataFrame) -> pd.DataFrame:
    rows = rows.assign(coverage_95=rows["coverage_95"].map(percent))
    return rows.rename(columns={"median_ree": "median error (%)", "coverage_95": "95% coverage"})


def _overview(recovery: pd.DataFrame) -> pd.DataFrame:
    kind = recovery["derived"].map({False: "parameter", True: "derived"})
    grouped = recovery.assign(kind=kind, variable=recovery["described"]).groupby(
        ["kind", "variable", "variant", "priors"], sort=False
    )
    table = grouped.agg(
        count=("truth", "size"),
        median_ree=("median_ree", "median"),
        coverage_95=("coverage_95", "mean"),
        unconverged=("unconverged", "max"),
    )
    return _readable(table.reset_index())


def _menu(models: dict[str, pd.DataFrame], figures: Callable[[str, pd.DataFrame], list[Figure]]) -> Choice:
    options: dict[str, Sequence[Block]] = {}
    for name, rows in models.items():
        unconverged = rows.loc[~rows["converged"], "replicate"].nunique()
        label = f"{name} ({unconverged} not converged)" if unconverged else name
        options[label] = figures(label, rows) or _NOTHING_TO_DRAW
    return Choice("Fitted model", options)


def _boxplots(model: str, errors: pd.DataFrame, derived: bool) -> list[Figure]:
    rows = errors[(errors["derived"] == derived) & errors["ree"].notna()]
    figures = []
    numbered = rows["position"].map(lambda position: not isinstance(position, str))
    if not numbered.all():
        named = rows[~numbered]
        panels = {
            str(variable): partial(_named_boxes, part)
            for variable, part in named.groupby("described", sort=False)
        }
        figures.append(
            Figure(
                f"errors-{model}",
                f"Errors: {model}",
                _BOXES,
                panels,
                x_label="Error (%)",
                columns=2,
                tick_room=2.0,
                panel_height=2.0,
            )
        )
    for variable, part in rows[numbered].groupby("variable", sort=False):
        panels = {
            str(panel): partial(_numbered_boxes, cells) for panel, cells in part.groupby("panel", sort=False)
        }
        title = f"Errors in {part['described'].iloc[0]}: {model}"
        labels: dict[str, Any] = {"x_label": part["axis"].iloc[0], "y_label": "Error (%)"}
        figures.append(Figure(f"errors-{variable}-{model}", title, _BOXES, panels, columns=2, **labels))
    return figures


def _boxes(axes: "Axes", samples: list[pd.Series], positions: Sequence[float], vertical: bool) -> None:
    (axes.axhline if vertical else axes.axvline)(0, color="black", linewidth=0.8)
    axes.boxplot(
        samples,
        positions=positions,
        orientation="vertical" if vertical else "horizontal",
        widths=0.6,
        manage_ticks=False,
        showcaps=False,
        patch_artist=True,
        boxprops={"facecolor": COLOURS[5], "linewidth": 0.5},
        whiskerprops={"linewidth": 0.7},
        medianprops={"color": COLOURS[1], "linewidth": 1.5},
        flierprops={"marker": ".", "markersize": 1.5},
    )


def _numbered_boxes(rows: pd.DataFrame, axes: "Axes") -> None:
    positions, samples = zip(*rows.groupby("position")["ree"], strict=True)
    _boxes(axes, list(samples), positions, vertical=True)
    whole_ticks(axes)


def _named_boxes(rows: pd.DataFrame, axes: "Axes") -> None:
    names, samples = zip(*rows.groupby("position", sort=False)["ree"], strict=True)
    _boxes(axes, list(samples), range(len(names)), vertical=False)
    axes.set_yticks(range(len(names)), [shortened(name, 26) for name in names])
    axes.set_ylim(len(names) - 0.4, -0.6)


def _time_series(model: str, errors: pd.DataFrame) -> list[Figure]:
    figures = []
    for variable in ("recruits", "age2plus", "ssb", "f"):
        rows = errors[errors["derived"] & (errors["variable"] == variable)]
        panels = {
            str(panel): partial(_spaghetti, cells) for panel, cells in rows.groupby("panel", sort=False)
        }
        if panels:
            title, caption = (
                f"{in_words(variable)}: {model}",
                "The posterior mean of each replicate, and the truth.",
            )
            legend = {"Replicates": {"color": COLOURS[0]}, "Truth": REFERENCE}
            figures.append(
                Figure(
                    f"{variable}-{model}",
                    title,
                    caption,
                    panels,
                    x_label="Year",
                    legend=legend,
                    columns=2,
                    panel_height=2.0,
                )
            )
    return figures


def _spaghetti(rows: pd.DataFrame, axes: "Axes") -> None:
    means = rows.pivot(index="position", columns="replicate", values="mean").iloc[:, :_MOST_LINES]
    years = means.index.to_numpy(float)
    axes.plot(
        years, means.to_numpy(), color=COLOURS[0], linewidth=0.6, alpha=max(0.1, means.shape[1] ** -0.5)
    )
    axes.plot(years, rows.groupby("position")["truth"].first().to_numpy(), **REFERENCE)
    whole_ticks(axes)
