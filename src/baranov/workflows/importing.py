"""Turn another program's input files into tables and a study that runs."""

import os
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from baranov.config import PathLike, bundled_names, read_study
from baranov.errors import InputError, Problems
from baranov.models.catch_at_age.study import overlay
from baranov.models.catch_at_age.tables import SCHEMAS
from baranov.models.registry import find_family
from baranov.stock import limits, yaml_syntax
from baranov.stock.bundled import bundled_folder
from baranov.stock.documents import key_location
from baranov.stock.importers import config_text
from baranov.stock.importers.asap import assessment_from_asap
from baranov.stock.importers.asap_file import read_asap
from baranov.stock.importers.assessment import Assessment
from baranov.stock.importers.description import Description
from baranov.stock.importers.output import write_new_files
from baranov.stock.importers.recipes import Recipe, read_recipe
from baranov.stock.importers.selection import Selection, select
from baranov.stock.importers.ss3 import assessment_from_ss3
from baranov.stock.importers.ss3_file import read_ss3
from baranov.stock.importers.ss3_weights import find_weights
from baranov.stock.tables import write_csv
from baranov.stock.text import read_text, suggestion

_CONFIG = "config.yaml"
_DIGITS = 10
_ABOUT_OWN_DATA = ("data_help", "simulated")


@dataclass(frozen=True)
class Imported:
    """What an import wrote, and what it has to say. `config` runs as it is if `to_supply` is empty."""

    config: Path
    files: tuple[Path, ...]
    left_out: tuple[str, ...]
    assumed: tuple[str, ...]
    to_supply: tuple[str, ...]

    def __str__(self) -> str:
        return config_text.listing(self.left_out, self.assumed, self.to_supply)


def import_asap(
    files: PathLike | Sequence[PathLike], *, out: PathLike, recipe: PathLike | None = None
) -> Imported:
    """Write the tables and `config.yaml` of ASAP 3 input files, one for each region, into the folder `out`.

    `recipe` is a bundled name or a YAML file. No file is overwritten. Raises `InputError` for bad input.
    """
    paths = [Path(file).expanduser() for file in ([files] if isinstance(files, str | os.PathLike) else files)]
    if not paths:
        raise InputError("no ASAP file was given; give one for each region")
    steps, source = (Recipe(), paths[0]) if recipe is None else read_recipe(recipe)
    return _import(assessment_from_asap([read_asap(path) for path in paths], steps.span), steps, source, out)


def import_ss3(file: PathLike, *, out: PathLike, recipe: PathLike | None = None) -> Imported:
    """Write the tables and `config.yaml` of a Stock Synthesis 3.30 or 3.24 data file into the folder `out`.

    A `wtatage.ss` or `wtatage.ss_new` beside the file is read too. `recipe` is a bundled name or a YAML
    file. No file is overwritten. Raises `InputError` for bad input.
    """
    path = Path(file).expanduser()
    steps, source = (Recipe(), path) if recipe is None else read_recipe(recipe)
    weights = None if steps.study else find_weights(path)
    return _import(assessment_from_ss3(read_ss3(path), weights), steps, source, out)


def _import(assessment: Assessment, recipe: Recipe, source: Path, out: PathLike) -> Imported:
    if "://" in os.fspath(out) or not os.fspath(out):
        raise InputError("an import is written on this machine; give a local folder")
    selection = select(assessment, recipe, source)
    contents = {
        f"{name}.csv": write_csv(table, digits=_DIGITS).encode() for name, table in selection.tables().items()
    }
    keys = {"title": recipe.title or assessment.title, "data": "."}
    if recipe.study:
        notes = [assessment.data_notes]
        text = _copy_study(recipe, keys, source, contents)
    else:
        notes = [assessment.data_notes, assessment.model_notes]
        text = _describe(assessment, selection, keys, recipe.settings, contents)
    left_out = tuple(dict.fromkeys(line for part in notes for line in part.all_left_out()))
    assumed = tuple(dict.fromkeys(line for part in notes for line in part.assumed))
    to_supply = tuple(assessment.model_notes.to_supply or _faults_of({**contents, _CONFIG: text.encode()}))
    header = config_text.as_comment(config_text.listing(left_out, assumed, to_supply))
    folder = Path(out).expanduser()
    files = write_new_files(
        folder, {_CONFIG: (header + text).encode(), **contents}, [s.name for s in SCHEMAS]
    )
    return Imported(folder / _CONFIG, tuple(files), left_out, assumed, to_supply)


def _describe(
    assessment: Assessment,
    selection: Selection,
    keys: Mapping[str, Any],
    settings: Mapping[str, Any],
    contents: dict[str, bytes],
) -> str:
    description = Description(assessment, selection)
    if len(at_age := description.at_age_table()):
        contents["at_age.csv"] = write_csv(at_age, digits=_DIGITS).encode()
    document = {**keys, "sampling": {"sampler": "nuts"}, "stock": description.stock}
    if description.priors:
        document["priors"] = {"default": description.priors}
    document = overlay(document, settings)
    if isinstance(document.get("stock"), dict):
        description.note_gaps(document["stock"])
    return config_text.sections(document)


def _copy_study(recipe: Recipe, keys: Mapping[str, Any], source: Path, contents: dict[str, bytes]) -> str:
    """The bundled study's text, pointed at the tables. The files that it refers to join `contents`."""
    where, bundled = key_location(source, ["study"]), bundled_folder()
    if recipe.study not in bundled_names():
        raise InputError(f"{where}: no such bundled study; {suggestion(recipe.study, bundled_names())}")
    path, problems = bundled / f"{recipe.study}.yaml", Problems()
    with tempfile.TemporaryDirectory() as scratch:
        write_new_files(Path(scratch), contents, [])
        study = read_study(path, scratch, problems)
    if study is None:
        faults = [line.replace(scratch + os.sep, "") for line in problems.lines]
        raise InputError(
            [f"{where}: the imported tables do not suit {recipe.study}; mend the recipe", *faults]
        )
    for file in filter(
        None, [*(bundled / name for name in study.spec.get("files", ())), study.reference_series]
    ):
        contents[file.relative_to(bundled).as_posix()] = file.read_bytes()
    text = read_text(path, limits.YAML_BYTES)
    own = {key: value for key, value in yaml_syntax.parse(text, path).items() if key in recipe.settings}
    changed = overlay({**own, **keys}, recipe.settings)
    return config_text.sections(changed) + config_text.without_keys(text, [*keys, *own, *_ABOUT_OWN_DATA])


def _faults_of(contents: Mapping[str, bytes]) -> list[str]:
    """What would stop the written study from running."""
    problems = Problems()
    with tempfile.TemporaryDirectory() as scratch:
        write_new_files(Path(scratch), contents, [])
        if study := read_study(Path(scratch) / _CONFIG, None, problems):
            family = find_family(study.model)
            try:
                family.build(study.spec, study.tables, *family.fits(study.spec)[0])
            except InputError as error:
                problems.lines += error.problems
    return [line.replace(scratch + os.sep, "") for line in problems.lines]
