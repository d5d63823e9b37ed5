"""The tables and page of a profile over natural mortality."""

from collections.abc import Iterator

import pandas as pd

from baranov.advice.profile import TOTAL, compare_values, component_fits, preferences
from baranov.advice.retrospective import stock_series
from baranov.kinds.base import Conclusion, Write
from baranov.models.base import Chart
from baranov.report.advice.refits import Refits, in_order, panel_titles
from baranov.report.blocks import Block, Section, Table, Text
from baranov.report.charts import line_chart, styles_for
from baranov.report.formatting import in_words, listing
from baranov.store.run import Run

_TELLING_LOSS = 2.0
"""About what bounds a 95% likelihood interval."""
_METHOD = (
    "Each fit has M at the oldest age fixed, and all else as before. A curve is the posterior mean "
    "log-likelihood of a part of the data, as a loss from its own best value: the lowest point is the M "
    "that those data prefer. Parts that prefer different values are in conflict, and the estimate of M "
    "then depends on their weights. "
    "Priors, recruitment deviations among them, are not counted."
)


def write_outputs(run: Run, write: Write, *, page: bool) -> Conclusion:
    refits = Refits(run, "m")
    if len(refits.sampled) < 2:
        return refits.conclude(write, "A profile needs draws at two values of M or more.", page=page)
    profile = compare_values({m: component_fits(refit.fit) for m, refit in refits.sampled.items()})
    series = pd.concat(
        {m: stock_series(refit.fit) for m, refit in refits.sampled.items()}, names=["m", "row"]
    )
    series = series[series["quantity"] != "oldest_age_m"].reset_index("m").reset_index(drop=True)
    preferred = preferences(profile)
    tables = {
        "mortality_profile": refits.marked_by_fit(profile),
        "mortality_preferences": refits.marked(preferred),
        "mortality_timeseries": refits.marked_by_fit(series),
    }
    blocks = (
        [Text(_METHOD), *_profiles(profile, refits), _preference_table(preferred, refits)] if page else []
    )
    sections = [
        Section("Profile over natural mortality", blocks, tables),
        Section("The stock at each M", [_stock_figure(series, refits)] if page else []),
    ]
    shown = tables["mortality_preferences"].query("level != 'source'")
    shown = shown[["kind", "best_m", "at_edge", "largest_loss", "converged"]]
    return refits.conclude(write, _headline(profile, preferred, refits), sections, shown, page=page)


def _headline(profile: pd.DataFrame, preferred: pd.DataFrame, refits: Refits) -> str:
    total, tried = preferred.iloc[0], f"{min(refits.sampled):g} to {max(refits.sampled):g}"
    close = profile.loc[(profile["level"] == TOTAL) & (profile["loss"] < _TELLING_LOSS), "m"]
    text = f"Of values from {tried}{refits.mark}, the data fit best at M = {total['best_m']:g}."
    if len(close) == len(refits.sampled):
        text = f"The data as a whole hardly tell apart values of M from {tried}{refits.mark}."
    elif len(close) > 1:
        text += f" They hardly tell apart {listing(f'{m:g}' for m in close)}."
    if total["at_edge"]:
        text += " The best is at the edge: try values beyond it."
    at_best = profile[(profile["m"] == total["best_m"]) & (profile["level"] == "source")]
    objecting = at_best[at_best["loss"] > _TELLING_LOSS].sort_values("loss", ascending=False).merge(preferred)
    if objecting.empty:
        return f"{text} No source of data clearly prefers another value."
    wishes = (
        f"{row.best_m:g} ({row.kind.replace('_', ' ')} of {row.name})" for row in objecting.itertuples()
    )
    return f"{text} Some data clearly prefer another value: {listing(wishes, 4)}."


def _component_names(rows: pd.DataFrame) -> pd.Series:
    kinds = rows["kind"].map(in_words)
    return kinds.where(rows["level"] != "source", kinds + ", " + rows["name"])


def _profiles(profile: pd.DataFrame, refits: Refits) -> Iterator[Block]:
    rows = profile.assign(
        component=_component_names(profile),
        low=profile["loss"] - 2 * profile["mcse"],
        high=profile["loss"] + 2 * profile["mcse"],
    )
    doubtful = [f"{m:g}" for m, refit in refits.sampled.items() if not refit.converged]
    mark = f" (not converged at M = {listing(doubtful)})" if doubtful else ""
    axes = {"x_label": "M at the oldest age", "y_label": "Loss of log-likelihood"}
    caption = "Bands are two Monte Carlo standard errors. A loss under about 2 says little."
    kinds, sources = rows[rows["level"] != "source"], rows[rows["level"] == "source"]
    styles = {in_words(TOTAL): {"color": "black", "linewidth": 2.2}}
    styles |= {
        name: dict(style) for name, style in styles_for(kinds["component"][kinds["level"] == "kind"]).items()
    }
    yield line_chart(
        "mortality-profile",
        f"Fit to each kind of data{mark}",
        caption,
        kinds,
        Chart("m", "loss", ("low", "high"), "component"),
        legend={name: style | {"marker": "o", "markersize": 3} for name, style in styles.items()},
        columns=1,
        panel_height=3.2,
        **axes,
    )
    yield line_chart(
        "mortality-profile-sources",
        f"Fit to each source{mark}",
        f"{caption} Each panel has its own scale.",
        sources,
        Chart("m", "loss", ("low", "high"), panel="component"),
        panel_height=1.2,
        **axes,
    )


def _preference_table(preferred: pd.DataFrame, refits: Refits) -> Table:
    verdicts = [
        "says little"
        if row.largest_loss < _TELLING_LOSS
        else f"{row.best_m:g}" + " (at the edge)" * row.at_edge
        for row in preferred.itertuples()
    ]
    table = {
        "Data": _component_names(preferred),
        "Preferred M": verdicts,
        "Largest loss": preferred["largest_loss"].map("{:.1f}".format),
        "Converged": refits.converged,
    }
    return Table(pd.DataFrame(table))


def _stock_figure(series: pd.DataFrame, refits: Refits) -> Block:
    names = {m: refit.labelled(f"M = {m:g}") for m, refit in refits.sampled.items()}
    return line_chart(
        "mortality-profile-stock",
        "The stock at each value of M",
        "Posterior medians.",
        series.assign(fit=series["m"].map(names), panel=panel_titles(series)),
        Chart("year", "q50", None, "fit", "panel"),
        legend=in_order(list(names.values())),
        y_label="",
        columns=3,
        panel_height=2.0,
    )
