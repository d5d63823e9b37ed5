"""The family `gazey`."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from baranov.errors import InputError, Problems
from baranov.models.base import Model, Spec, Tables
from baranov.models.gazey.model import DEVIATIONS, GazeyModel
from baranov.models.gazey.settings import DOMAINS, GazeySettings
from baranov.models.gazey.simulation import design_tables, simulate_samples
from baranov.models.gazey.tables import check_tables, read_tables
from baranov.models.juveniles.settings import Domain, check_study, check_truth, listed
from baranov.models.priors import Prior
from baranov.stock.documents import key_location, validate
from baranov.stock.text import suggestion


def resolve(
    keys: Mapping[str, Any], source: Path, data: Path | None, problems: Problems
) -> tuple[Spec, Tables] | None:
    before, settings = len(problems.lines), validate(GazeySettings, keys, source, problems)
    if settings is None:
        return None
    _check(settings, source, problems)
    folder, sound = settings.data_folder(source, data), len(problems.lines) == before
    if folder is not None:
        tables = read_tables(folder, settings.first_month, problems)
    else:
        tables = _simulate(settings, source, problems) if sound else None
    if tables is not None and sound:
        _check_lengths(settings, tables, source, problems)
    if tables is None or len(problems.lines) > before:
        return None
    spec = {
        "settings": settings.model_dump(mode="json", exclude_none=True) | {"data": folder and "."},
        "has_effort": not tables["effort"].empty,
        "files": [],
    }
    return spec, tables


def fits(spec: Spec) -> Sequence[tuple[str, str]]:
    """Without a table of effort, the variants that need one are left out."""
    variants, priors = choices(spec)
    possible = [
        name for name in variants if spec["has_effort"] or not spec["settings"]["variants"][name]["effort"]
    ]
    return [(variant, name) for variant in possible or variants for name in priors]


def choices(spec: Spec) -> tuple[Sequence[str], Sequence[str]]:
    return list(spec["settings"]["variants"]), list(spec["settings"]["priors"])


def build(spec: Spec, tables: Tables, variant: str, priors: str) -> Model:
    return GazeyModel(GazeySettings.model_validate(spec["settings"]), tables, variant, priors)


def _check(settings: GazeySettings, source: Path, problems: Problems) -> None:
    given = {
        name: variant.fixed_by_form() | variant.parameters for name, variant in settings.variants.items()
    }
    check_study(settings.priors, given, DOMAINS, source, problems)
    for name, variant in settings.variants.items():
        for unused in sorted(variant.parameters.keys() & variant.fixed_by_form().keys()):
            where = key_location(source, ("variants", name, "parameters", unused))
            problems.add(where, "is not a parameter of this variant's form; remove it")
    if simulation := settings.simulation:
        domains = DOMAINS | dict.fromkeys(DEVIATIONS, Domain(-math.inf))
        check_truth(simulation.truth, domains, source, ("simulation",), problems)
        if simulation.variant not in settings.variants:
            remedy = suggestion(simulation.variant, settings.variants)
            problems.add(key_location(source, ("simulation", "variant")), f"unknown variant; {remedy}")


def _check_lengths(settings: GazeySettings, tables: Tables, source: Path, problems: Problems) -> None:
    """Priors meant for another species, or another unit, would leave every fish a stray."""
    shortest, longest = tables["lfq"]["mid_length"].agg(["min", "max"])
    for name, beliefs in settings.priors.items():
        if "mu" in beliefs and all("mu" not in variant.parameters for variant in settings.variants.values()):
            young, old = listed(beliefs["mu"])[0], listed(beliefs["mu"])[-1]
            least = young.within(0, math.inf).lower if isinstance(young, Prior) else young
            most = old.within(0, math.inf).upper if isinstance(old, Prior) else old
            if least > longest or most < shortest:
                problems.add(
                    key_location(source, ("priors", name, "mu")),
                    f"allows mean lengths of {least:g} to {most:g}, but the data's run from {shortest:g} to "
                    f"{longest:g}; set mu, sigma and weights.length_deviation for these fish",
                )


def _simulate(settings: GazeySettings, source: Path, problems: Problems) -> Tables | None:
    if settings.simulation is None:
        problems.add(key_location(source, ["data"]), "is missing; name the folder of tables, or give --data")
        return None
    where = key_location(source, ["simulation"])
    design = design_tables(settings.simulation, where)
    if not check_tables(design, settings.first_month, problems):
        return None
    try:
        return simulate_samples(settings, design, settings.simulation)
    except InputError as error:
        problems.add(where, str(error))
        return None
