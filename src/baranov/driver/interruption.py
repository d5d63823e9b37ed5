"""Turns Ctrl-C, SIGTERM and a time limit into a stop between two writes."""

import math
import signal
import threading
import time
from types import FrameType
from typing import Any

CTRL_C = "Ctrl-C"
_SIGNALS = {signal.SIGINT: CTRL_C, signal.SIGTERM: "SIGTERM"}
_SHARE_TO_STOP_IN, _LONGEST_TO_STOP = 0.1, 30.0


class StoppedError(BaseException):
    """Like KeyboardInterrupt, it passes through the handlers that mark a fit as failed."""


class Interruption:
    def __init__(self, max_time: float | None, began: float) -> None:
        allowed = (
            math.inf if max_time is None else max_time - min(_SHARE_TO_STOP_IN * max_time, _LONGEST_TO_STOP)
        )
        self.deadline = began + allowed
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
