"""Each fit's estimates, bounds and priors; and the largest correlations."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from baranov.analysis.results import FitResults
from baranov.analysis.tables import RunResults
from baranov.report.blocks import Block, Details, Section, Table, Text
from baranov.report.formatting import count, fixed, in_words, listing, number
from baranov.report.views import by_fit

_SHOWN_UNFOLDED = 25


def section(run: RunResults) -> Section:
    return Section("Parameters", [*by_fit(run, _parameters), *glossary_blocks(run)])


def correlations_section(run: RunResults) -> Section:
    return Section("Correlations", by_fit(run, _correlations))


def glossary_blocks(run: RunResults) -> Iterator[Block]:
    meanings = {
        variable: meaning
        for fit in run.fits
        for variable in dict.fromkeys(parameter.variable for parameter in fit.model.target.parameters)
        if (meaning := fit.model.glossary.get(variable))
    }
    if meanings:
        table = pd.DataFrame(meanings.items(), columns=["Name", "Meaning"])
        yield Details("What the parameters' names mean", [Table(table)])


def _parameters(result: FitResults) -> Iterator[Block]:
    summary = result.summary
    estimates = Table(
        pd.DataFrame(
            {
                "Parameter": summary["parameter"],
                "Mean": summary["mean"].map(number),
                "SD": summary["sd"].map(number),
                "2.5%": summary["q2.5"].map(number),
                "Median": summary["q50"].map(number),
                "97.5%": summary["q97.5"].map(number),
                "R-hat": [fixed(value, 3) for value in summary["r_hat"]],
                "Bulk ESS": np.floor(summary["ess_bulk"]),
                "On a bound": [side and Text(side, "caution") for side in summary["at_bound"]],
            }
        ),
        f"Posterior summary of {result.label}, as in tables/summary.csv.",
    )
    yield from _bounds(result)
    folded = len(summary) > _SHOWN_UNFOLDED
    yield Details(f"All {len(summary):,} estimates", [estimates]) if folded else estimates
    yield Details(
        "What is estimated, its priors, and what is fixed",
        [Table(result.fit.model.describe().rename(columns=in_words))],
    )


def _bounds(result: FitResults) -> Iterator[Block]:
    variables = [parameter.variable for parameter in result.fit.model.target.parameters]
    pressing = result.summary.assign(variable=variables).query("at_bound != ''")
    if pressing.empty:
        yield Text(f"No parameter of {result.label} presses on a bound.")
        return
    rows = [
        (variable, side, len(alike), listing(alike["parameter"]))
        for (variable, side), alike in pressing.groupby(["variable", "at_bound"], sort=False)
    ]
    yield Table(
        pd.DataFrame(rows, columns=["Variable", "Bound", "Number", "Parameters"]),
        f"Pressing on a bound in {result.label}: {count(len(pressing), 'parameter')} of {len(variables):,}. "
        "Unless it is a natural limit, such as a selectivity of 1, move the bound and fit again.",
    )


def _correlations(result: FitResults) -> Iterator[Block]:
    if len(result.correlations):
        table = result.correlations.assign(
            correlation=result.correlations["correlation"].map("{:+.3f}".format)
        )
        yield Table(
            table.set_axis(["Parameter", "With", "Correlation"], axis=1),
            f"The largest posterior correlations in {result.label}. The data say much less about either "
            "parameter of such a pair than about their combination.",
        )
