"""Live progress: a table that redraws in a terminal, and plain lines in a pipe or a log."""

import contextlib
import itertools
import sys
import time
from collections.abc import Callable

import typer
from rich.console import Console, Group
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.text import Text

from baranov.driver.progress import Progress
from baranov.failures import RunError
from baranov.store.records import FitRecord
from baranov.workflows.status import RunStatus
from baranov_cli.display import counted, duration, ess, printable, r_hat, say, table, warnings_to
from baranov_cli.summary import FIT_COLUMNS, fit_rows, print_closing, resume_hint, state_of

Report = Callable[[Progress], None]

_SECONDS_BETWEEN_LINES = 10.0
_SECONDS_BETWEEN_REDRAWS = 0.5
_MOST_FITS_SHOWN = 8


def follow(work: Callable[[Report], RunStatus], folder: str, *, tables_only: bool = False) -> None:
    """Call `work` with a progress callback, print its closing summary, and exit with its status."""
    display = _Terminal() if sys.stdout.isatty() and not Console().is_dumb_terminal else _Lines()
    try:
        with contextlib.closing(display), warnings_to(display.warn):
            status = work(display)
    except KeyboardInterrupt:
        say(f"Stopped by Ctrl-C. To go on: {resume_hint(folder)}" if display.began else "Stopped by Ctrl-C.")
        raise typer.Exit(1) from None
    except RunError as error:
        if display.began:
            raise RunError(f"{error}. Stored draws are safe. To go on: {resume_hint(folder)}") from error
        raise
    say()
    print_closing(status, tables_only=tables_only)
    raise typer.Exit(status.exit_status)


def headline(progress: Progress) -> str:
    done = f"{progress.fits_done}/{progress.fits} fits done"
    if progress.writing_outputs:
        return f"{done}, writing the results"
    workers = counted(progress.workers, "worker") if progress.workers else "waiting for workers"
    left = "" if progress.seconds_left is None else f", about {duration(progress.seconds_left)} left"
    return f"{done}, {workers}, {duration(progress.seconds)} so far{left}"


def fit_line(name: str, record: FitRecord) -> str:
    if record.status == "failed":
        return f"{name} FAILED: {record.cause}"
    if not record.draws:
        return f"{name} {state_of(record)}"
    least_ess = ess(min(record.min_ess_bulk, record.min_ess_tail))
    return (
        f"{name} {state_of(record)}: {record.draws} draws, R-hat {r_hat(record.max_r_hat)}, ESS {least_ess}"
    )


class _Lines:
    def __init__(self) -> None:
        self.began = False
        self._due = 0.0

    def __call__(self, progress: Progress) -> None:
        self.began = True
        for name, record in progress.ended.items():
            say(fit_line(name, record))
        if time.monotonic() >= self._due or progress.writing_outputs:
            active = itertools.starmap(fit_line, itertools.islice(progress.active.items(), 2))
            say("; ".join([headline(progress), *active]))
            # A run of days should not fill its log.
            self._due = time.monotonic() + max(_SECONDS_BETWEEN_LINES, progress.seconds / 100)

    def warn(self, message: str) -> None:
        say(f"warning: {message}", error=True)

    def close(self) -> None:
        pass


class _Terminal(_Lines):
    def __init__(self) -> None:
        super().__init__()
        self._live = Live(auto_refresh=False, transient=True)

    def __call__(self, progress: Progress) -> None:
        self.began = True
        self._live.start()
        for name, record in progress.ended.items():
            self._live.console.print(Text(printable(fit_line(name, record))))
        if time.monotonic() >= self._due or progress.writing_outputs:
            active = dict(itertools.islice(progress.active.items(), _MOST_FITS_SHOWN))
            bar = ProgressBar(progress.fits, progress.fits_done, width=40)
            rows = Text(f"\n{table(FIT_COLUMNS, fit_rows(active))}" if active else "", no_wrap=True)
            self._live.update(Group(Text(headline(progress)), bar, rows), refresh=True)
            self._due = time.monotonic() + _SECONDS_BETWEEN_REDRAWS

    def close(self) -> None:
        self._live.stop()
