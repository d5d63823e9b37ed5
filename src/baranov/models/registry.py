"""Finds a family of models by name: the module `baranov.models.NAME.family`."""

import importlib
from pathlib import Path
from typing import cast

from baranov import models
from baranov.errors import InputError
from baranov.models.base import Family


def family_names() -> list[str]:
    return sorted(file.parent.name for folder in models.__path__ for file in Path(folder).glob("*/family.py"))


def find_family(name: str) -> Family:
    if name not in family_names():
        raise InputError(f"there is no model {name!r}; the models are {', '.join(family_names())}")
    return cast(Family, importlib.import_module(f"baranov.models.{name}.family"))
