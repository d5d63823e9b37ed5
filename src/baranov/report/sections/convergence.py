"""Whether the chains can be trusted: the rule's figures, divergences and traces."""

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from baranov.analysis.diagnostics import ESS_NEEDED, R_HAT_LIMIT, Floats
from baranov.analysis.results import MOST_DRAWS, FitResults
from baranov.analysis.tables import RunResults
from baranov.report.blocks import Block, Figure, Section, Table, Text
from baranov.report.charts import COLOURS, whole_ticks
from baranov.report.formatting import fixed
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
    return Section("Convergence", [rule, Table(table, caption), *by_fit(run, _traces)])


def _row(row: Any) -> dict[str, object]:
    divergences, state = row["divergences"], "not converged" if row["draws"] else "no draws"
    return {
        "Fit": fit_name(row),
        "Result": Text("converged", "good") if row["converged"] else Text(state, "bad"),
        "R-hat": fixed(row["max_r_hat"], 4),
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
    divergent = np.flatnonzero(np.any(fit.stats.get("diverging", [[]]), axis=0))
    chains = min(fit.draws.shape[0], _MOST_CHAINS)
    legend: dict[str, dict[str, Any]] = {f"chain {at + 1}": {"color": COLOURS[at]} for at in range(chains)}
    if len(divergent):
        legend["divergence"] = {"color": "black", "marker": "|", "linestyle": "none"}
    subjects = ("natural mortality, " if mortality else "") + "the deviance and the slowest parameters"
    yield Figure(
        f"traces-{fit.name}",
        f"Traces: {result.label}",
        f"Up to {_POINTS} evenly spaced draws a chain of {subjects}. Chains that have converged overlap, "
        "without drift.",
        {name: partial(_paint, values, fit.stride(MOST_DRAWS), divergent) for name, values in traces.items()},
        x_label="Kept draw",
        legend=legend,
        columns=3,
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
