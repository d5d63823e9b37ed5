"""ASAP files as an assessment, with a region for each file."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from baranov.errors import Problems
from baranov.numerics.lanes import Floats
from baranov.stock.importers import asap_file
from baranov.stock.importers.asap_file import AsapFile, Penalty
from baranov.stock.importers.assessment import (
    UNINFORMATIVE_CV,
    AgeSamples,
    Assessment,
    AtAge,
    Composition,
    Curve,
    Observation,
    Quantity,
    Region,
    Series,
    counted,
    cv_of,
    log_sd_of,
    one_line,
    span,
    unique_name,
)

_MEAN_OVER_THE_YEAR = -1


def assessment_from_asap(files: Sequence[AsapFile], years: range | None = None) -> Assessment:
    """`years` are those that a recipe selects, so that files of different spans can be joined."""
    first = files[0]
    _check(files, years)
    ages = range(1, first.age_count + 1)
    assessment = Assessment(
        title=one_line(first.title if len(files) == 1 else "")
        or one_line(" and ".join(f.path.stem for f in files)),
        years=range(max(file.years.start for file in files), min(file.years.stop for file in files)),
        ages=ages,
        bins=ages,
        regions=[],
        series=[],
        samples=[],
        spawning_time=float(first.spawning_time),
        start="free",
        reported_ages=first.reported_ages,
    )
    assumed = assessment.model_notes.assumed
    assumed.append("The first age is called 1, and the units are the file's: ASAP records neither.")
    assumed.append("Parameters that ASAP leaves free have weak priors, which `baranov check` prints.")
    if len(files) > 1:
        assumed.append("No fish move between the regions, and each has its own recruitment.")
    if any(
        (file.spawning_time, file.reported_ages) != (first.spawning_time, first.reported_ages)
        for file in files
    ):
        assumed.append(f"The spawning time and the ages of reported F are those of {first.path.name}.")
    for file in files:
        name = file.path.stem if len({other.path.stem for other in files}) == len(files) else "region"
        region = unique_name(one_line(name) or "region", [region.name for region in assessment.regions])
        _Converter(file, assessment, region, f"_{region}" if len(files) > 1 else "").add()
    return assessment


def _check(files: Sequence[AsapFile], years: range | None) -> None:
    problems, first = Problems(), files[0]
    for file in files:
        where = str(file.path)
        if file.age_count != first.age_count:
            problems.add(
                where, f"has {file.age_count} ages, but {first.path} has {first.age_count}; make them agree"
            )
        if file.years != first.years and years is None:
            spans = f"{span(file.years)}, but {first.path} covers {span(first.years)}"
            problems.add(where, f"covers {spans}; select the years that they share with a recipe")
        if file.years.start >= first.years.stop or file.years.stop <= first.years.start:
            problems.add(where, f"shares no year with {first.path}; import them apart")
        if not 0 <= file.spawning_time <= 1:
            problems.add(where, f"spawns at {file.spawning_time:g}; give a fraction of the year, from 0 to 1")
        used = {file.spawning_weights, *(fleet.catch.weights for fleet in file.fleets)}
        for what, matrix in (
            ("natural mortality", file.natural_mortality),
            ("maturity", file.maturity),
            *((f"weight matrix {pointer + 1}", file.weights[pointer]) for pointer in sorted(used)),
        ):
            if matrix.min() < 0:
                year, age = np.unravel_index(matrix.argmin(), matrix.shape)
                problems.add(where, f"{what} is negative in {file.years[year]} at age {age + 1}; correct it")
    problems.raise_if_any()


class _Converter:
    """Adds one file to the assessment, as one region."""

    def __init__(self, file: AsapFile, assessment: Assessment, region: str, suffix: str) -> None:
        self.file, self.assessment, self.region, self.suffix = file, assessment, region, suffix
        self.data, self.model = assessment.data_notes, assessment.model_notes

    def add(self) -> None:
        file = self.file
        self._add_region()
        fleets = [self._add_fleet(fleet, number) for number, fleet in enumerate(file.fleets, start=1)]
        unused = []
        for number, index in enumerate(file.indices, start=1):
            name = self._name(index.name, f"index{number}")
            if index.used:
                self._add_index(index, name, None if index.fleet is None else fleets[index.fleet])
            else:
                unused.append(name)
        if unused:
            self.data.left_out.append(f"Indices that the file switches off: {', '.join(unused)}.")
        self._note_unused_settings()

    def _name(self, given: str, fallback: str) -> str:
        wanted = (one_line(given) or fallback) + self.suffix
        return unique_name(wanted, {series.name for series in self.assessment.series})

    def _at_age(self, matrix: Floats) -> AtAge:
        return dict(zip(self.file.years, matrix, strict=True))

    def _add_region(self) -> None:
        file = self.file
        region = Region(self.region, natural_mortality=self._at_age(file.natural_mortality))
        if file.maturity_is_fecundity:
            region.fecundity = self._at_age(file.maturity)
        else:
            region.maturity = self._at_age(file.maturity)
            region.spawning_weights = self._at_age(file.weights[file.spawning_weights])
        region.steepness = _quantity(file.steepness_guess, file.estimated["steepness"], file.steepness)
        if file.scale_is_recruitment:
            region.unfished_recruits = _quantity(file.scale_guess, file.estimated["scale"], file.scale)
        cvs = file.recruitment_cv[file.recruitment_cv > 0]
        if file.recruitment_weight > 0 and len(cvs):
            region.recruitment_sd = log_sd_of(float(np.median(cvs))) / file.recruitment_weight**0.5
            if np.ptp(file.recruitment_cv):
                self.model.assumed.append(f"{file.path.name}: the recruitment CV is the median of its years.")
        else:
            self.model.assumed.append(
                f"{file.path.name} has no penalty on recruitment, so its standard deviation is estimated."
            )
        self.assessment.regions.append(region)

    def _add_fleet(self, fleet: asap_file.Fleet, number: int) -> Series:
        name = self._name(fleet.name, f"fleet{number}")
        curves = [
            replace(
                _curve(self.file.blocks[block]),
                years=tuple(
                    year for year, used in zip(self.file.years, fleet.blocks, strict=True) if used == block
                ),
            )
            for block in dict.fromkeys(fleet.blocks)
        ]
        landings = self._add_removals(fleet, fleet.catch, name)
        landings.selectivity = curves
        if gaps := len(self.file.years) - len(landings.observations):
            self.data.assumed.append(f"{name} does not fish in the {counted(gaps, 'year')} without a catch.")
        if fleet.discards.total.max() > 0:
            discards = self._add_removals(
                fleet, fleet.discards, self._name(f"{fleet.name or name}_discards", "")
            )
            discards.directed = False
            self.model.assumed.append(
                f"The dead discards of {name} are the fleet {discards.name}, with its own F and selectivity."
            )
        if fleet.released.max() > 0:
            self.model.left_out.append(
                f"The proportions that {name} releases: its selectivity is for landings."
            )
        if fleet.ages != (1, self.file.age_count):
            self.model.assumed.append(f"{name} kills no fish outside its range of ages; in ASAP it may.")
        return landings

    def _add_removals(self, fleet: asap_file.Fleet, removals: asap_file.Removals, name: str) -> Series:
        rows = np.column_stack(
            [self.file.years, removals.total, removals.cv, removals.at_age, removals.sample_size]
        )
        series = Series(
            name,
            "landings",
            self.region,
            self._observations(name, rows, removals.weight),
            in_weight=True,
            weights=self._at_age(self.file.weights[removals.weights]),
            ages=fleet.ages,
            directed=fleet.directed,
        )
        self.assessment.series.append(series)
        self._add_samples(name, rows, fleet.ages)
        return series

    def _add_index(self, index: asap_file.Index, name: str, fleet: Series | None) -> None:
        observed = index.rows[index.rows[:, 1] > 0]
        years, firsts = np.unique(observed[:, 0], return_index=True)
        rows = observed[firsts[np.isin(years, self.file.years)]]
        self.data.skip("In a repeated year, or outside the years", name, len(observed) - len(rows))
        timing = None if index.month == _MEAN_OVER_THE_YEAR else float(np.clip((index.month - 1) / 12, 0, 1))
        if timing is not None and not 1 <= index.month < 13:
            self.model.assumed.append(
                f"{name} has the month {index.month:g}; its timing is set to {timing:g}."
            )
        self.assessment.series.append(
            Series(
                name,
                "index",
                self.region,
                self._observations(name, rows, index.weight),
                in_weight=index.in_biomass,
                weights=self._at_age(self.file.weights[index.weights]),
                ages=index.ages,
                selectivity=None if fleet else [_curve(index.selectivity)],
                fleet=fleet.name if fleet else None,
                timing=timing,
                catchability=_quantity(index.q_guess, self.file.estimated["first_q"], index.first_q),
                composition_in_weight=index.fits_composition and index.composition_in_biomass,
            )
        )
        if index.fits_composition:
            self._add_samples(name, rows, index.ages)

    def _observations(self, name: str, rows: Floats, weight: float) -> dict[int, Observation]:
        rows = rows[rows[:, 1] > 0]
        cvs = [cv if cv > 0 and weight > 0 else UNINFORMATIVE_CV for cv in rows[:, 2]]
        if weight <= 0 or np.any(rows[:, 2] <= 0):
            self.data.assumed.append(f"{name}: a CV or lambda of 0 or less is written as a CV of 100.")
        if weight > 0 and weight != 1:
            cvs = [cv_of(log_sd_of(cv) / weight**0.5) for cv in cvs]
            self.data.assumed.append(f"The lambda of {name}, {weight:g}, is folded into its CVs.")
        return {int(row[0]): Observation(row[1], cv) for row, cv in zip(rows, cvs, strict=True)}

    def _add_samples(self, name: str, rows: Floats, ages: tuple[int, int]) -> None:
        compositions = {}
        for year, value, _, *at_age, sample_size in rows:
            counts = np.maximum(at_age, 0.0)
            counts[: ages[0] - 1] = counts[ages[1] :] = 0
            if value > 0 and sample_size > 0 and counts.any():
                compositions[int(year)] = Composition(sample_size, counts / counts.sum())
        if compositions:
            self.assessment.samples.append(AgeSamples(name, "all", compositions))

    def _note_unused_settings(self) -> None:
        file, estimated = self.file, self.file.estimated
        scale_is_held = file.scale.weight > 0 or not estimated["scale"]
        settings = {
            "the penalty on first-year F": any(fleet.first_f.weight > 0 for fleet in file.fleets),
            "the penalty on changes in F": any(fleet.f_steps.weight > 0 for fleet in file.fleets),
            "the penalty on first-year numbers": file.first_numbers.weight > 0,
            "the random walk in catchability": estimated["q_steps"],
            "the penalty on unfished biomass, or its fixed value": scale_is_held
            and not file.scale_is_recruitment,
            "the likelihood constants, one of which lowers mean recruitment in ASAP": file.uses_constants,
            "the weighting of reported F, which is a plain mean here": file.reported_weighting != 1,
            "the fixing of F": not (estimated["first_f"] and estimated["f_steps"]),
            "the fixing of recruitment": not estimated["recruitment"],
            "the fixing of first-year numbers": not estimated["first_numbers"],
            "starting guesses, maximum F, and settings for projections and MCMC": True,
        }
        unused = "; ".join(setting for setting, present in settings.items() if present)
        self.model.left_out.append(f"From {file.path.name}: {unused}.")


def _quantity(value: float, estimated: bool, penalty: Penalty) -> Quantity:
    penalised = estimated and penalty.weight > 0 and penalty.cv > 0 and value > 0
    return Quantity(
        float(value), bool(estimated), log_sd_of(penalty.cv) / penalty.weight**0.5 if penalised else None
    )


def _curve(selectivity: asap_file.Selectivity) -> Curve:
    parameters = tuple(
        _quantity(start, phase > 0, Penalty(weight, cv))
        for start, phase, weight, cv in selectivity.rows.tolist()
    )
    if selectivity.form == asap_file.BY_AGE:
        return Curve("by_age", parameters)
    return Curve("logistic" if selectivity.form == asap_file.LOGISTIC else "double_logistic", parameters)
