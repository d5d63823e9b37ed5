"""Copy a bundled study, with every file that it refers to, as a start for one's own."""

import os
import shutil
from pathlib import Path

from baranov.config import PathLike, bundled_names, read_study
from baranov.errors import InputError, Problems
from baranov.failures import RunError
from baranov.stock.bundled import bundled_folder
from baranov.stock.text import quoted


def init(name: str, folder: PathLike) -> Path:
    """Copy the bundled study `name` into `folder`, overwriting nothing. Returns its `config.yaml`."""
    if name not in bundled_names():
        raise InputError(f"{quoted(name)} is not a bundled study; choose from {', '.join(bundled_names())}")
    if "://" in os.fspath(folder) or not os.fspath(folder):
        raise InputError("a study is edited on this machine; give a local folder")
    problems, bundled, destination = Problems(), bundled_folder(), Path(folder).expanduser()
    study = read_study(bundled / f"{name}.yaml", None, problems)
    problems.raise_if_any()
    assert study is not None
    referred = [bundled / path for path in study.spec.get("files", ())]
    referred += filter(None, [study.reference_series])
    files = [file for path in referred for file in (path, *sorted(path.rglob("*"))) if file.is_file()]
    copies = {destination / file.relative_to(bundled): file for file in files if file != study.source}
    copies[destination / "config.yaml"] = study.source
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
