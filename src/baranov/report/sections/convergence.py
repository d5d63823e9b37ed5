"""Whether the chains can be trusted: the rule's figures, divergences and traces."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from baranov.analysis.diagnostics import ESS_NEEDED, R_HAT_LIMIT, Floats
from baranov.analysis.results import MOST_DRAWS, FitResults
from baranov.analysis.tables import RunResults
from baranov.report.blocks import Block, Details, Figure, Section, Table, Text
from baranov.report.charts import COLOURS, whole_ticks
from baranov.report.formatting import fixed, r_hat
from baranov.report.views import by_fit, fit_name

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PANELS, _MOST_M_PANELS, _POINTS, _MOST_CHAINS = 6, 3, 200, len(COLOURS)


def section(run: RunResults) -> Section:
    rule = Text(
        f"A fit has converged when every parameter has a rank-normalised split R-hat below {R_HAT_LIMIT}, "
        f"and bulk and tail effective sample sizes (ESS) of at least {ESS_NEEDED}. The classic Gelman-Rubin "
        "statistic is given for comparison with older work; it can miss drift and unequal spread."
    )
    table = pd.DataFrame(map(_row, run.convergence.to_dict("records")))
    if run.convergence["divergences"].isna().all():
        table = table.drop(columns="Divergences")
    caption = "The worst value over each fit's parameters. CPU time sums over chains and includes warm-up."
    return Section(
        "Convergence", [rule, Table(table, caption), *by_fit(run, _traces), *_initial_abundance(run)]
    )


def _row(row: Any) -> dict[str, object]:
    divergences, state = row["divergences"], "not converged" if row["draws"] else "no draws"
    return {
        "Fit": fit_name(row),
        "Result": Text("converged", "good") if row["converged"] else Text(state, "bad"),
        "R-hat": r_hat(row["max_r_hat"]),
        "Classic R-hat": fixed(row["max_r_hat_classic"], 4),
        "Bulk ESS": fixed(np.floor(row["min_ess_bulk"]), 0),
        "Tail ESS": fixed(np.floor(row["min_ess_tail"]), 0),
        "Slowest parameter": row["slowest_parameter"],
        "Divergences": Text(f"{divergences:,}", "caution") if divergences else divergences,
        "Draws": f"{row['chains']} \N{MULTIPLICATION SIGN} {row['draws']:,}",
        "CPU seconds": float(row["cpu_seconds"]),
        "Status": row["status"],
    }


def _traces(result: FitResults) -> Iterator[Block]:
    fit = result.fit
    mortality = list(fit.model.mortality_parameters)[:_MOST_M_PANELS]
    traces = {name: result.spaced_draws[name] for name in mortality}
    if np.isfinite(result.deviance).any():
        traces["deviance"] = result.deviance
    for position in result.diagnostics.slowest(_PANELS):
        name = fit.model.target.names[position]
        if len(traces) < _PANELS:
            traces.setdefault(name, result.spaced_draws[name])
    subjects = ("natural mortality, " if mortality else "") + "the deviance and the slowest parameters"
    yield _figure(result, "traces", "Traces", subjects, traces, fit.stride(MOST_DRAWS), columns=3)


def _initial_abundance(run: RunResults) -> Iterator[Block]:
    """These are the first parameters to mix badly. One fit is enough to show whether any does."""
    rows = {id(r): r.summary[r.summary["parameter"].str.startswith("N0[")] for r in run.results}
    having = [result for result in run.results if len(rows[id(result)])]
    if not having:
        return
    worst = max(having, key=lambda result: rows[id(result)]["r_hat"].max())
    own, stride = rows[id(worst)], -(-worst.fit.draws.shape[1] // _POINTS)
    values = np.moveaxis(worst.fit.draws[:, ::stride, own.index.to_numpy()], 2, 0)
    subjects = "the first year's numbers at age, in the fit where their R-hat is largest"
    traces = dict(zip(own["parameter"], values, strict=True))
    figure = _figure(worst, "traces-N0", "Traces of initial abundance", subjects, traces, stride, columns=4)
    yield Details("Traces of initial abundance", [figure])


def _figure(
    result: FitResults,
    name: str,
    title: str,
    subjects: str,
    traces: Mapping[str, Floats],
    stride: int,
    columns: int,
) -> Figure:
    fit = result.fit
    divergent = np.flatnonzero(np.any(fit.stats.get("diverging", [[]]), axis=0))
    chains = min(fit.draws.shape[0], _MOST_CHAINS)
    legend: dict[str, dict[str, Any]] = {f"chain {at + 1}": {"color": COLOURS[at]} for at in range(chains)}
    if len(divergent):
        legend["divergence"] = {"color": "black", "marker": "|", "linestyle": "none"}
    return Figure(
        f"{name}-{fit.name}",
        f"{title}: {result.label}",
        f"Up to {_POINTS} evenly spaced draws a chain of {subjects}. Chains that have converged overlap, "
        "without drift.",
        {label: partial(_paint, values, stride, divergent) for label, values in traces.items()},
        x_label="Kept draw",
        legend=legend,
        columns=columns,
        panel_height=1.15,
        tick_room=0.65,
    )


def _paint(values: Floats, stride: int, divergent: np.ndarray, axes: "Axes") -> None:
    shown = np.arange(0, values.shape[1], -(-values.shape[1] // _POINTS))
    for chain, colour in zip(values, COLOURS, strict=False):
        axes.plot(shown * stride, chain[shown], "-" if len(shown) > 1 else "o", color=colour, linewidth=0.6)
    if len(divergent):
        axes.plot(divergent, np.full(len(divergent), 0.03), "k|", transform=axes.get_xaxis_transform())
    whole_ticks(axes)
