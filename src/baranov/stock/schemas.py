"""What a table must hold. A model declares its own tables with these classes."""

import math
from dataclasses import KW_ONLY, dataclass
from typing import Literal


@dataclass(frozen=True)
class Column:
    """One column, with the range of its numbers: `minimum` and `maximum` are allowed, `above` is not.

    A column with a `default` may be left out, or left blank. Otherwise `blank` says what an empty
    cell or NA does: it is refused, or the row is skipped as no observation.
    `hint` is added to every complaint about the column, as its remedy.
    """

    name: str
    kind: Literal["text", "integer", "number"] = "number"
    _: KW_ONLY
    minimum: float = -math.inf
    above: float = -math.inf
    maximum: float = math.inf
    default: float | str | None = None
    blank: Literal["refuse", "skip_row"] = "refuse"
    zero_skips_row: bool = False
    hint: str = ""


@dataclass(frozen=True)
class Bins:
    """Columns `PREFIX_0, PREFIX_1, ...` of numbers, starting from any label.

    Labels are whole numbers without gaps if `consecutive`, and otherwise any numbers (`length_12.5`).
    A row of a `composition` needs a positive sum, and is skipped if all its bins are blank.
    With no prefix, every column that the schema does not name is a bin, and keeps its header.
    """

    prefix: str = ""
    _: KW_ONLY
    minimum: float = 0.0
    maximum: float = math.inf
    consecutive: bool = True
    composition: bool = True


@dataclass(frozen=True)
class TableSchema:
    """The table `NAME.csv`. No two rows may share their `keys`. An `optional` table may be absent."""

    name: str
    _: KW_ONLY
    keys: tuple[Column, ...]
    values: tuple[Column, ...] = ()
    bins: Bins | None = None
    optional: bool = False

    @property
    def columns(self) -> tuple[Column, ...]:
        return self.keys + self.values


YEAR = Column("year", "integer", minimum=0, maximum=9999)
CV = Column("cv", above=0, hint="give the coefficient of variation as a fraction, such as 0.2")
OBSERVED_VALUE = Column("value", above=0, blank="skip_row", hint="write NA for a year with no observation")
SAMPLE_SIZE = Column("sample_size", minimum=0, zero_skips_row=True)

CATCH = TableSchema(
    "catch",
    keys=(Column("fleet", "text"), YEAR),
    values=(
        # A blank could mean unknown or none, and a year without a row is taken to have no fishing.
        Column("value", minimum=0, zero_skips_row=True, hint="give the catch, or 0 if there was no fishing"),
        CV,
    ),
)
EFFORT = TableSchema(
    "effort", keys=(Column("fleet", "text"), YEAR), values=(OBSERVED_VALUE, CV), optional=True
)
INDICES = TableSchema(
    "indices", keys=(Column("index", "text"), YEAR), values=(OBSERVED_VALUE, CV), optional=True
)
AGE_COMPOSITION = TableSchema(
    "age_composition",
    keys=(Column("source", "text"), YEAR),
    values=(SAMPLE_SIZE,),
    bins=Bins("age"),
    optional=True,
)
