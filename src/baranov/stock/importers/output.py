"""Writes an import's files: all of them or none, and never over a file that differs."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path

from baranov.errors import Problems
from baranov.stock.sheets import locate
from baranov.stock.text import fault

_REMEDY = "import into another folder, or move it away"


def write_new_files(folder: Path, contents: Mapping[str, bytes], tables: Iterable[str]) -> list[Path]:
    """`tables` names all that a run would read from the folder, so that no stray one joins the import."""
    written: list[Path] = []
    try:
        _check_room(folder, contents, tables)
        for name, content in contents.items():
            path = folder / name
            if not path.exists():
                path.parent.mkdir(parents=True, exist_ok=True)
                with path.open("xb") as file:
                    written.append(path)
                    file.write(content)
    except OSError as error:
        for path in written:
            path.unlink()
        raise fault(folder, f"cannot be written ({error.strerror}); choose another folder") from None
    return [folder / name for name in contents]


def _check_room(folder: Path, contents: Mapping[str, bytes], tables: Iterable[str]) -> None:
    if not os.path.lexists(folder):
        return
    if not folder.is_dir():
        raise fault(folder, "is not a folder; choose another name")
    problems = Problems()
    for name, content in contents.items():
        path = folder / name
        same = path.is_file() and path.stat().st_size == len(content) and path.read_bytes() == content
        if os.path.lexists(path) and not same:
            problems.add(str(path), f"already exists, and would change; {_REMEDY}")
    for table in tables:
        found = locate(folder, table)
        if found and found.path.name not in contents:
            problems.add(str(found), f"is already there, and would be read as the {table} table; {_REMEDY}")
    problems.raise_if_any()
