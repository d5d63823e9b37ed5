"""Failures that are no fault of the input, and are told in one line without a traceback."""

import os
import re

_SECRET_VARIABLE = re.compile("TOKEN|SECRET|PASSWORD|ACCESS_KEY", re.IGNORECASE)
_SHORTEST_SECRET = 6


class RunError(RuntimeError):
    """The storage or the cluster failed, or another driver holds the run. Nothing stored is lost."""


def without_secrets(text: str) -> str:
    """`text` with the environment's tokens and keys, and any password in a URL, masked."""
    for name, value in os.environ.items():
        if len(value) >= _SHORTEST_SECRET and _SECRET_VARIABLE.search(name):
            text = text.replace(value, "***")
    return re.sub(r"(?<=://)[^\s@]+@", "***@", text)


def describe(error: BaseException) -> str:
    """An exception as text that may be logged and stored."""
    return without_secrets(f"{type(error).__name__}: {error}")[:2000]
