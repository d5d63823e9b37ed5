"""Finds a table among delimited files and Excel workbooks, and splits it into rows of cells."""

import csv
import datetime
import difflib
import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from baranov.errors import InputError
from baranov.stock import limits
from baranov.stock.headers import plain_name
from baranov.stock.text import decode, fault, read_bytes

Cell = str | float
Row = tuple[int, list[Cell]]

_TEXT = (".csv", ".tsv", ".txt")
_WORKBOOKS = (".xlsx", ".xlsm")
_UNSUPPORTED = (".xls", ".xlsb", ".ods", ".numbers")
_SAVE_AS = "save it as .xlsx or as CSV"
_DELIMITERS = (",", ";", "\t", "|", " ")


@dataclass(frozen=True)
class Location:
    path: Path
    sheet: str | None = None

    def __str__(self) -> str:
        return str(self.path) if self.sheet is None else f"{self.path}, sheet {self.sheet}"


@dataclass(frozen=True)
class Sheet:
    """Rows that hold something, under the numbers that an editor shows."""

    rows: list[Row]
    delimiter: str | None = None


def locate(folder: Path, name: str) -> Location | None:
    """The file named `name` in any case, or else the workbook sheet of that name."""
    try:
        if folder.is_dir():
            files = sorted(path for path in folder.iterdir() if not path.name.startswith((".", "~$")))
        elif not folder.exists():
            raise fault(folder, "no such folder; give the folder or the workbook that holds the tables")
        elif folder.suffix.lower() in _WORKBOOKS:
            files = [folder]
        else:
            raise fault(folder, "is not a folder or an .xlsx workbook; give the one that holds the tables")
    except OSError as error:
        raise fault(folder, f"cannot be read ({error.strerror})") from None
    # Windows hides extensions, so catch.csv.csv and catch.csv.txt are common.
    named = [path for path in files if _stem(path) == name]
    named = [path for path in named if all(part.lower() in _TEXT for part in path.suffixes[:-1])]
    found = [Location(path) for path in named if path.suffix.lower() in _TEXT + _WORKBOOKS]
    found = found or [
        Location(path, sheet)
        for path in files
        if path.suffix.lower() in _WORKBOOKS
        for sheet in _sheet_names(path)
        if plain_name(sheet) == name
    ]
    if len(found) > 1:
        raise fault(found[0], f"and {found[1]} could both be the {name} table; keep only one")
    if not found and (unsupported := [path for path in named if path.suffix.lower() in _UNSUPPORTED]):
        raise fault(unsupported[0], f"is in a format that is not read; {_SAVE_AS}")
    for path in () if found else files:
        # An optional table under a misspelt name would otherwise be left out without a word.
        misspelt = _stem(path) != name and difflib.get_close_matches(_stem(path), [name], cutoff=0.82)
        if misspelt and path.suffix.lower() in _TEXT + _WORKBOOKS:
            raise fault(path, f"looks like the {name} table; rename it {name}{path.suffix}, or move it away")
    return found[0] if found else None


def _stem(path: Path) -> str:
    return re.sub(r"[\s_-]+", "_", path.name.partition(".")[0].strip().casefold())


def read_sheet(location: Location, name: str, likeness: Callable[[Sequence[Cell]], int]) -> Sheet:
    """`likeness` scores a row as the header; the delimiter that gives the best header is used."""
    content = read_bytes(location.path, limits.TABLE_BYTES)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise fault(location, f"is an old or password-protected Excel file; {_SAVE_AS}")
    if content.startswith(b"PK\x03\x04"):
        return Sheet(_within_limits(_workbook_rows(content, location, name), location))
    text = decode(content, location.path)

    def best_header(delimiter: str) -> int:
        lines = itertools.islice(filter(str.strip, io.StringIO(text)), limits.TITLE_ROWS + 1)
        return max((likeness(_split(line, delimiter)) for line in lines), default=0)

    delimiter = max(_DELIMITERS, key=best_header)
    return Sheet(_within_limits(_text_rows(text, delimiter, location), location), delimiter)


def _split(line: str, delimiter: str) -> list[str]:
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return []
    return cells[: limits.TABLE_COLUMNS]


def _text_rows(text: str, delimiter: str, location: Location) -> Iterator[Row]:
    ended = False

    def lines() -> Iterator[str]:
        nonlocal ended
        yield from io.StringIO(text)
        ended = True

    reader = csv.reader(lines(), delimiter=delimiter, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            if ended:  # Only an open quotation makes the reader look past the last line for a row's end.
                raise csv.Error
            yield number, [cell.strip() for cell in cells]
            number = reader.line_num + 1
    except csv.Error:
        raise fault(
            f"{location}, row {number}", "has a cell that does not end; close or remove its quotation mark"
        ) from None


def _within_limits(rows: Iterable[Row], location: Location) -> list[Row]:
    kept, cell_count = [], 0
    for number, cells in rows:
        cell_count += len(cells)
        while cells and cells[-1] == "":
            cells.pop()
        if cells:
            kept.append((number, cells))
        for count, limit, what in (
            (max(len(kept), number / 10), limits.TABLE_ROWS, "rows"),
            (len(cells), limits.TABLE_COLUMNS, "columns"),
            (cell_count, limits.TABLE_CELLS, "cells"),
        ):
            if count > limit:
                raise fault(location, f"is over the limit of {limit:,} {what}; remove what is not data")
    return kept


@contextmanager
def _open_workbook(content: bytes, path: Path, *, formulas: bool = False) -> Iterator[Any]:
    import openpyxl  # Slow to import, and most tables are text.

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(member.file_size for member in archive.infolist()) > limits.WORKBOOK_UNPACKED_BYTES:
                size = limits.WORKBOOK_UNPACKED_BYTES // limits.MEGABYTE
                raise fault(path, f"is over the limit of {size} MB when unpacked; save the tables as CSV")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About styles and extensions, which do not matter here.
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=not formulas)
            with closing(book):
                yield book
    except InputError:
        raise
    except Exception:  # A damaged workbook raises whatever its zip, XML or schema layer happens to.
        raise fault(path, f"is damaged, or is not an Excel workbook; {_SAVE_AS}") from None


def _sheet_names(path: Path) -> list[str]:
    try:
        with _open_workbook(read_bytes(path, limits.TABLE_BYTES), path) as book:
            return [sheet.title for sheet in book.worksheets]
    except InputError as error:
        raise InputError(f"{error}. If it holds no table, move it away") from None


def _workbook_rows(content: bytes, location: Location, name: str) -> Iterator[Row]:
    with (
        _open_workbook(content, location.path) as results,
        _open_workbook(content, location.path, formulas=True) as formulas,
    ):
        title = location.sheet or _choose_sheet(results.worksheets, location, name)
        sheets = results[title], formulas[title]
        for sheet in sheets:
            sheet.reset_dimensions()  # Some programs record a wrong extent, which would cut the table short.
        rows = zip(sheets[0].iter_rows(), sheets[1].iter_rows(values_only=True), strict=True)
        for number, (cells, written) in enumerate(rows, start=1):
            yield number, [_workbook_cell(*pair) for pair in zip(cells, written, strict=True)]


def _choose_sheet(sheets: Sequence[Any], location: Location, name: str) -> str:
    titles = [sheet.title for sheet in sheets if plain_name(sheet.title) == name] or [
        sheet.title for sheet in sheets if any(map(any, sheet.iter_rows(max_row=100, values_only=True)))
    ]
    if len(titles) > 1:
        raise fault(location, f"has the sheets {', '.join(titles)}; name the one to be read {name!r}")
    return titles[0] if titles else sheets[0].title


def _workbook_cell(cell: Any, written: object) -> Cell:
    value = cell.value
    if value is None:
        # A formula that was never calculated must not pass for a missing observation.
        return "" if written is None or cell.data_type == "str" else f"{written} (not calculated)"
    if isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e308:
        return float(value)
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    return str(value).strip()
