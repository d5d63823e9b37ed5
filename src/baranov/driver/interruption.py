"""Turns Ctrl-C, SIGTERM and a time limit into a stop between two writes."""

import math
import signal
import threading
import time
from types import FrameType
from typing import Any

CTRL_C = "Ctrl-C"
_SIGNALS = {signal.SIGINT: CTRL_C, signal.SIGTERM: "SIGTERM"}


class StoppedError(BaseException):
    """Like KeyboardInterrupt, it passes through the handlers that mark a fit as failed."""


class Interruption:
    def __init__(self, max_time: float | None, began: float) -> None:
        self.deadline = math.inf if max_time is None else began + max_time - _time_to_stop(max_time)
        self.at_once = False
        """Whether a signal raises wherever the program is, or waits for the next `check`."""
        self._reason: str | None = None
        self._previous: dict[int, Any] = {}

    def __enter__(self) -> "Interruption":
        if threading.current_thread() is threading.main_thread():
            self._previous = {number: signal.signal(number, self._note) for number in _SIGNALS}
        return self

    def __exit__(self, *_: object) -> None:
        for number, handler in self._previous.items():
            signal.signal(number, handler or signal.SIG_DFL)

    def check(self) -> None:
        if self._reason or time.monotonic() >= self.deadline:
            raise StoppedError(self._reason or "--max-time")

    def pause(self, seconds: float) -> None:
        until = time.monotonic() + seconds
        while (left := until - time.monotonic()) > 0:
            self.check()
            time.sleep(min(left, 0.1))

    def _note(self, number: int, frame: FrameType | None) -> None:
        if self._reason == CTRL_C and number == signal.SIGINT:
            raise KeyboardInterrupt  # Asked twice. Stopping anywhere is safe, only untidy.
        self._reason = self._reason or _SIGNALS[signal.Signals(number)]
        if self.at_once:
            self.check()


def _time_to_stop(max_time: float) -> float:
    """A tenth of the limit, and from 3 to 30 seconds. It also covers the start of Python."""
    return min(max(max_time / 10, 3), 30, max_time / 2)
