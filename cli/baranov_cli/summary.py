"""A run's status and its closing summary, as text."""

import shlex
from collections.abc import Iterable, Mapping

from baranov.store.records import FitRecord
from baranov.workflows.status import RunStatus
from baranov_cli.display import counted, duration, ess, r_hat, say, table

FIT_COLUMNS = ("fit", "state", "draws", "R-hat", "ESS", "CPU")
_MOST_ROWS = 60


def state_of(record: FitRecord) -> str:
    if record.status == "finished":
        divergences = f", {counted(record.divergences, 'divergence')}" if record.divergences else ""
        return ("converged" if record.converged else "NOT CONVERGED") + divergences
    if record.status == "sampling" and not record.draws:
        return "warming up"
    return "FAILED" if record.status == "failed" else record.status


def fit_rows(records: Mapping[str, FitRecord]) -> Iterable[tuple[object, ...]]:
    for name, record in records.items():
        least_ess = ess(min(record.min_ess_bulk, record.min_ess_tail))
        yield (
            name,
            state_of(record),
            record.draws,
            r_hat(record.max_r_hat),
            least_ess,
            duration(record.cpu_seconds),
        )


def resume_hint(folder: str) -> str:
    return f"baranov resume {shlex.quote(folder)}"


def print_status(status: RunStatus) -> None:
    records = {name: fit.record for name, fit in status.fits.items()}
    converged = sum(record.converged for record in records.values())
    counts = (
        f"{len(status.named('finished'))} of {counted(len(records), 'fit')} finished, {converged} converged"
    )
    failed = status.named("failed")
    state = f"stopped by {status.stopped_by}" if status.stopped_by else status.state
    say(f"{status.title}: {state}; {counts}{f', {len(failed)} failed' if failed else ''}")
    if driver := status.driver:
        left = f", about {duration(driver['seconds_left'])} left" if driver["seconds_left"] else ""
        say(f"Process {driver['pid']} on {driver['host']} has {counted(driver['workers'], 'worker')}{left}.")
    shown = records
    if len(records) > _MOST_ROWS:
        notable = [(name, r) for name, r in records.items() if r.status != "waiting" and not r.converged]
        shown = dict(notable[:_MOST_ROWS])
    if shown:
        say(f"\n{table(FIT_COLUMNS, fit_rows(shown))}")
    if len(shown) < len(records):
        say(f"  ({len(records) - len(shown)} fits are not shown; `baranov status --json` lists them all)")
    for name in failed[:_MOST_ROWS]:
        say(f"\n{name} failed: {records[name].cause}")
    if status.state == "stopped":
        say(f"\nTo go on: {resume_hint(status.folder)}")


def print_closing(status: RunStatus, *, tables_only: bool) -> None:
    print_status(status)
    if (conclusion := status.conclusion) is None:
        return
    if conclusion.table is not None and len(conclusion.table):
        rows = conclusion.table.head(_MOST_ROWS)
        say(f"\n{table(list(rows.columns), rows.itertuples(index=False))}")
        if len(conclusion.table) > len(rows):
            say(f"  ({len(conclusion.table) - len(rows)} more rows are in the tables)")
    if conclusion.headline:
        say(f"\n{conclusion.headline}")
    for warning in conclusion.warnings:
        say(f"warning: {warning}")
    folder = status.folder.rstrip("/")
    if status.exit_status == 3:
        longest = max(fit.record.draws for fit in status.fits.values())
        say(f"To sample on: {resume_hint(status.folder)} --max-draws {max(4 * longest, 20_000)}")
    say(f"\nTables  {folder}/tables")
    if not tables_only:
        say(f"Report  {folder}/report.html")
