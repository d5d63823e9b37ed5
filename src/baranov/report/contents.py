"""The sections of a run's report, in order. Those that do not apply to a model come back empty."""

from collections.abc import Sequence

import pandas as pd

from baranov.analysis.tables import RunResults
from baranov.report.blocks import Section
from baranov.report.sections import (
    answer,
    convergence,
    data,
    findings,
    fits,
    mortality,
    parameters,
    predictive,
    stock,
)


def run_sections(
    run: RunResults, reference: pd.DataFrame | None = None, extras: Sequence[Section] = ()
) -> list[Section]:
    return [
        answer.section(run, extras),
        convergence.section(run),
        mortality.section(run),
        stock.time_series_section(run, reference),
        findings.section(run),
        *extras,
        stock.selectivity_section(run),
        data.section(run),
        fits.series_section(run),
        fits.composition_section(run),
        predictive.checks_section(run),
        predictive.comparison_section(run),
        parameters.correlations_section(run),
        parameters.section(run),
    ]
