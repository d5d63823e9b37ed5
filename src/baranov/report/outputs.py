"""Everything that a run ends with: its tables, its report and the facts for a closing summary."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import pandas as pd

from baranov.analysis.fit import SampledFit
from baranov.analysis.tables import analyse_run
from baranov.report.blocks import Text, Write
from baranov.report.closing import headline, run_warnings
from baranov.report.contents import run_sections
from baranov.report.extras import extra_sections
from baranov.report.formatting import FileNames, count
from baranov.report.sections import provenance
from baranov.stock.tables import write_csv
from baranov.store.run import Fit, Run


@dataclass(frozen=True)
class Outcome:
    """`estimability` and `convergence` are the tables of those names."""

    headline: str
    warnings: list[str]
    estimability: pd.DataFrame
    convergence: pd.DataFrame


def write_outputs(
    run: Run, write: Write, *, page: bool = True, reference: pd.DataFrame | None = None
) -> Outcome:
    """Writes `tables/` and, with `page`, the slower predictive checks, `figures/` and `report.html`."""
    results = replace(analyse_run(map(sampled_fit, run.fits()), check_data=page), source=run)
    names = FileNames()
    write_tables(write, results.tables(), names)
    write_tables(write, results.findings, names)
    extras, warnings = extra_sections(results), run_warnings(results)
    for extra in extras:
        write_tables(write, extra.tables, names)
        warnings += extra.warnings
    if page:
        from baranov.report.page import write_page  # Imports matplotlib.

        write_page(
            write,
            run.title,
            [*run_sections(results, reference, extras), provenance.section(run)],
            subtitle=_subtitle(results.fits),
            banners=[Text(line, "caution") for line in warnings],
            simulated=results.simulated,
        )
    if results.simulated:
        warnings.insert(0, "The data are simulated: these results describe no real stock.")
    paragraphs = [headline(results), *(extra.headline for extra in extras if extra.headline)]
    return Outcome("\n".join(paragraphs), warnings, results.estimability, results.convergence)


def write_tables(write: Write, tables: Mapping[str, pd.DataFrame], names: FileNames | None = None) -> None:
    """As `tables/NAME.csv`. A name that `names` has already given out gets a number."""
    names = names or FileNames()
    for name, table in tables.items():
        write(f"tables/{names.claim(name)}.csv", write_csv(table).encode("utf-8", "replace"))


def sampled_fit(fit: Fit) -> SampledFit:
    return SampledFit(
        fit.variant,
        fit.priors,
        fit.model,
        fit.draws,
        stats=fit.stats,
        status=fit.record.status,
        failure=fit.record.cause,
        evaluations=fit.record.evaluations,
        cpu_seconds=fit.record.cpu_seconds,
    )


def _subtitle(fits: Iterable[SampledFit]) -> str:
    pairs = [(fit.variant, fit.priors) for fit in fits]
    variants, priors = (len(set(filter(None, names))) for names in zip(*pairs, strict=True))
    layout = f": {count(variants, 'variant')} under {count(priors, 'prior set')}" if priors else ""
    return (
        f"{count(len(pairs), 'fit')}{layout}. Intervals and bands are 95% credible intervals unless stated."
    )
