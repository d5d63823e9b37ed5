"""Reference points, status and projections from a run's stored draws, under other settings and rules."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pydantic import ValidationError

from baranov.advice.settings import AdviceSettings
from baranov.advice.tables import FitAdvice, advise_fit, can_advise
from baranov.config import PathLike, find_study
from baranov.errors import InputError, Problems
from baranov.report.advice.sections import advice_sections
from baranov.report.blocks import Section, Text
from baranov.report.formatting import listing
from baranov.report.outputs import sampled_fit, write_tables
from baranov.report.sections import provenance
from baranov.stock.documents import read_yaml, validate
from baranov.stock.text import quoted
from baranov.stock.yaml_syntax import dump
from baranov.store.run import Run
from baranov.store.storage import Storage, open_storage
from baranov.workflows.parent import open_parent


@dataclass(frozen=True)
class Advice:
    headline: str
    warnings: Sequence[str]
    tables: Mapping[str, pd.DataFrame]
    """`reference_points`, `status`, `kobe`, `projections` and `projection_risks`."""


def advise(
    folder: PathLike,
    *,
    out: PathLike | None = None,
    fit: str | None = None,
    config: PathLike | Mapping[str, Any] | None = None,
    catch: float | Sequence[float] = (),
    f: float | Sequence[float] = (),
    spr: float | None = None,
    years: int | None = None,
) -> Advice:
    """Advice from the run in `folder`, which is not changed. `out`, a new folder, gets tables and a report.

    `config` is a YAML file with an `advice` section, or that section as a mapping; its keys replace the
    run's. The other options are the flags of `baranov advise`, and come last.
    """
    run, problems = open_parent(folder, model="catch_at_age"), Problems()
    settings = _configured(run, config, problems)
    settings = _overridden(settings, np.ravel(catch).tolist(), np.ravel(f).tolist(), spr, years, problems)
    storage = None if out is None else open_storage(out)
    if storage and storage.names():
        problems.add(storage.location, "is not empty; give a new or empty folder as --out")
    problems.raise_if_any()

    advice, left_out = [], []
    for each in run.fits() if fit is None else [run.fit(fit)]:
        if can_advise(sampled := sampled_fit(each)):
            advice.append(
                advise_fit(sampled, settings, converged=each.record.converged, seed=run.sampling.seed)
            )
        elif all(each.draws.shape):
            left_out.append(f"{each.name} (no fleet but bycatch has a catch)")
        else:
            left_out.append(f"{each.name} (no draws yet; resume the run)")
    if not advice:
        raise InputError(f"{run.location}: has no fit to advise on: {listing(left_out)}")
    status, projections = advice_sections(advice)
    warnings = [*_doubts(advice, left_out), *status.warnings]
    simulated = advice[0].fit.model.simulated
    if storage:
        _write(storage, run, settings, [status, projections], warnings, simulated)
    if simulated:
        warnings.insert(0, "The data are simulated: these results describe no real stock.")
    return Advice(status.headline, warnings, status.tables)


def _configured(run: Run, config: PathLike | Mapping[str, Any] | None, problems: Problems) -> AdviceSettings:
    stored = run.options.get("advice", {})
    source, section = Path("config"), config
    if config is not None and not isinstance(config, Mapping):
        document = read_yaml(source := find_study(config), problems)
        section = document and document.get("advice")
        if document is not None and not isinstance(section, Mapping):
            problems.add(str(source), "has no `advice` section; put the settings under that key")
    changes = section if isinstance(section, Mapping) else {}
    return validate(AdviceSettings, {**stored, **changes}, source, problems, ("advice",)) or AdviceSettings()


def _overridden(
    settings: AdviceSettings,
    catch: Sequence[float],
    f: Sequence[float],
    spr: float | None,
    years: int | None,
    problems: Problems,
) -> AdviceSettings:
    rules = {f"catch {value}".removesuffix(".0"): {"catch": value} for value in catch}
    rules |= {f"F {value}".removesuffix(".0"): {"f": value} for value in f}
    given: dict[str, Any] = {"rules": rules or None, "spr": spr, "projection_years": years}
    given |= {"reference": None if spr is None else "spr"}
    try:
        return AdviceSettings(**settings.stored() | {k: v for k, v in given.items() if v is not None})
    except ValidationError as error:
        for detail in error.errors():
            key = str(detail["loc"][-1])
            flag = {"projection_years": "--years", "rules": "--catch and --f"}.get(key, f"--{key}")
            problems.add(flag, f"{detail['msg'].removeprefix('Input ')}, but is {quoted(detail['input'])}")
        return settings


def _doubts(advice: Sequence[FitAdvice], left_out: Sequence[str]) -> list[str]:
    lines = [f"Left out: {listing(left_out)}."] if left_out else []
    if unconverged := [each.fit.name for each in advice if not each.converged]:
        lines.append(f"Not converged: {listing(unconverged)}. Do not rely on numbers that are marked so.")
    return lines


def _write(
    storage: Storage,
    run: Run,
    settings: AdviceSettings,
    sections: Sequence[Section],
    warnings: Sequence[str],
    simulated: bool,
) -> None:
    from baranov.report.page import write_page  # Imports matplotlib.

    storage.write("advice.yaml", dump({"advice": settings.stored()}).encode())
    write_tables(storage.write, sections[0].tables)
    write_page(
        storage.write,
        f"{run.title}: advice",
        [Section("The answer", [Text(sections[0].headline, "lead")]), *sections, provenance.section(run)],
        subtitle="From the run's stored draws, with the settings in advice.yaml.",
        banners=[Text(line, "caution") for line in warnings],
        simulated=simulated,
    )
