"""Copy a bundled study, with every file that it refers to, as a start for one's own."""

import os
import shutil
from collections.abc import Iterator
from pathlib import Path

from baranov.config import PathLike, bundled_names
from baranov.errors import InputError, Problems
from baranov.failures import RunError
from baranov.stock.bundled import bundled_folder
from baranov.stock.documents import read_yaml
from baranov.stock.text import quoted


def init(name: str, folder: PathLike) -> Path:
    """Copy the bundled study `name` into `folder`, overwriting nothing. Returns its `config.yaml`."""
    if name not in bundled_names():
        raise InputError(f"{quoted(name)} is not a bundled study; choose from {', '.join(bundled_names())}")
    if "://" in os.fspath(folder) or not os.fspath(folder):
        raise InputError("a study is edited on this machine; give a local folder")
    problems, bundled, destination = Problems(), bundled_folder(), Path(folder).expanduser()
    study = bundled / f"{name}.yaml"
    copies = {destination / file.relative_to(bundled): file for file in sorted(_files_of(study) - {study})}
    copies[destination / "config.yaml"] = study
    if os.path.isfile(destination):
        problems.add(str(destination), "is a file; give a folder")
    for copy in filter(os.path.lexists, copies):
        problems.add(str(copy), "exists already; give another folder")
    problems.raise_if_any()
    try:
        for copy, original in copies.items():
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(original, copy)
    except OSError as error:
        raise RunError(f"{destination}: cannot write there ({error.strerror})") from error
    return destination / "config.yaml"


def _files_of(study: Path) -> set[Path]:
    """Found from the text, not by the model's family, since a bundled study may lack data of its own."""
    found, unread = {study}, [study]
    while unread:
        file = unread.pop()
        for text in _texts(read_yaml(file, Problems())):
            for folder in (file.parent, study.parent):
                path = Path(os.path.normpath(folder / text))
                if study.parent in path.parents and os.path.exists(path):
                    fresh = {file for file in (path, *path.rglob("*")) if file.is_file()} - found
                    found |= fresh
                    unread += [file for file in fresh if file.suffix == ".yaml"]
    return found


def _texts(value: object) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for member in value.values() if isinstance(value, dict) else value:
            yield from _texts(member)
