"""Makes a bundled study's simulated tables from the parameters and sampling design in its `truth.yaml`.

python -m baranov.models.catch_at_age.examples configs/red_snapper/simulated
"""

import sys
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from baranov.errors import InputError, Problems
from baranov.models.base import Tables
from baranov.models.catch_at_age import family
from baranov.models.catch_at_age.kernel.layout import Floats
from baranov.models.catch_at_age.model import CatchAtAge
from baranov.models.catch_at_age.study import Reader, StudyKeys
from baranov.models.catch_at_age.tables import NAME_COLUMN
from baranov.models.priors import ByName
from baranov.stock.documents import read_yaml
from baranov.stock.tables import write_csv


def simulate_example(folder: Path) -> Tables:
    """The tables, and among them `truth`: the value of every parameter."""
    problems = Problems()
    plan = read_yaml(folder / "truth.yaml", problems) or {}
    problems.raise_if_any()
    study = folder / plan["study"]
    settings = {
        key: value
        for key, value in (read_yaml(study, problems) or {}).items()
        if key in StudyKeys.model_fields
    }
    spec, _ = family.describe_study(StudyKeys(**settings), Reader(study, problems))
    problems.raise_if_any()
    random = np.random.default_rng(plan["seed"])
    design = {name: _placeholders(name, entries, random) for name, entries in plan["design"].items()}
    model = family.build(spec, design, plan["variant"], plan["priors"])
    values = _stated_values(model, plan["parameters"], random)
    if len(values) < len(model.target):
        fixed = {**spec, "priors": {"stated": {"entries": values, "flat_on_log": []}}}
        processes = family.build(fixed, design, plan["variant"], "stated")
        drawn = [float(f"{value:.3g}") for value in processes.sample_prior(1, random)[0]]
        values |= dict(zip(processes.target.names, drawn, strict=True))
    truth = np.array([values[name] for name in model.target.names])
    tables = {name: _rounded(table) for name, table in model.simulate(truth, random).items()}
    return {**tables, "truth": pd.DataFrame({"parameter": model.target.names, "value": truth})}


def _stated_values(
    model: CatchAtAge, stated: dict[str, Any], random: np.random.Generator
) -> dict[str, float]:
    """Of all parameters but those that follow a process, which are drawn from it."""
    patterns = ByName(stated)
    members: dict[str, list[str]] = {}
    for parameter in (item.parameter for item in model.assembly.shop.slots.estimated if item.distribution):
        pattern = patterns.find(parameter.variable, list(parameter.labels.values()))
        if pattern is None:
            raise InputError(f"truth.yaml: no value for {parameter.name}; add one")
        members.setdefault(pattern, []).append(parameter.name)
    return {
        name: float(value)
        for pattern, names in members.items()
        for name, value in zip(names, _values(stated[pattern], len(names), random), strict=True)
    }


def _values(stated: Any, count: int, random: np.random.Generator) -> Floats:
    """A number, a list, or a geometric trend `{from, to}` with an optional lognormal `sd`."""
    if not isinstance(stated, dict):
        return np.broadcast_to(np.array(stated, float), count)
    trend = np.geomspace(stated["from"], stated.get("to") or stated["from"], count)
    return np.array(
        [float(f"{value:.2g}") for value in trend * random.lognormal(0.0, stated.get("sd", 0.0), count)]
    )


def _placeholders(table: str, entries: list[dict[str, Any]], random: np.random.Generator) -> pd.DataFrame:
    """Rows for the design's `names` and `years`. Only their places, CVs and sample sizes matter."""
    parts = []
    for entry in entries:
        years = range(entry["years"][0], entry["years"][1] + 1)
        for name in entry["names"]:
            columns: dict[str, Any] = {NAME_COLUMN[table]: name, "year": years}
            if "bins" in entry:
                prefix, (first, last, step) = table.removesuffix("composition"), entry["bins"]
                columns["sample_size"] = float(entry["sample_size"])
                columns |= {f"{prefix}{label}": 1.0 for label in range(first, last + 1, step)}
            else:
                columns |= {"value": _values(entry.get("value", 1.0), len(years), random), "cv": entry["cv"]}
            parts.append(pd.DataFrame(columns))
    return pd.concat(parts, ignore_index=True)


def _rounded(table: pd.DataFrame) -> pd.DataFrame:
    numbers = table.select_dtypes(float)
    return table.assign(**{name: [float(f"{value:.4g}") for value in numbers[name]] for name in numbers})


if __name__ == "__main__":
    for stem, made in simulate_example(Path(sys.argv[1])).items():
        (Path(sys.argv[1]) / f"{stem}.csv").write_text(write_csv(made), encoding="utf-8")
