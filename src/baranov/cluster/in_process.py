"""One worker in the driver's own process: no Ray, and the same draws."""

from collections import deque
from typing import Any

from baranov.cluster.pool import Advanced, Segment, Setback
from baranov.cluster.segment import run_segment
from baranov.target import Target


class InProcessPool:
    workers = 1

    def __init__(self) -> None:
        self._queue: deque[tuple[Any, Target, Segment]] = deque()

    @property
    def in_flight(self) -> int:
        return len(self._queue)

    def resize(self, wanted: int) -> None:
        pass

    def submit(self, ticket: Any, target: Target, segment: Segment) -> None:
        self._queue.append((ticket, target, segment))

    def collect(self, timeout: float) -> list[tuple[Any, Advanced | Setback]]:
        if not self._queue:
            return []
        ticket, target, segment = self._queue.popleft()
        return [(ticket, run_segment(target, segment))]

    def forget(self, fit: str) -> None:
        pass
