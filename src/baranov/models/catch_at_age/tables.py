"""The tables that the model reads."""

from dataclasses import replace
from pathlib import Path

from baranov.errors import Problems
from baranov.models.base import Tables
from baranov.stock import schemas
from baranov.stock.schemas import YEAR, Bins, Column, TableSchema
from baranov.stock.tables import read_table

RELEASES = replace(schemas.EFFORT, name="releases")
LENGTH_COMPOSITION = replace(
    schemas.AGE_COMPOSITION, name="length_composition", bins=Bins("length", consecutive=False)
)
AT_AGE = TableSchema(
    "at_age", keys=(Column("name", "text"), YEAR), bins=Bins("age", composition=False), optional=True
)
SCHEMAS = (
    schemas.CATCH,
    schemas.EFFORT,
    schemas.INDICES,
    schemas.AGE_COMPOSITION,
    RELEASES,
    LENGTH_COMPOSITION,
    AT_AGE,
)

TABLE_OF_KIND = {
    "catch": "catch",
    "releases": "releases",
    "effort": "effort",
    "index": "indices",
    "age_composition": "age_composition",
    "length_composition": "length_composition",
}
NAME_COLUMN = {schema.name: schema.keys[0].name for schema in SCHEMAS}


def read_tables(folder: Path, problems: Problems) -> tuple[Tables, bool]:
    """The sound rows of each table, leaving out empty optional tables; and whether all were sound."""
    before = len(problems.lines)
    read = {schema.name: read_table(folder, schema, problems, partial=True) for schema in SCHEMAS}
    tables = {
        name: table for name, table in read.items() if table is not None and (len(table) or name == "catch")
    }
    return tables, len(problems.lines) == before
