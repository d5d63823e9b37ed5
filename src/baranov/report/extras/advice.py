"""Reference points, status and projections, for each fit of the catch-at-age model."""

from baranov.advice.settings import AdviceSettings
from baranov.advice.tables import advise_fit, can_advise
from baranov.analysis.tables import RunResults
from baranov.forks import map_in_forks
from baranov.report.advice.sections import advice_sections
from baranov.report.blocks import Section


def sections(run: RunResults) -> list[Section]:
    results = [result for result in run.results if can_advise(result.fit)]
    if not results:
        return []
    settings = AdviceSettings(**run.source.options.get("advice", {}) if run.source else {})
    seed = run.source.sampling.seed if run.source else 0
    converged = {result.fit.name: result.converged for result in results}
    advice = map_in_forks(
        lambda fit: advise_fit(fit, settings, converged=converged[fit.name], seed=seed),
        [result.fit for result in results],
    )
    return advice_sections(advice)
