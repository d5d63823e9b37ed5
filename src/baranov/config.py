"""A study's YAML file: title, model, sampling, report and advice. The model's family reads the rest."""

import difflib
import json
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from baranov.advice.settings import AdviceSettings
from baranov.errors import InputError, Problems
from baranov.models.base import Spec, Tables
from baranov.models.registry import family_names, find_family
from baranov.sampling.settings import SamplerSettings
from baranov.stock.bundled import bundled_folder
from baranov.stock.documents import key_location, read_yaml, validate
from baranov.stock.text import quoted, suggestion

PathLike = str | os.PathLike[str]


class Sampling(SamplerSettings):
    """How a fit is sampled: the settings of one chain, and how many chains run for how long."""

    chains: int = Field(default=3, ge=1, le=1_000_000)
    seed: int = Field(default=1, ge=0)
    draws: int | None = Field(default=None, ge=1)
    """Kept draws a chain. None samples until the fit converges, or reaches `max_draws`."""
    max_draws: int = Field(default=20_000, ge=1)

    def of_one_chain(self) -> SamplerSettings:
        return SamplerSettings(**{key: getattr(self, key) for key in SamplerSettings.model_fields})

    def overridden(self, options: Mapping[str, Any], problems: Problems) -> "Sampling":
        """These settings with each option that is not None in its place. Faults name the flag."""
        given = {key: value for key, value in options.items() if value is not None}
        if "draws" in given and "max_draws" in given:
            problems.add(
                "--draws and --max-draws", "the first turns off the rule that the second caps; give one"
            )
        elif "max_draws" in given:
            given["draws"] = None
        try:
            return Sampling(**self.model_dump() | given)
        except ValidationError as error:
            for detail in error.errors():
                flag = "--" + str(detail["loc"][0]).replace("_", "-")
                problems.add(
                    flag, f"{detail['msg'].removeprefix('Input ')}, but is {quoted(detail['input'])}"
                )
            return self


DEFAULT_SAMPLING = Sampling.model_validate({})


class _Report(BaseModel):
    model_config = ConfigDict(extra="forbid")

    reference_series: str | None = None


class _StudyKeys(BaseModel):
    model_config = ConfigDict(extra="forbid", coerce_numbers_to_str=True)

    title: str = ""
    model: str = "catch_at_age"
    sampling: Sampling = DEFAULT_SAMPLING
    report: _Report = _Report()
    advice: AdviceSettings = AdviceSettings()


@dataclass(frozen=True)
class Study:
    """A study's file with every reference followed, and its data."""

    source: Path
    title: str
    model: str
    sampling: Sampling
    spec: Spec
    tables: Tables
    reference_series: Path | None
    advice: AdviceSettings


def bundled_names() -> list[str]:
    return sorted(file.stem for file in bundled_folder().glob("*.yaml"))


def find_study(config: PathLike) -> Path:
    """The file that `config` names: a path, a folder with a `config.yaml`, or a bundled study."""
    path = Path(config).expanduser()
    if os.path.isfile(path):
        return path
    # An edited copy comes before the bundled study of its name. A run's folder is not a study.
    if os.path.isfile(path / "config.yaml") and not os.path.exists(path / "run.json"):
        return path / "config.yaml"
    if os.fspath(config) in bundled_names():
        return bundled_folder() / f"{config}.yaml"
    bundled = ", ".join(bundled_names())
    raise InputError(f"{config}: no such file; give a YAML file, or one of the bundled studies: {bundled}")


def read_study(config: PathLike, data: PathLike | None, problems: Problems) -> Study | None:
    """The study, or None with all its faults added to `problems`. `data` replaces its own tables."""
    source = find_study(config)
    document = read_yaml(source, problems)
    if document is None:
        return None
    own = {key: document.pop(key) for key in _StudyKeys.model_fields if key in document}
    own = {key: value for key, value in own.items() if value is not None}
    keys = validate(_StudyKeys, own, source, problems)
    model = own.get("model", _StudyKeys().model)
    if model not in family_names():
        problems.add(key_location(source, ["model"]), f"unknown model; {suggestion(model, family_names())}")
        return None
    if "advice" in own and model != "catch_at_age":
        problems.add(key_location(source, ["advice"]), "needs the catch_at_age model; remove the section")
    folder = None if data is None else Path(data).expanduser()
    resolved = find_family(model).resolve(document, source, folder, problems)
    _suggest_own_keys(document, source, problems)
    if keys is None or resolved is None:
        return None
    spec, tables = resolved
    reference = keys.report.reference_series
    return Study(
        source,
        keys.title or (source.resolve().parent.name if source.stem == "config" else source.stem),
        model,
        keys.sampling,
        json.loads(json.dumps(spec)),  # As a run folder will give it back.
        tables,
        source.parent / reference if reference else None,
        keys.advice,
    )


def _suggest_own_keys(keys: Iterable[str], source: Path, problems: Problems) -> None:
    """A family that refuses `samplng` does not know that there is a `sampling`."""
    for key in keys:
        if meant := difflib.get_close_matches(key.lower()[:200], _StudyKeys.model_fields, n=1, cutoff=0.75):
            fault = f"{key_location(source, [key])}: unknown key; "
            better = f"{fault}did you mean {meant[0]!r}?"
            problems.lines[:] = [better if line.startswith(fault) else line for line in problems.lines]
