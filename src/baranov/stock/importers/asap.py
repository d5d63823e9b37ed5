"""ASAP files as an assessment, with a region for each file."""

from collections.abc import Sequence
from typing import Any, Final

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
_FORMS: Final = ("by_age", "logistic", "double_logistic")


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
        start="free",
        unfished_biology="last",
        **_shared_settings(first),
    )
    assumed = assessment.model_notes.assumed
    assumed.append("The first age is called 1, and the units are the file's: ASAP records neither.")
    assumed.append("Parameters that ASAP leaves free have weak priors, which `baranov check` prints.")
    if len(files) > 1:
        assumed.append("No fish move between the regions, and each has its own recruitment.")
    if any(_shared_settings(file) != _shared_settings(first) for file in files):
        assumed.append(f"Spawning time, steepness, recruitment CVs and reported F follow {first.path.name}.")
    if assessment.recruitment_sd is None:
        assumed.append("The file has no penalty on recruitment, so its standard deviation is estimated.")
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
        self.blocks: dict[int, str] = {}  # Fleets that share a block share its name.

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
        if file.scale_is_recruitment:
            region.unfished_recruits = _quantity(file.scale_guess, file.estimated["scale"], file.scale)
        self.assessment.regions.append(region)

    def _add_fleet(self, fleet: asap_file.Fleet, number: int) -> Series:
        file, name = self.file, self._name(fleet.name, f"fleet{number}")
        curves = []
        for block in dict.fromkeys(fleet.blocks):
            years = tuple(year for year, used in zip(file.years, fleet.blocks, strict=True) if used == block)
            label = self.blocks.setdefault(
                block, name if len(years) == len(file.years) else f"{name}_{years[0]}"
            )
            curves.append(_curve(label, file.blocks[block], years))
        rows = self._rows(fleet.catch)
        series = Series(
            name,
            "landings",
            self.region,
            self._observations(name, rows, fleet.catch.weight),
            in_weight=True,
            weights=self._at_age(file.weights[fleet.catch.weights]),
            ages=fleet.ages,
            selectivity=curves,
            yearly_step_sd=_log_sd(fleet.f_steps),
            directed=fleet.directed,
        )
        self.assessment.series.append(series)
        self._add_samples(name, rows, fleet.ages)
        if gaps := len(file.years) - len(series.observations):
            self.data.assumed.append(f"{name} does not fish in the {counted(gaps, 'year')} without a catch.")
        self._add_releases(fleet, series)
        return series

    def _rows(self, removals: asap_file.Removals) -> Floats:
        """Laid out as an index's are."""
        return np.column_stack(
            [self.file.years, removals.total, removals.cv, removals.at_age, removals.sample_size]
        )

    def _add_releases(self, fleet: asap_file.Fleet, series: Series) -> None:
        what, discards, mortality = f"{series.name}'s discards", fleet.discards, fleet.release_mortality
        if fleet.released.max() > 0:
            series.released, series.release_mortality = self._at_age(fleet.released), float(mortality)
        if not (series.released and mortality > 0):
            self.data.skip("Of a fleet whose releases kill no fish", what, np.sum(discards.total > 0))
            return
        # ASAP's discards are the dead ones.
        dead = self._observations(what, self._rows(discards), discards.weight)
        series.releases = {year: Observation(value / mortality, cv) for year, (value, cv) in dead.items()}
        self.data.skip(
            "Ages of discards", series.name, np.sum((discards.sample_size > 0) & (discards.total > 0))
        )
        if dead and discards.weights != fleet.catch.weights:
            self.model.assumed.append(f"{what} have the weights at age of its landings.")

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
                selectivity=None if fleet else [_curve(name, index.selectivity)],
                fleet=fleet.name if fleet else None,
                timing=timing,
                catchability=_quantity(index.q_guess, self.file.estimated["first_q"], index.first_q),
                yearly_step_sd=_log_sd(index.q_steps) if self.file.estimated["q_steps"] else None,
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
            "the penalty on first-year numbers": file.first_numbers.weight > 0,
            "changes in catchability that have no penalty": estimated["q_steps"]
            and any(index.used and not _log_sd(index.q_steps) for index in file.indices),
            "the penalty on unfished biomass, or its fixed value": scale_is_held
            and not file.scale_is_recruitment,
            "the likelihood constants, one of which lowers mean recruitment in ASAP": file.uses_constants,
            "the fixing of F": not (estimated["first_f"] and estimated["f_steps"]),
            "the fixing of recruitment": not estimated["recruitment"],
            "the fixing of first-year numbers": not estimated["first_numbers"],
            "starting guesses, maximum F, and settings for projections and MCMC": True,
        }
        unused = "; ".join(setting for setting, present in settings.items() if present)
        self.model.left_out.append(f"From {file.path.name}: {unused}.")


def _log_sd(penalty: Penalty) -> float | None:
    """The standard deviation of the prior that a penalty amounts to."""
    return log_sd_of(penalty.cv) / penalty.weight**0.5 if penalty.weight > 0 and penalty.cv > 0 else None


def _quantity(value: float, estimated: bool, penalty: Penalty) -> Quantity:
    return Quantity(float(value), bool(estimated), _log_sd(penalty) if estimated and value > 0 else None)


def _curve(name: str, selectivity: asap_file.Selectivity, years: tuple[int, ...] = ()) -> Curve:
    rows = selectivity.rows.tolist()
    parameters = tuple(_quantity(start, phase > 0, Penalty(weight, cv)) for start, phase, weight, cv in rows)
    return Curve(name, _FORMS[selectivity.form - 1], parameters, years)


def _shared_settings(file: AsapFile) -> dict[str, Any]:
    """Those that hold for all regions."""
    sds = [_log_sd(Penalty(file.recruitment_weight, cv)) for cv in file.recruitment_cv]
    return {
        "spawning_time": float(file.spawning_time),
        "reported_ages": file.reported_ages,
        "reported_weighting": ("equal", "numbers", "biomass")[file.reported_weighting - 1],
        "steepness": _quantity(file.steepness_guess, file.estimated["steepness"], file.steepness),
        "recruitment_sd": {
            year: sd or log_sd_of(UNINFORMATIVE_CV) for year, sd in zip(file.years, sds, strict=True)
        }
        if any(sds)
        else None,
    }
