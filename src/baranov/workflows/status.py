"""Where a run stands."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

from baranov.driver.stopping import is_complete
from baranov.kinds.base import Conclusion
from baranov.store.lock import live_holder
from baranov.store.records import FitRecord
from baranov.store.run import Run, open_run

_REPORTED = (
    *("status", "draws", "converged", "max_r_hat", "min_ess_bulk", "min_ess_tail", "divergences"),
    *("evaluations", "cpu_seconds", "cause"),
)


@dataclass(frozen=True, slots=True)
class FitStatus:
    variant: str
    priors: str
    record: FitRecord


@dataclass(frozen=True)
class RunStatus:
    folder: str
    title: str
    state: Literal["running", "stopped", "finished"]
    """A run has finished when every fit has either finished or failed."""
    fits: Mapping[str, FitStatus]
    chains: int
    driver: Mapping[str, Any] | None = None
    """The `host`, `pid`, `workers` and `seconds_left` of a running run."""
    stopped_by: str | None = None
    conclusion: Conclusion | None = None

    @property
    def converged(self) -> bool:
        return self.state == "finished" and all(fit.record.converged for fit in self.fits.values())

    def named(self, status: str) -> list[str]:
        return [name for name, fit in self.fits.items() if fit.record.status == status]

    @property
    def exit_status(self) -> int:
        if self.state != "finished" or self.named("failed"):
            return 1
        return 0 if self.converged else 3

    def as_json(self) -> dict[str, Any]:
        """What `baranov status --json` prints."""
        fits = [
            {"name": name, "variant": fit.variant, "priors": fit.priors}
            | {key: value for key, value in fit.record.as_json().items() if key in _REPORTED}
            for name, fit in self.fits.items()
        ]
        return {
            "folder": self.folder,
            "title": self.title,
            "state": self.state,
            "converged": self.converged,
            "chains": self.chains,
            "driver": self.driver,
            "fits_total": len(fits),
            "fits_finished": len(self.named("finished")),
            "fits_failed": len(self.named("failed")),
            "fits": fits,
        }


def status(folder: str | os.PathLike[str]) -> RunStatus:
    """The state of the run in `folder` and of each of its fits. It may be running, here or elsewhere."""
    return status_of(open_run(folder))


def status_of(run: Run, *, as_driver: bool = False) -> RunStatus:
    holder = None if as_driver else live_holder(run.storage)
    fits = {fit.name: FitStatus(fit.variant, fit.priors, fit.record) for fit in run.fits()}
    if holder is not None:
        driver = {"host": holder["host"], "pid": holder["pid"], "workers": 0, "seconds_left": None}
        return RunStatus(
            run.location, run.title, "running", fits, run.sampling.chains, driver | holder["note"]
        )
    records = (fit.record for fit in fits.values())
    ended = all(record.status == "failed" or is_complete(record, run.sampling) for record in records)
    return RunStatus(run.location, run.title, "finished" if ended else "stopped", fits, run.sampling.chains)
