"""Small, made-up input files, and edited copies of them."""

from pathlib import Path

import pandas as pd

from baranov.errors import Problems
from baranov.stock.documents import read_yaml

FILES = Path(__file__).parent / "files"


def edited(name, folder, *replacements, saved_as=None):
    text = (FILES / name).read_text()
    for old, new in replacements:
        assert old in text
        text = text.replace(old, new, 1)
    path = folder / (saved_as or name)
    path.write_text(text)
    return path


def rows(imported, table, name):
    """By year, the rest of each of one series' rows in a table that an import wrote."""
    frame = pd.read_csv(imported.config.parent / f"{table}.csv", index_col=[0, 1])
    return {year: row.tolist() for year, row in frame.loc[name].iterrows()}


def config(imported):
    return read_yaml(imported.config, Problems())


def notes(imported):
    return "\n".join([*imported.left_out, *imported.assumed, *imported.to_supply])
