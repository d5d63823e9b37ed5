"""Feeds a pool with segments until every fit has ended.

A fit is opened only when a worker would otherwise have nothing to do, so memory depends on the number
of workers and not on the number of fits.
"""

import contextlib
import logging
import time
from collections.abc import Callable, Iterator
from dataclasses import replace

from baranov.cluster.pool import Advanced, Pool, Setback
from baranov.driver.active_fit import ActiveFit, FitFailedError, Ticket, drop_unwanted_draws
from baranov.driver.interruption import Interruption, StoppedError
from baranov.driver.progress import Progress
from baranov.driver.stopping import is_complete
from baranov.errors import InputError
from baranov.failures import RunError, describe, without_secrets
from baranov.store.checkpoints import CHECKPOINTS
from baranov.store.draws import DamagedDrawsError
from baranov.store.names import safe_name
from baranov.store.records import FitRecord, read_records, write_record
from baranov.store.run import Fit, Run

_log = logging.getLogger(__name__)
SEGMENT_SECONDS = 2.0
_LONGEST_SEGMENT = 60.0
_DRIVER_BUSY_AT_MOST = 0.25
_POLL_SECONDS = 0.25


class Scheduler:
    def __init__(self, run: Run, interruption: Interruption, report: Callable[[Progress], None]) -> None:
        self._run, self._interruption, self._report = run, interruption, report
        self._with_checkpoints = set(run.storage.names(CHECKPOINTS))
        self.fits = self._unopened = 0
        for fit in run.fits():
            self.fits += 1
            if not is_complete(fit.record, run.sampling):
                self._unopened += 1
            elif fit.key in self._with_checkpoints:
                drop_unwanted_draws(fit)
                self._with_checkpoints.remove(fit.key)
        self._waiting = (fit for fit in run.fits() if not is_complete(fit.record, run.sampling))
        self._active: dict[str, ActiveFit] = {}
        self._ended: dict[str, FitRecord] = {}
        self._began = self._reported = time.monotonic()
        self._pace_from: tuple[float, float] | None = None
        self._seconds_a_result = 0.0
        self._workers = 0
        self._has_draws = False

    @property
    def chains_left(self) -> int:
        opened = sum(fit.unfinished_chains for fit in self._active.values())
        return opened + self._unopened * self._run.sampling.chains

    def sample(self, pool: Pool) -> None:
        """Raises StoppedError if it is interrupted."""
        self._pool = pool
        pool.resize(self.chains_left)
        try:
            while self._active or self._unopened:
                self._interruption.check()
                self._step()
        except StoppedError:
            for fit in self._active.values():
                fit.publish()
            raise
        finally:
            self._report(self.progress())

    def _step(self) -> None:
        self._feed(ahead=True)
        results = self._pool.collect(_POLL_SECONDS)
        began = time.monotonic()
        if self._has_draws:
            self._feed(ahead=False)  # Before writing, so that workers do not wait for the storage.
        for ticket, outcome in results:
            self._receive(ticket, outcome)
        now = time.monotonic()
        if results:
            self._seconds_a_result += 0.05 * ((now - began) / len(results) - self._seconds_a_result)
        if now - self._reported >= _POLL_SECONDS or not self._pool.workers:
            self._workers = self._pool.workers
            self._pool.resize(self.chains_left)
            self._report(self.progress())
            self._reported = now

    def _feed(self, *, ahead: bool) -> None:
        pool = self._pool
        # With fits to spare, a segment waits behind each running one, to cover the driver's pauses.
        # Not at first, when taking turns would put off the first draws.
        while pool.in_flight < pool.workers * (2 if self._unopened and self._has_draws else 1):
            fit = self._with_work(ahead=False)
            if fit is None and self._unopened:
                self._open(next(self._waiting))
                self._interruption.check()
            elif fit := fit or (self._with_work(ahead=True) if ahead else None):
                with self._failing_alone(fit.name):
                    ticket, segment = fit.next_segment(self._segment_seconds())
                    pool.submit(ticket, fit.target, segment)
            else:
                return

    def _with_work(self, *, ahead: bool) -> ActiveFit | None:
        return next((fit for fit in self._active.values() if fit.has_work(ahead=ahead)), None)

    def _segment_seconds(self) -> float:
        """Longer on a large cluster or a slow store, so that the driver keeps up."""
        needed = self._pool.workers * self._seconds_a_result / _DRIVER_BUSY_AT_MOST
        time_left = self._interruption.deadline - time.monotonic()
        return min(max(SEGMENT_SECONDS, needed), _LONGEST_SEGMENT, max(time_left / 2, 0.25))

    def _open(self, fit: Fit) -> None:
        self._unopened -= 1
        with self._failing_alone(fit.name):
            self._active[fit.name] = ActiveFit(fit, has_checkpoints=fit.key in self._with_checkpoints)
            self._close_if_over(self._active[fit.name])

    def _receive(self, ticket: Ticket, outcome: Advanced | Setback) -> None:
        fit = ticket.fit
        if self._active.get(fit.name) is not fit:
            return
        with self._failing_alone(fit.name):
            if isinstance(outcome, Advanced):
                self._has_draws |= len(outcome.draws.values) > 0
                fit.accept(ticket, outcome)
            else:
                fit.retry(ticket, outcome)
            self._close_if_over(fit)

    def _close_if_over(self, fit: ActiveFit) -> None:
        if fit.is_over:
            self._close(fit.name, fit.record)

    def _close(self, name: str, record: FitRecord) -> None:
        self._active.pop(name, None)
        self._pool.forget(name)
        self._ended[name] = record

    @contextlib.contextmanager
    def _failing_alone(self, name: str) -> Iterator[None]:
        """Whatever goes wrong with one fit is recorded as its cause, and the others go on."""
        try:
            yield
        except Exception as error:
            if isinstance(error, RunError) and not isinstance(error, DamagedDrawsError):
                raise
            explains_itself = isinstance(error, FitFailedError | InputError | DamagedDrawsError)
            cause = without_secrets(str(error)) if explains_itself else describe(error)
            storage, key = self._run.storage, safe_name(name)
            record = replace(read_records(storage, [key])[0], status="failed", converged=False, cause=cause)
            write_record(storage, key, record)
            _log.debug("%s failed", name, exc_info=True)
            self._close(name, record)

    def progress(self) -> Progress:
        now, ended, self._ended = time.monotonic(), self._ended, {}
        done = self.fits - self._unopened - len(self._active)
        work_done = done + sum(fit.share_done for fit in self._active.values())
        seconds_left = None
        # The pace is taken from the first segment's return, which leaves out start-up and compilation.
        if self._pace_from is None:
            self._pace_from = (now, work_done) if self._seconds_a_result else None
        elif work_done > self._pace_from[1] + 0.05:
            pace = (work_done - self._pace_from[1]) / (now - self._pace_from[0])
            seconds_left = (self.fits - work_done) / pace
        active = {name: fit.record for name, fit in self._active.items()}
        return Progress(self.fits, done, self._workers, now - self._began, seconds_left, active, ended)
