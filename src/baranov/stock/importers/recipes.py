"""A recipe: which years and series of an assessment to import, under what names and in what units."""

import os
from pathlib import Path
from typing import Annotated, Any, Self, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from baranov.errors import InputError, Problems
from baranov.stock.bundled import bundled_folder
from baranov.stock.documents import read_yaml, validate
from baranov.stock.importers.assessment import Kind, Partition
from baranov.stock.text import suggestion

Item = TypeVar("Item")
OneOrMore = Annotated[
    list[Item],
    BeforeValidator(lambda value: value if isinstance(value, list) else [value]),
    Field(min_length=1),
]


class _Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True)


class Part(_Strict):
    """Series of the file, each multiplied by `times`."""

    times: float = Field(default=1.0, gt=0, lt=1e100)
    unfitted: bool = False

    def sources(self) -> list[tuple[Kind, str]]:
        raise NotImplementedError


class CatchPart(Part):
    landings: OneOrMore[str] = []
    discards: OneOrMore[str] = []

    @model_validator(mode="after")
    def _names_a_series(self) -> Self:
        if not self.sources():
            raise ValueError("names no series; give `landings` or `discards`")
        return self

    def sources(self) -> list[tuple[Kind, str]]:
        return [
            *(("landings", name) for name in self.landings),
            *(("discards", name) for name in self.discards),
        ]


class IndexPart(Part):
    index: str

    def sources(self) -> list[tuple[Kind, str]]:
        return [("index", self.index)]


class AgePart(_Strict):
    source: OneOrMore[str]
    partition: Partition = "all"


class Recipe(_Strict):
    """A section that is left out keeps all that the file fits."""

    title: str | None = None
    study: str | None = None
    years: tuple[int, int] | None = None
    oldest_age: int | None = Field(default=None, ge=1)
    catch: dict[str, OneOrMore[CatchPart]] | None = None
    effort: dict[str, IndexPart] | None = None
    indices: dict[str, IndexPart] | None = None
    age_composition: dict[str, AgePart] | None = None
    settings: dict[str, Any] = {}

    @property
    def span(self) -> range | None:
        return None if self.years is None else range(self.years[0], self.years[1] + 1)


def recipe_names() -> list[str]:
    return sorted(file.stem for file in (bundled_folder() / "recipes").glob("*.yaml"))


def read_recipe(name_or_file: str | os.PathLike[str]) -> tuple[Recipe, Path]:
    path = Path(name_or_file).expanduser()
    if not os.path.isfile(path):
        if os.fspath(name_or_file) not in recipe_names():
            remedy = suggestion(name_or_file, recipe_names())
            raise InputError(f"{name_or_file}: no such recipe; give a YAML file or a bundled name: {remedy}")
        path = bundled_folder() / "recipes" / f"{name_or_file}.yaml"
    problems = Problems()
    document = read_yaml(path, problems)
    recipe = None if document is None else validate(Recipe, document, path, problems)
    if recipe is None:
        raise InputError(problems.lines)
    return recipe, path
