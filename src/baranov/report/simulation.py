"""The tables, report and closing summary of a simulation study or a calibration."""

from collections.abc import Sequence

import pandas as pd

from baranov.kinds.assessment import fit_name
from baranov.kinds.base import Conclusion
from baranov.report.blocks import Block, Details, Section, Table, Text, Write
from baranov.report.formatting import count, r_hat
from baranov.report.outputs import write_tables
from baranov.report.sections import provenance
from baranov.report.sections import ranks as rank_sections
from baranov.report.sections import recovery as recovery_sections
from baranov.store.run import Run
from baranov.studies.ranks import uniformity_table
from baranov.studies.recovery import recovery_table, with_errors
from baranov.studies.replicates import Collected

_NOTHING_YET = "No replicate has finished."


def write_study(
    run: Run, write: Write, collected: Collected, truth: pd.DataFrame, mortality: Sequence[str], page: bool
) -> Conclusion:
    source, warnings = run.options["truth"], collected.warnings()
    name = fit_name(source["variant"], source["priors"])
    if not source["converged"]:
        warnings.insert(0, f"The truth is the posterior mean of {name}, which did not converge.")
    subtitle = f"{count(run.options['replicates'], 'data set')} simulated from the posterior mean of {name}."
    if collected.summaries.empty:
        return _write(run, write, collected, [], Conclusion(_NOTHING_YET, warnings), subtitle, page)
    errors = with_errors(collected.summaries, truth)
    recovery = recovery_table(errors)
    write_tables(write, {"recovery": recovery, "estimates": errors})
    headline, answer = recovery_sections.answer(recovery, truth, mortality)
    sections = recovery_sections.sections(errors, recovery, truth, headline, answer) if page else []
    return _write(run, write, collected, sections, Conclusion(headline, warnings, answer), subtitle, page)


def write_calibration(run: Run, write: Write, collected: Collected, page: bool) -> Conclusion:
    subtitle = (
        f"{count(run.options['replicates'], 'data set')} a model, each from a truth drawn from its prior."
    )
    sections, headline = [], _NOTHING_YET
    if not collected.summaries.empty:
        uniformity = uniformity_table(collected.summaries)
        write_tables(write, {"ranks": collected.summaries, "calibration": uniformity})
        headline = rank_sections.headline(uniformity)
        sections = rank_sections.sections(collected.summaries, uniformity)
    return _write(run, write, collected, sections, Conclusion(headline, collected.warnings()), subtitle, page)


def _write(
    run: Run,
    write: Write,
    collected: Collected,
    sections: list[Section],
    conclusion: Conclusion,
    subtitle: str,
    page: bool,
) -> Conclusion:
    fits = collected.fits.drop(columns="kept")
    write_tables(write, {"convergence": fits})
    if page:
        from baranov.report.page import write_page  # Imports matplotlib.

        sections = [*sections, _convergence(fits), provenance.section(run)]
        banners = [Text(line, "caution") for line in conclusion.warnings]
        write_page(write, run.title, sections, subtitle=subtitle, banners=banners, simulated=True)
    return conclusion


def _convergence(fits: pd.DataFrame) -> Section:
    totals = fits.groupby(["variant", "priors"], sort=False).agg(
        **{
            "fits": ("fit", "size"),
            "fits converged": ("converged", "sum"),
            "largest R-hat": ("max_r_hat", lambda column: r_hat(column.max())),
            "least bulk ESS": ("min_ess_bulk", "min"),
            "divergent transitions": ("divergences", "sum"),
            "CPU seconds a fit": ("cpu_seconds", "mean"),
        }
    )
    blocks: list[Block] = [Table(totals.reset_index(), "tables/convergence.csv has a row for every fit.")]
    troubled = fits[~fits["converged"]]
    if len(troubled):
        shown = troubled[["fit", "status", "converged", "draws", "max_r_hat", "min_ess_bulk", "cause"]]
        blocks += [
            Text("Give these fits more draws with `baranov resume --max-draws`, or run the study with NUTS."),
            Details(f"{count(len(troubled), 'fit')} not converged", [Table(shown)]),
        ]
    return Section("Convergence", blocks)
