"""The sections of a run's report, in order. Those that do not apply to a model come back empty."""

import pandas as pd

from baranov.analysis.tables import RunResults
from baranov.report.blocks import Section
from baranov.report.extras import extra_sections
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


def run_sections(run: RunResults, reference: pd.DataFrame | None = None) -> list[Section]:
    return [
        answer.section(run),
        convergence.section(run),
        mortality.section(run),
        stock.time_series_section(run, reference),
        findings.section(run),
        *extra_sections(run),
        stock.selectivity_section(run),
        data.section(run),
        fits.series_section(run),
        fits.composition_section(run),
        predictive.checks_section(run),
        predictive.comparison_section(run),
        parameters.correlations_section(run),
        parameters.section(run),
    ]
