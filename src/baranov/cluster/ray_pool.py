"""A pool of Ray actors that grows as nodes join, and replaces those that are lost."""

import contextlib
import logging
import sys
import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import ray
from ray import cloudpickle
from ray.exceptions import RayError, RayTaskError

from baranov import __version__
from baranov.cluster.actor import ChainActor
from baranov.cluster.pool import Advanced, Segment, Setback
from baranov.failures import RunError, without_secrets
from baranov.target import Target

_log = logging.getLogger(__name__)
_FEWEST_REQUESTED = 32
_FAILED_STARTS_ALLOWED = 5
_SECONDS_BEFORE_SAYING_WE_WAIT = 60


@dataclass(eq=False)
class _Worker:
    actor: Any
    calls: list[Any] = field(default_factory=list)
    """Oldest first: the one that is running, then any that wait behind it."""


class RayPool:
    """Actors that wait for a CPU are the demand that the autoscaler sees, and it ends with the driver."""

    def __init__(self, most_workers: int | None, environment: Mapping[str, str]) -> None:
        self._most_workers, self._environment = most_workers, dict(environment)
        self._actor_class: Any = ray.remote(num_cpus=1)(ChainActor)
        self._ready: list[_Worker] = []
        self._starting: dict[Any, _Worker] = {}
        self._calls: dict[Any, tuple[_Worker, Any]] = {}
        self._targets: dict[str, Any] = {}
        self._failed_starts = 0
        self._without_workers_since: float | None = time.monotonic()

    @property
    def workers(self) -> int:
        return len(self._ready)

    @property
    def in_flight(self) -> int:
        return len(self._calls)

    def resize(self, wanted: int) -> None:
        wanted = min(wanted, self._most_workers or wanted)
        # Ask for no more than twice what we have, so that a small cluster is not buried in requests.
        to_start = max(0, min(wanted - self.workers, max(_FEWEST_REQUESTED, self.workers)))
        while len(self._starting) < to_start:
            actor = self._actor_class.remote(self._environment)
            self._starting[actor.version.remote()] = _Worker(actor)
        while len(self._starting) > to_start:
            ray.kill(self._starting.popitem()[1].actor)
        if self.workers > wanted:
            for worker in [worker for worker in self._ready if not worker.calls][: self.workers - wanted]:
                self._ready.remove(worker)
                ray.kill(worker.actor)

    def submit(self, ticket: Any, target: Target, segment: Segment) -> None:
        if segment.fit not in self._targets:
            self._targets[segment.fit] = ray.put(_pickled(target))
        worker = min(self._ready, key=lambda worker: len(worker.calls))
        call = worker.actor.advance.remote(segment, [self._targets[segment.fit]])
        worker.calls.append(call)
        self._calls[call] = worker, ticket

    def collect(self, timeout: float) -> list[tuple[Any, Advanced | Setback]]:
        awaited = [*self._calls, *self._starting]
        if not awaited or not ray.wait(awaited, timeout=timeout)[0]:
            self._say_if_waiting()
            return []
        ended: list[tuple[Any, Advanced | Setback]] = []
        for call in ray.wait(awaited, num_returns=len(awaited), timeout=0)[0]:
            if call in self._starting:
                self._welcome(call)
            elif call in self._calls:
                ended += self._finish(call)
        return ended

    def forget(self, fit: str) -> None:
        self._targets.pop(fit, None)

    def close(self) -> None:
        for worker in [*self._ready, *self._starting.values()]:
            with contextlib.suppress(RayError):
                ray.kill(worker.actor)

    def _welcome(self, call: Any) -> None:
        worker = self._starting.pop(call)
        try:
            version = ray.get(call)
        except RayError as error:
            self._failed_starts += 1
            if self._failed_starts >= _FAILED_STARTS_ALLOWED and not self._ready:
                raise RunError(
                    f"workers cannot start ({_last_line(error)}); install baranov {__version__} "
                    "on every node, or ship it with `baranov submit`"
                ) from None
            return
        if version != __version__:
            raise RunError(
                f"a node has baranov {version} and the driver {__version__}; install the same on both"
            )
        self._ready.append(worker)
        self._failed_starts, self._without_workers_since = 0, None

    def _finish(self, call: Any) -> list[tuple[Any, Advanced | Setback]]:
        worker, ticket = self._calls[call]
        try:
            outcome = ray.get(call)
        except RayTaskError as error:
            outcome = Setback("error", _last_line(error))
        except RayError as error:
            return self._lose(worker, _first_line(error))
        del self._calls[call]
        worker.calls.remove(call)
        return [(ticket, outcome)]

    def _lose(self, worker: _Worker, cause: str) -> list[tuple[Any, Advanced | Setback]]:
        self._ready.remove(worker)
        ray.kill(worker.actor)
        if not self._ready:
            self._without_workers_since = time.monotonic()
        running, *queued = [self._calls.pop(call)[1] for call in worker.calls]
        return [
            (running, Setback("worker lost", cause)),
            *((t, Setback("never began", cause)) for t in queued),
        ]

    def _say_if_waiting(self) -> None:
        since = self._without_workers_since
        if since is not None and time.monotonic() - since > _SECONDS_BEFORE_SAYING_WE_WAIT:
            _log.warning("the cluster has no free CPU; the run goes on as soon as it has one")
            self._without_workers_since = None


def _pickled(target: Target) -> bytes:
    """A user's kernel travels as code, since its module may be on no other machine."""
    module = sys.modules.get(target._kernel.__module__)
    if module is None or module.__name__.startswith("baranov.") or module.__name__ == "__main__":
        return bytes(cloudpickle.dumps(target))
    cloudpickle.register_pickle_by_value(module)
    try:
        return bytes(cloudpickle.dumps(target))
    finally:
        cloudpickle.unregister_pickle_by_value(module)


def _first_line(error: Exception) -> str:
    return without_secrets(str(error).strip().partition("\n")[0])


def _last_line(error: Exception) -> str:
    return without_secrets(str(error).strip().rpartition("\n")[2])
