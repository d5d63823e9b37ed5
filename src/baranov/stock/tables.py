"""Reads a table against its schema, and writes tables that are safe to open in a spreadsheet."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from pathlib import Path

import pandas as pd

from baranov.errors import InputError, Problems
from baranov.stock import limits
from baranov.stock.headers import Header, find_header, likeness
from baranov.stock.numerals import NumberReader, is_blank
from baranov.stock.schemas import Column, TableSchema
from baranov.stock.sheets import Cell, Location, Row, locate, read_sheet
from baranov.stock.text import UNKNOWN_ENCODING, UNKNOWN_LETTER, fault, quoted

_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_DTYPES = {"text": "str", "integer": "int64", "number": "float64"}


def read_table(
    folder: Path, schema: TableSchema, problems: Problems, *, partial: bool = False
) -> pd.DataFrame | None:
    """The table `schema.name` from a folder or a workbook, or None with its faults added to `problems`.

    The index holds the file's row numbers, and `attrs["source"]` names the file. An optional table
    that is absent comes back with no rows. If `partial`, so do the sound rows of a table that has
    faulty ones, so that the caller can list their faults too.
    """
    try:
        location = locate(Path(folder), schema.name)
        if location is None:
            expected = Path(folder) / f"{schema.name}.csv"
            if schema.optional:
                return _frame({}, schema.columns, str(expected))
            if Path(folder).is_file():
                raise fault(folder, f"has no sheet named {schema.name}; add it")
            columns = ", ".join(column.name for column in schema.columns if column.default is None)
            raise fault(expected, f"no such file; add it, with the columns {columns}")
        return _read(location, schema, problems, partial)
    except InputError as error:
        problems.lines += error.problems
        return None


def read_table_file(path: Path, schema: TableSchema, problems: Problems) -> pd.DataFrame | None:
    """As `read_table`, from the one file that the user named."""
    try:
        return _read(Location(Path(path)), schema, problems, partial=False)
    except InputError as error:
        problems.lines += error.problems
        return None


def row_location(table: pd.DataFrame, row: object) -> str:
    """Where a row of a table from `read_table` is, for `Problems.add`."""
    return f"{table.attrs.get('source', 'table')}, row {row}"


def write_csv(frame: pd.DataFrame, *, digits: int | None = None) -> str:
    """CSV without the index. Formula-like text gets an apostrophe, which `read_table` drops."""
    safe = frame.rename(columns=_defuse)
    for position, dtype in enumerate(frame.dtypes):
        if not pd.api.types.is_numeric_dtype(dtype):
            safe.isetitem(position, frame.iloc[:, position].astype(object).map(_defuse))
    return safe.to_csv(
        index=False, lineterminator="\n", float_format=None if digits is None else f"%.{digits}g"
    )


def _defuse(value: object) -> object:
    if not isinstance(value, str):
        return value
    # Spreadsheets end a row at a bare carriage return, which would start a new cell.
    text = value.replace("\r\n", "\n").replace("\r", "\n")
    return f"'{text}" if _FORMULA.match(text.lstrip(" \n")) else text


def _frame(records: dict[int, list[Cell]], columns: Iterable[Column], source: str) -> pd.DataFrame:
    index = pd.Index(list(records), dtype="int64", name="row")
    frame = pd.DataFrame(
        {
            column.name: pd.Series([record[at] for record in records.values()], index, _DTYPES[column.kind])
            for at, column in enumerate(columns)
        }
    )
    frame.attrs["source"] = source
    return frame


def _read(location: Location, schema: TableSchema, problems: Problems, partial: bool) -> pd.DataFrame | None:
    sheet, source = read_sheet(location, schema.name, lambda cells: likeness(cells, schema)), str(location)
    header = find_header(sheet.rows, schema, source)
    columns = schema.columns + header.bins
    rows = list(_data_rows(sheet.rows, header, schema))
    numeric = {header.positions.get(column.name) for column in columns if column.kind != "text"}
    numbers = NumberReader(
        (cell for _, cells in rows for position, cell in enumerate(cells) if position in numeric),
        points_are_usual=sheet.delimiter != ";",
    )
    records: dict[int, list[Cell]] = {}
    first_rows: dict[tuple[Cell | None, ...], int] = {}
    faults: list[str] = []
    for number, cells in rows:
        if len(faults) >= limits.PROBLEMS_LISTED:
            faults.append(f"{source}: rows from {number} on were not checked; mend those above first")
            break
        record, messages = _read_row(cells, header, schema, numbers)
        key = tuple(record[: len(schema.keys)])
        if key and None not in key and first_rows.setdefault(key, number) != number:
            named = ", ".join(f"{c.name} {quoted(v)}" for c, v in zip(schema.keys, key, strict=True))
            messages.append(f"is a duplicate of row {first_rows[key]} ({named}); keep one, or combine them")
        faults += [f"{source}, row {number}: {message}" for message in messages]
        if record and not messages:
            records[number] = [value for value in record if value is not None]
    if not (faults or records or schema.optional):
        faults.append(f"{source}: has no observations below its header; add them")
    problems.lines += faults
    return _frame(records, columns, source) if partial or not faults else None


def _data_rows(rows: list[Row], header: Header, schema: TableSchema) -> Iterator[Row]:
    required = sum(column.default is None for column in schema.columns)
    titles = next(cells for number, cells in rows if number == header.row)
    for number, cells in rows:
        # A full row that starts with # may be a fleet's name, so it is read, and refused if it is not.
        comment = str(cells[0]).startswith("#") and len(cells) < required
        if number > header.row and not (comment or cells == titles or all(map(is_blank, cells))):
            yield number, cells


def _read_row(
    cells: list[Cell], header: Header, schema: TableSchema, numbers: NumberReader
) -> tuple[list[Cell | None], list[str]]:
    """The row's values, with None where they are faulty, and its faults. A skipped row has neither."""
    if len(cells) > header.width:
        return [], [
            f"has {len(cells)} cells, but the header has {header.width}; "
            "look for a decimal comma, a thousands separator or a column without a name"
        ]
    if len(cells) == 1 and len(header.positions) > 1:
        return [], [f"holds only {quoted(cells[0])}; complete the row, or start it with # if it is a note"]
    record: list[Cell | None] = []
    messages: list[str] = []
    skipped, blank_bins = False, 0
    for at, column in enumerate(schema.columns + header.bins):
        position = header.positions.get(column.name, len(cells))
        cell = cells[position] if position < len(cells) else ""
        value: Cell | None = None
        if cell == "" or (column.kind != "text" and is_blank(cell)):
            value = column.default
            blank_bins += at >= len(schema.columns)
            # A row that lacks even its keys is a stray note or a damaged row, not a gap in a series.
            skipped |= column.blank == "skip_row" and not messages
            message = "is missing" if value is None else ""
        else:
            try:
                value, message = _read_cell(cell, column, numbers), ""
                skipped |= column.zero_skips_row and value == 0 and not messages
            except ValueError as error:
                message = str(error)
        if message:
            messages.append(f"{column.name} {message}" + (f"; {column.hint}" if column.hint else ""))
        record.append(value)
    if schema.bins and schema.bins.composition:
        skipped |= blank_bins == len(header.bins) and None not in record[: len(schema.keys)]
        if not messages and not any(record[len(schema.columns) :]):
            messages.append(
                f"every {schema.bins.prefix or 'value'} is 0; give the composition, or remove the row"
            )
    return ([], []) if skipped else (record, messages)


def _read_cell(cell: Cell, column: Column, numbers: NumberReader) -> Cell:
    if column.kind == "text":
        text = unicodedata.normalize("NFC", cell) if isinstance(cell, str) else f"{cell:.15g}"
        if UNKNOWN_LETTER in text:
            raise ValueError(UNKNOWN_ENCODING)
        return text[1:] if text.startswith("'") and _FORMULA.match(text) else text
    value = numbers.read(cell)
    if column.kind == "integer" and (value % 1 or abs(value) > 1e15):
        raise ValueError(f"{quoted(cell)} is not a whole number")
    if value <= column.above:
        raise ValueError(f"is {value:g}, but must be above {column.above:g}")
    if value < column.minimum:
        limit = "cannot be negative" if column.minimum == 0 else f"must be at least {column.minimum:g}"
        raise ValueError(f"is {value:g}, but {limit}")
    if value > column.maximum:
        raise ValueError(f"is {value:g}, but must be at most {column.maximum:g}")
    return int(value) if column.kind == "integer" else value
