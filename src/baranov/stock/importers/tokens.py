"""A file read as ADMB reads it: one stream of values, by position, with `#` comments."""

import math
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from baranov.errors import InputError
from baranov.numerics.lanes import Floats
from baranov.stock import limits
from baranov.stock.text import fault, quoted, read_text

_NUMBER = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eEdD][+-]?[0-9]+)?")
_LARGEST = 1e100
END_OF_LIST = -9999


def is_number(word: str) -> bool:
    return _NUMBER.fullmatch(word) is not None


class Tokens:
    """Each method takes `what`, the field's name for messages, and raises `InputError` at a fault."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.lines = read_text(path, limits.ASSESSMENT_BYTES).split("\n")
        self.line = 0
        """The line of the last value read, from 1."""
        self._pending: list[str] = []  # The rest of that line, last word first.

    def fault(self, message: str) -> InputError:
        return fault(f"{self.path}, line {max(self.line, 1)}", message)

    def _words(self, line: int) -> list[str]:
        return self.lines[line].partition("#")[0].split()

    def ahead(self) -> Iterator[str]:
        """The values still to be read, without reading them."""
        yield from reversed(self._pending)
        for line in range(self.line, len(self.lines)):
            yield from self._words(line)

    def next_line_width(self) -> int:
        """How many values are on the next line that has any."""
        widths = (len(self._words(line)) for line in range(self.line, len(self.lines)))
        return len(self._pending) or next(filter(None, widths), 0)

    def word(self, what: str) -> str:
        while not self._pending:
            if self.line == len(self.lines):
                raise self.fault(
                    f"the file ends within {what}; it is cut short, or a count before it is wrong"
                )
            self._pending = self._words(self.line)[::-1]
            self.line += 1
        return self._pending.pop()

    def number(self, what: str) -> float:
        word = self.word(what)
        value = float(word.lower().replace("d", "e")) if is_number(word) else math.nan
        if not abs(value) < _LARGEST:
            remedy = (
                "use a decimal point, and spaces between values"
                if re.search("[,;]", word)
                else "check the counts before it, and that comments start with #"
            )
            raise self.fault(f"expected a number for {what}, but found {quoted(word)}; {remedy}")
        return value

    def integer(self, what: str, low: int = -(2**31), high: int = 2**31) -> int:
        value = self.number(what)
        if value % 1 or not low <= value <= high:
            allowed = "" if high == 2**31 and low == -high else f" from {low} to {high}"
            raise self.fault(
                f"{what} is {value:g}, but must be a whole number{allowed}; "
                "check it, and look for a missing or extra value before it"
            )
        return int(value)

    def integers(self, what: str, count: int, low: int = -(2**31), high: int = 2**31) -> list[int]:
        return [self.integer(what, low, high) for _ in range(count)]

    def array(self, what: str, *shape: int) -> Floats:
        # Read first: a damaged count must not allocate more than the file holds.
        return np.array([self.number(what) for _ in range(math.prod(shape))]).reshape(shape)

    def counted_rows(self, what: str, width: int) -> Floats:
        return self.array(what, self.integer(f"the number of rows of {what}", 0, limits.TABLE_ROWS), width)

    def listed_rows(self, what: str, width: int) -> Floats:
        """Rows up to the full-width one that starts with -9999."""
        rows, uneven_line = [], 0
        while True:
            even = self.next_line_width() == width
            row = [self.number(what)]
            uneven_line = uneven_line or (0 if even else self.line)
            row += [self.number(what) for _ in range(width - 1)]
            if row[0] == END_OF_LIST:
                break
            # Line breaks mean nothing, but once the end is out of step they show where it went wrong.
            if uneven_line and END_OF_LIST in row:
                where = f"{self.path}, line {uneven_line}"
                raise fault(where, f"this row of {what} does not have {width} values; mend it")
            rows.append(row)
        return np.array(rows).reshape(-1, width)

    def expect(self, marker: int) -> None:
        if (value := self.number(f"the end marker {marker}")) != marker:
            raise self.fault(
                f"expected the end marker {marker}, but found {value:g}; look for a missing or extra value"
            )
