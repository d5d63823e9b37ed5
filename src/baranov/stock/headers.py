"""Finds a table's header row, and which of its cells is which column."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import pairwise

from baranov.errors import InputError
from baranov.stock import limits
from baranov.stock.schemas import Bins, Column, TableSchema
from baranov.stock.text import fault, quoted


@dataclass(frozen=True)
class Header:
    row: int
    width: int
    positions: dict[str, int]
    bins: tuple[Column, ...]


def plain_name(cell: object) -> str:
    """`Sample Size`, `sample.size` and `sample-size (n)` are all `sample_size`."""
    text = str(cell)[:200].casefold().partition("(")[0].partition("[")[0]
    return re.sub(r"(?:[\s_-]|(?<![0-9])\.)+", "_", text).strip("_#'\"")


def bin_labels(columns: Sequence[str], prefix: str) -> list[float]:
    """The ages or lengths of a clean table's bins, in the order of its columns."""
    return [label for name in columns if (label := _bin_label(name, prefix)) is not None]


def _bin_label(name: str, prefix: str) -> float | None:
    match = re.fullmatch(rf"(?:{re.escape(prefix)}_?|x)?([0-9]{{1,6}}(?:\.[0-9]+)?)_?(?:\+|\.|plus)?", name)
    return float(match[1]) if match else None


def _column_name(cell: object, schema: TableSchema) -> str | None:
    name = plain_name(cell)
    for column in schema.columns:
        if name.replace("_", "") == column.name.casefold().replace("_", ""):
            return column.name
    if schema.bins and schema.bins.prefix and (label := _bin_label(name, schema.bins.prefix)) is not None:
        return f"{schema.bins.prefix}_{label:g}"
    return None


def likeness(cells: Sequence[object], schema: TableSchema) -> int:
    """How many of the schema's named columns a row holds."""
    names = {plain_name(cell).replace("_", "") for cell in cells}
    return sum(column.name.casefold().replace("_", "") in names for column in schema.columns)


def find_header(rows: Sequence[tuple[int, Sequence[object]]], schema: TableSchema, source: str) -> Header:
    expected = [column.name for column in schema.columns if column.default is None]
    if schema.bins:
        expected.append(f"{schema.bins.prefix}_0, ..." if schema.bins.prefix else "...")
    layout = ", ".join(expected)
    number, cells = max(
        rows[: limits.TITLE_ROWS + 1], key=lambda row: likeness(row[1], schema), default=(0, [])
    )
    if not likeness(cells, schema):
        raise fault(source, f"{'has no header' if rows else 'is empty'}; start it with the row: {layout}")

    positions: dict[str, int] = {}
    others, faults = [], []
    for position, cell in enumerate(cells):
        name = _column_name(cell, schema)
        if name is None and schema.bins and not schema.bins.prefix and cell != "":
            name = f"{cell:.15g}" if isinstance(cell, float) else str(cell)
        if name is None:
            others.append(str(cell))
        elif positions.setdefault(name, position) != position:
            faults.append(f"has the column {name} twice; keep one")
    for column in schema.columns:
        if column.name in positions:
            continue
        near = [cell for cell in others if get_close_matches(plain_name(cell), [column.name], cutoff=0.75)]
        if near:
            faults.append(f"has no column {column.name}; if {quoted(near[0])} is that column, rename it")
        elif column.default is None:
            faults.append(f"has no column {column.name}; the columns are: {layout}")
    bins: tuple[Column, ...] = ()
    if schema.bins:
        names = [name for name in positions if name not in {column.name for column in schema.columns}]
        if schema.bins.prefix:
            names = _ordered_bins(names, others, schema.bins, faults)
        if not names:
            faults.append(f"has no columns of {schema.bins.prefix or 'value'}s; the columns are: {layout}")
        hint = "write 0 where there were none" if schema.bins.composition else ""
        low, high = schema.bins.minimum, schema.bins.maximum
        bins = tuple(Column(name, minimum=low, maximum=high, hint=hint) for name in names)
    if faults:
        raise InputError(f"{source}, row {number}: {message}" for message in faults[: limits.PROBLEMS_LISTED])
    return Header(number, len(cells), positions, bins)


def _ordered_bins(names: list[str], others: list[str], bins: Bins, faults: list[str]) -> list[str]:
    prefix, labels = bins.prefix, sorted(bin_labels(names, bins.prefix))
    # Other columns are taken for notes, but a misspelt bin would silently lose its fish.
    faults += [
        f"the column {quoted(cell)} is not understood; name it like {prefix}_1, or remove it"
        for cell in others
        if re.search(r"[0-9]", cell) and not cell.startswith("Unnamed: ")
    ]
    if bins.consecutive:
        faults += [f"{prefix}_{label:g} is not a whole {prefix}; rename it" for label in labels if label % 1]
        faults += [
            f"has no column between {prefix}_{low:g} and {prefix}_{high:g}; give one for each {prefix}"
            for low, high in pairwise(labels)
            if high - low > 1
        ]
    return [f"{prefix}_{label:g}" for label in labels]
