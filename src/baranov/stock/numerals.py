"""Numbers as people write them: decimal points or commas, grouped digits, percentages and NA."""

import math
import re
from collections.abc import Iterable

from baranov.stock.text import quoted

_BLANKS = frozenset(
    {"", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "null", "none", ".", "-", "--", "\u2013", "\u2014"}
)
_EXPONENT = r"(?:[eE][+-]?[0-9]{1,3})?"
_FORMS = {
    mark: re.compile(
        rf"[+-]?(?:(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{group} '\u2019][0-9]{{3}})+)"
        rf"(?:[{mark}][0-9]*)?|[{mark}][0-9]+)" + _EXPONENT
    )
    for mark, group in ((".", ","), (",", "."))
}
_GROUPING = {mark: re.compile(f"[{group} '\u2019]") for mark, group in ((".", ","), (",", "."))}


def is_blank(cell: object) -> bool:
    return isinstance(cell, str) and cell.casefold() in _BLANKS


def _readings(cell: str) -> dict[str, float]:
    """The cell's value under each decimal mark that makes sense of it."""
    text = cell.removeprefix("'").replace("\u2212", "-")
    divisor = 100 if text.endswith("%") else 1
    text = text.removesuffix("%").rstrip()
    return {
        mark: float(_GROUPING[mark].sub("", text).replace(",", ".")) / divisor
        for mark, form in _FORMS.items()
        if form.fullmatch(text)
    }


class NumberReader:
    """Reads one table's numbers. `1,234` and `1.234` are settled by the decimal mark of its other cells."""

    def __init__(self, cells: Iterable[object], *, points_are_usual: bool) -> None:
        self._readings = {cell: _readings(cell) for cell in set(cells) if isinstance(cell, str)}
        marks = {next(iter(readings)) for readings in self._readings.values() if len(readings) == 1}
        self._mark = next(iter(marks)) if len(marks) == 1 else None
        self._points_are_usual = points_are_usual

    def read(self, cell: str | float) -> float:
        """Raises ValueError, worded to follow the column's name."""
        value = self._read_text(cell) if isinstance(cell, str) else cell
        if not math.isfinite(value):
            raise ValueError(f"{quoted(cell)} is too large")
        return value

    def _read_text(self, cell: str) -> float:
        readings = self._readings[cell]
        if not readings:
            raise ValueError(f"{quoted(cell)} is not a number")
        if len(set(readings.values())) == 1:
            return next(iter(readings.values()))
        if self._mark == "." or (self._mark == "," and not (self._points_are_usual and "." in cell)):
            return readings[self._mark]
        if self._mark is None and self._points_are_usual and "." in cell:
            return readings["."]
        low, high = sorted(readings.values())
        raise ValueError(
            f"{quoted(cell)} is ambiguous: it could be {low:g} or {high:g}; "
            "use one decimal mark throughout, and no thousands separators"
        )
