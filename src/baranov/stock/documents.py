"""Reads a YAML file and checks it against a pydantic model, naming the key of each fault."""

import re
import typing
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from baranov.errors import InputError, Problems
from baranov.stock import limits, yaml_syntax
from baranov.stock.text import quoted, read_text, suggestion

Settings = TypeVar("Settings", bound=BaseModel)
Key = tuple[str | int, ...]

_EXPECTED = {
    **dict.fromkeys(("model_type", "dict_type", "model_attributes_type"), "should be keys with values"),
    **dict.fromkeys(("list_type", "tuple_type"), "should be a list"),
    **dict.fromkeys(("float_type", "float_parsing"), "should be a number"),
    **dict.fromkeys(("int_type", "int_parsing", "int_from_float"), "should be a whole number"),
    **dict.fromkeys(("bool_type", "bool_parsing"), "should be true or false"),
    "string_type": "should be text (in quotation marks, if it looks like a number)",
}


def read_yaml(path: Path, problems: Problems) -> dict[str, Any] | None:
    """The file's keys and values, or None with its faults added to `problems`."""
    try:
        text = unicodedata.normalize("NFC", read_text(Path(path), limits.YAML_BYTES))
        document = yaml_syntax.parse(text, path)
    except InputError as error:
        problems.lines += error.problems
        return None
    if not isinstance(document, dict):
        state = "is empty" if document is None else "does not hold keys with values"
        problems.add(str(path), f"{state}; write lines of the form `key: value`")
        return None
    return {str(key): value for key, value in document.items()}


def key_location(source: Path, key: Sequence[str | int]) -> str:
    """`FILE, key a.b`, for `Problems.add`."""
    return f"{source}, key {'.'.join(map(str, key))}" if key else str(source)


def validate(
    model: type[Settings], mapping: object, source: Path, problems: Problems, at: Key = ()
) -> Settings | None:
    """`mapping` as a `model`, or None with its faults added to `problems`. It lies under the key `at`."""
    try:
        return model.model_validate(mapping)
    except ValidationError as error:
        details = error.errors(include_url=False)
    by_key: dict[Key, list[ErrorDetails]] = {}
    for detail in details:
        by_key.setdefault(_written_key(detail, mapping), []).append(detail)
    # Of a union's branches, the one that got furthest is the one that the user meant.
    parents = {key[:length] for key in by_key for length in range(len(key))}
    keys = [key for key in by_key if key not in parents]
    for key in keys[: limits.PROBLEMS_LISTED]:
        problems.add(key_location(source, (*at, *key)), _explain(by_key[key], model))
    if len(keys) > limits.PROBLEMS_LISTED:
        problems.add(
            str(source), f"has {len(keys) - limits.PROBLEMS_LISTED} more faults; mend those above first"
        )
    return None


def _written_key(detail: ErrorDetails, value: Any) -> Key:
    """The fault's path without the names that pydantic adds for the branches of unions."""
    key = []
    for position, part in enumerate(detail["loc"], start=1):
        in_list = isinstance(value, list | tuple) and isinstance(part, int) and 0 <= part < len(value)
        if in_list or (isinstance(value, Mapping) and part in value):
            key.append(part)
            value = value[part]
        elif detail["type"] == "missing" and position == len(detail["loc"]):
            key.append(part)
    return tuple(key)


def _explain(details: list[ErrorDetails], model: type[BaseModel]) -> str:
    first = details[0]
    if all(detail["type"] in ("extra_forbidden", "invalid_key") for detail in details):
        return f"unknown key; {suggestion(first['loc'][-1], _keys_at(model, first['loc'][:-1]))}"
    details = [detail for detail in details if detail["type"] != "extra_forbidden"]
    details = [detail for detail in details if detail["type"] not in _EXPECTED] or details
    first = details[0]
    if first["type"] == "missing":
        return "is missing; add it"
    if first["type"] in ("value_error", "assertion_error"):
        return first["msg"].partition(", ")[2]
    wanted = dict.fromkeys(
        _EXPECTED.get(d["type"]) or re.sub(r"^(Input|Value|String) ", "", d["msg"]) for d in details
    )
    given = first["input"]
    message = f"{', or '.join(wanted)}, but is {'empty' if given is None else quoted(given)}"
    if isinstance(given, str) and re.fullmatch(r"[-+]?[0-9.]+,[0-9,.]+", given):
        message += "; write numbers with a decimal point and no commas"
    return message


def _keys_at(model: type[BaseModel], path: Key) -> list[str]:
    """The keys allowed at `path`. Parts that name no field are items, or branches, and change nothing."""
    models = [model]
    for part in path:
        fields = [
            field for m in models for name, field in m.model_fields.items() if part in (name, field.alias)
        ]
        models = [inner for field in fields for inner in _models_in(field.annotation)] or models
    return [field.alias or name for m in models for name, field in m.model_fields.items()]


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in typing.get_args(annotation):
        yield from _models_in(argument)
