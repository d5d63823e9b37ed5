"""The model's keys of a study, its prior sets, and variants laid over the stock description."""

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field, RootModel

from baranov.errors import Problems
from baranov.models.catch_at_age.schema import Keys
from baranov.models.priors import Prior, Setting
from baranov.stock.documents import Key, key_location, read_yaml, validate

FitName = Annotated[str, Field(pattern=r"^\w[\w.+-]*$")]
_DEEPEST_EXTENSION = 10


class Fits(Keys):
    variants: list[str] | None = Field(default=None, min_length=1)
    priors: list[str] | None = Field(default=None, min_length=1)


class StudyKeys(Keys):
    """A text in place of a mapping names the file that holds it."""

    stock: str | dict[str, Any]
    data: str | None = None
    data_help: str | None = None
    simulated: bool = False
    variants: str | dict[Any, Any] = Field({"base": {}})
    priors: dict[FitName, str | dict[str, Any] | None] = Field({"default": {}}, min_length=1)
    fits: Fits = Fits()


class Variants(RootModel[Annotated[dict[FitName, dict[str, Any] | None], Field(min_length=1)]]):
    pass


class PriorEntries(RootModel[dict[str, Setting]]):
    pass


class VariantPriors(RootModel[dict[str, dict[str, Setting]]]):
    pass


class _SetOptions(Keys):
    extends: str | None = None
    flat_on_log: list[str] = Field([])


class Part:
    """A mapping from a study's own file or from one that it names, with the place to blame."""

    def __init__(self, content: Any, source: Path, at: Key = ()) -> None:
        self.content, self.source, self.at = content, source, at

    def where(self, *key: str | int) -> str:
        return key_location(self.source, (*self.at, *key))


class Reader:
    """Follows a study's references, and keeps the list of files."""

    def __init__(self, source: Path, problems: Problems) -> None:
        self.source, self.problems = source, problems
        self.files: list[str] = []
        self.patterns: list[tuple[str, str]] = []
        """Every key that names parameters, with its place."""

    def part(self, given: Any, at: Key, beside: Path | None = None) -> Part | None:
        if not isinstance(given, str):
            return Part(plain(given or {}), self.source, at)
        path = (beside or self.source).parent / Path(given).expanduser()
        self.note_file(path)
        content = read_yaml(path, self.problems)
        return None if content is None else Part(plain(content), path)

    def note_file(self, path: Path) -> None:
        self.files.append(Path(os.path.relpath(path, self.source.parent)).as_posix())

    def stock(self, part: Part | None, depth: int = 0) -> Part | None:
        """A description laid over the one that it `extends`, if any."""
        if part is None or "extends" not in part.content:
            return part
        changes = dict(part.content)
        base = self.stock(self._extended(part, changes.pop("extends"), depth), depth + 1)
        return base and Part(variant_description(base.content, changes), part.source, part.at)

    def _extended(self, part: Part, name: Any, depth: int) -> Part | None:
        if not isinstance(name, str):
            self.problems.add(part.where("extends"), "should be the name of a file")
        elif depth == _DEEPEST_EXTENSION:
            self.problems.add(part.where("extends"), "these files extend each other in a circle; break it")
        else:
            return self.part(name, (), part.source)
        return None

    def prior_set(self, part: Part | None, depth: int = 0) -> dict[str, Any] | None:
        if part is None:
            return None
        entries = {key: value for key, value in part.content.items() if key not in _SetOptions.model_fields}
        reserved = {key: value for key, value in part.content.items() if key not in entries}
        options = validate(_SetOptions, reserved, part.source, self.problems, part.at)
        valid = validate(PriorEntries, entries, part.source, self.problems, part.at)
        self.patterns += [(pattern, part.where(pattern)) for pattern in entries]
        if options is None:
            return None
        self.patterns += [(pattern, part.where("flat_on_log")) for pattern in options.flat_on_log]
        inherited: dict[str, Any] | None = {"entries": {}, "flat_on_log": []}
        if options.extends:
            inherited = self.prior_set(self._extended(part, options.extends, depth), depth + 1)
        if valid is None or inherited is None:
            return None
        return {
            "entries": inherited["entries"] | entries,
            "flat_on_log": inherited["flat_on_log"] + options.flat_on_log,
        }


def plain(value: Any) -> Any:
    """As JSON would give it back, so that a stored study is the study that was checked."""
    if isinstance(value, Mapping):
        return {str(key): plain(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return [plain(inner) for inner in value]
    return json.loads(json.dumps(value, default=str))


def overlay(base: Any, changes: Any) -> Any:
    """Mappings merge key by key, and null removes a key. A prior, or another `form`, replaces all."""
    if not isinstance(changes, Mapping):
        return changes
    replaces = not isinstance(base, Mapping) or changes.get("form", base.get("form")) != base.get("form")
    merged = {} if replaces or _is_prior(changes) or _is_prior(base) else dict(base)
    for key, change in changes.items():
        if change is None:
            merged.pop(key, None)
        else:
            merged[key] = overlay(merged.get(key), change)
    return merged


def variant_description(stock: Mapping[str, Any], variant: Mapping[str, Any] | None) -> dict[str, Any]:
    mortality = stock.get("natural_mortality")
    if "natural_mortality" in stock and not isinstance(mortality, Mapping):
        stock = {**stock, "natural_mortality": {"value": mortality}}
    return dict(overlay(stock, {key: value for key, value in (variant or {}).items() if key != "priors"}))


def _is_prior(mapping: Mapping[str, Any]) -> bool:
    return any(key in mapping for key in set(Prior.model_fields) - {"lower", "upper", "start"})
