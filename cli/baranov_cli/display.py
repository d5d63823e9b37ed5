"""Plain text for a terminal or a pipe."""

import contextlib
import logging
import math
import os
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from numbers import Integral, Real

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff]")


def printable(text: object) -> str:
    """Users' text with its control characters shown, not obeyed."""
    return _CONTROL.sub(lambda match: ascii(match.group())[1:-1], str(text))


def say(text: object = "", *, error: bool = False) -> None:
    stream = sys.stderr if error else sys.stdout
    encoding = stream.encoding or "utf-8"
    try:
        print(printable(text).encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)
    except OSError:  # A closed pipe or a full disk under the log must not end the run.
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def cell(value: object) -> str:
    if value is None or value != value:
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Integral):
        return str(value)
    if isinstance(value, Real):
        return f"{float(value):,.0f}" if 1000 <= abs(float(value)) < 1e9 else f"{float(value):.3g}"
    return " ".join(str(value).splitlines())


def table(header: Sequence[str], rows: Iterable[Sequence[object]], indent: str = "  ") -> str:
    """Aligned columns that are never cut short, so that they can be searched and copied."""
    lines = [[printable(cell(value)) for value in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join(indent + "  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def duration(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"


def r_hat(value: float) -> str:
    """Rounded down, so that a value that passes never reads as 1.010."""
    return f"{math.floor(value * 1000) / 1000:.3f}" if math.isfinite(value) else "-"


def ess(value: float) -> str:
    return str(math.floor(value)) if math.isfinite(value) else "-"


@contextlib.contextmanager
def warnings_to(warn: Callable[[str], None]) -> Iterator[None]:
    class Handler(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            warn(record.getMessage())

    logger, handler = logging.getLogger("baranov"), Handler(logging.WARNING)
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)
