"""Reference points, status and projections, for each fit of the catch-at-age model."""

from baranov.advice.settings import AdviceSettings
from baranov.advice.tables import advise_fit, can_advise
from baranov.analysis.tables import RunResults
from baranov.report.advice.sections import advice_sections
from baranov.report.blocks import Section


def sections(run: RunResults) -> list[Section]:
    results = [result for result in run.results if can_advise(result.fit)]
    if not results:
        return []
    settings = AdviceSettings(**run.source.options.get("advice", {}) if run.source else {})
    seed = run.source.sampling.seed if run.source else 0
    return advice_sections([advise_fit(r.fit, settings, converged=r.converged, seed=seed) for r in results])
