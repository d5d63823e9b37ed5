"""Reads a stock reduction study and builds its models: the body of both families."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from baranov.errors import InputError, Problems
from baranov.models.base import Model, Spec, Tables
from baranov.models.juveniles.settings import Domain, check_study, check_truth, listed
from baranov.models.stock_reduction.history import check_tables
from baranov.models.stock_reduction.model import ReductionModel, table_name
from baranov.models.stock_reduction.settings import ReductionSettings, Scenario, Stock
from baranov.models.stock_reduction.simulation import design_tables, simulate_scenario
from baranov.stock.documents import Key, key_location, read_yaml, validate
from baranov.stock.schemas import AGE_COMPOSITION, CATCH, EFFORT, INDICES
from baranov.stock.tables import read_table
from baranov.stock.text import suggestion


@dataclass(frozen=True)
class ReductionFamily:
    settings_type: type[ReductionSettings]
    model_type: type[ReductionModel]
    domains: Mapping[str, Domain]

    def resolve(
        self, keys: Mapping[str, Any], source: Path, data: Path | None, problems: Problems
    ) -> tuple[Spec, Tables] | None:
        before, keys = len(problems.lines), dict(keys)
        files = [keys["stock"]] if isinstance(keys.get("stock"), str) else []
        for file in files:
            document = read_yaml(source.parent / file, problems)
            if (
                document is None
                or (stock := validate(Stock, document, source.parent / file, problems)) is None
            ):
                return None
            keys["stock"] = stock
        settings = validate(self.settings_type, keys, source, problems)
        if settings is None:
            return None
        self._check(settings, source, problems)
        folder = settings.data_folder(source, data)
        tables = _read_tables(settings, folder, source, problems)
        if tables is None or len(problems.lines) > before:
            return None
        if folder is None and settings.simulation:
            try:
                tables = {**tables, **simulate_scenario(settings, tables, settings.simulation)}
            except InputError as error:
                problems.add(key_location(source, ["simulation"]), str(error))
                return None
        scenarios, refusals = _simulate_scenarios(settings, tables, source)
        resolved = settings.model_dump(mode="json") | {"data": folder and "."}
        return {"settings": resolved, "refusals": refusals, "files": files}, {**tables, **scenarios}

    def fits(self, spec: Spec) -> Sequence[tuple[str, str]]:
        """Scenarios are fitted only when they are asked for, or when there is nothing else."""
        variants, priors = self.choices(spec)
        plain = [name for name in variants if spec["settings"]["variants"][name]["scenario"] is None]
        return [(variant, name) for variant in plain or variants for name in priors]

    def choices(self, spec: Spec) -> tuple[Sequence[str], Sequence[str]]:
        return list(spec["settings"]["variants"]), list(spec["settings"]["priors"])

    def build(self, spec: Spec, tables: Tables, variant: str, priors: str) -> Model:
        settings = self.settings_type.model_validate(spec["settings"])
        if refusal := spec["refusals"].get(settings.variants[variant].scenario):
            raise InputError(refusal)
        return self.model_type(settings, tables, variant, priors)

    def _check(self, settings: ReductionSettings, source: Path, problems: Problems) -> None:
        def refuse(key: Key, message: str) -> None:
            problems.add(key_location(source, key), message)

        parameters = {name: variant.parameters for name, variant in settings.variants.items()}
        check_study(settings.priors, parameters, self.domains, source, problems)
        stock = settings.stock
        sources = stock.age_composition.values()
        oldest = max((each.ages[1] for each in sources if each.fishery == "bycatch"), default=0)
        for name, variant in settings.variants.items():
            if variant.scenario not in (None, *settings.scenarios):
                remedy = suggestion(variant.scenario, settings.scenarios)
                refuse(("variants", name, "scenario"), f"unknown scenario; {remedy}")
            if variant.compensation_age and not variant.pulsed:
                refuse(("variants", name, "compensation_age"), "must be 0 here; use the model mcallister")
            if any(stock.maturity[: variant.compensation_age]):
                refuse(("variants", name, "compensation_age"), "comes after the first mature age; lower it")
            for priors, beliefs in settings.priors.items():
                given = listed((beliefs | variant.parameters).get("bycatch_vulnerability", [1.0] * oldest))
                if variant.fit_ages and (len(given) < oldest or 0.0 in given[:oldest]):
                    at = ("priors", priors)
                    at = ("variants", name) if "bycatch_vulnerability" in variant.parameters else at
                    refuse((*at, "bycatch_vulnerability"), f"give ages 1-{oldest}, whose bycatch is fitted")
        plain = [name for name, variant in settings.variants.items() if variant.scenario is None]
        scenarios: dict[Key, Scenario | None] = {("simulation",): settings.simulation}
        scenarios.update({("scenarios", name): scenario for name, scenario in settings.scenarios.items()})
        for key, scenario in scenarios.items():
            if scenario:
                check_truth(scenario.truth, self.domains, source, key, problems)
                if scenario.variant not in plain:
                    remedy = suggestion(scenario.variant, plain)
                    refuse((*key, "variant"), f"must be a variant without a scenario; {remedy}")
                elif scenario.recruitment_sd and not settings.variants[scenario.variant].recruitment_sd:
                    refuse((*key, "recruitment_sd"), "must be 0, as that variant's recruitment does not vary")


def _read_tables(
    settings: ReductionSettings, folder: Path | None, source: Path, problems: Problems
) -> Tables | None:
    if folder is not None:
        read = {s.name: read_table(folder, s, problems) for s in (CATCH, EFFORT, INDICES, AGE_COMPOSITION)}
        tables: Tables = {stem: table for stem, table in read.items() if table is not None}
        if len(tables) < len(read):
            return None
    elif settings.simulation and (design := settings.stock.simulated_design):
        try:
            tables = design_tables(
                settings.stock, design, key_location(source, ["stock", "simulated_design"])
            )
        except InputError as error:
            problems.lines += error.problems
            return None
    else:
        problems.add(key_location(source, ["data"]), "is missing; name the folder of tables, or give --data")
        return None
    check_tables(settings.stock, tables, settings.last_year, problems)
    return tables


def _simulate_scenarios(
    settings: ReductionSettings, tables: Tables, source: Path
) -> tuple[Tables, dict[str, str]]:
    """A scenario that does not suit these data is refused only if it is asked for."""
    simulated, refusals = {}, {}
    for name, scenario in settings.scenarios.items():
        try:
            for stem, table in simulate_scenario(settings, tables, scenario).items():
                simulated[table_name(name, stem)] = table
        except InputError as error:
            refusals[name] = f"{key_location(Path(source.name), ['scenarios', name])}: {error}"
    return simulated, refusals
