"""A Stock Synthesis data file as an assessment, with a region for each area."""

from collections import Counter
from collections.abc import Callable
from pathlib import Path

import numpy as np

from baranov.numerics.lanes import Floats
from baranov.stock.importers import ss3_file
from baranov.stock.importers.assessment import (
    Assessment,
    AtAge,
    Curve,
    Kind,
    Notes,
    Observation,
    Quantity,
    Region,
    Series,
    cv_of,
    one_line,
    unique_name,
)
from baranov.stock.importers.ss3_ages import age_samples, single_year_bins
from baranov.stock.importers.ss3_file import Fleet, Ss3File
from baranov.stock.importers.ss3_rows import OUTSIDE_YEARS, fleet_rows
from baranov.stock.importers.ss3_weights import FECUNDITY, MID_SEASON, read_weights
from baranov.stock.text import fault

_NUMBERS, _BIOMASS, _EFFORT, _SPAWNING_OUTPUT, _RECRUITS = 0, 1, 2, 30, 33
_DISCARD_FRACTION, _DISCARD_NUMBERS = 2, 3
_KNOWN_CATCH_SE = 0.01


def assessment_from_ss3(data: Ss3File, weights_file: Path | None) -> Assessment:
    if abs(data.season_months.sum() - 12) > 1e-6:
        raise fault(data.path, "has model years shorter than 12 months; only true years can be imported")
    notes = Notes()
    equilibrium = data.catch[data.catch[:, 0] == ss3_file.EQUILIBRIUM_YEAR, 3]
    assessment = Assessment(
        title=one_line(data.path.stem),
        years=data.years,
        ages=range(data.oldest_age + 1),
        bins=single_year_bins(data, notes),
        regions=[Region(f"area{area}") for area in range(1, data.areas + 1)],
        series=[],
        samples=[],
        spawning_time=round(float(np.clip((data.spawning_month - 1) / 12, 0, 1)), 4),
        start="fished" if np.any(equilibrium > 0) else "unfished",
        bias_corrected=True,
        data_notes=notes,
    )
    converter = _Converter(data, assessment, read_weights(weights_file, data) if weights_file else {})
    converter.note_structure(weights_file)
    names: list[str] = []
    for number, fleet in enumerate(data.fleets, start=1):
        names.append(unique_name(one_line(fleet.name) or f"fleet{number}", names))
        converter.add_fleet(fleet, number, names[-1])
    return assessment


class _Converter:
    def __init__(self, data: Ss3File, assessment: Assessment, weights: dict[int, Floats]) -> None:
        self.file, self.assessment = data, assessment
        self.data, self.model = assessment.data_notes, assessment.model_notes
        if FECUNDITY in weights and data.sexes != 1:
            weights[FECUNDITY] = weights[FECUNDITY] / 2
        self.weights = {code: dict(zip(data.years, matrix, strict=True)) for code, matrix in weights.items()}
        for region in assessment.regions:
            region.fecundity = self.weights.get(FECUNDITY)

    def note_structure(self, weights_file: Path | None) -> None:
        file, data, model = self.file, self.data, self.model
        for what, rows in file.other_rows.items():
            data.skip("Kinds of data that are not imported", what, rows)
        for table, what in (
            (file.catch, "catch"),
            (file.indices, "indices"),
            (file.discards, "discards"),
            (file.ages, "ages"),
        ):
            strays = np.sum(~np.isin(np.abs(table[:, 2]), np.arange(1, len(file.fleets) + 1)))
            data.skip("For a fleet that the file does not have", what, strays)
        model.left_out.append(
            "The control file: its natural mortality, selectivity, recruitment, priors and data weighting."
        )
        start = "unfished" if self.assessment.start == "unfished" else "in balance with its first year's F"
        model.assumed.append(
            f"Recruitment is Beverton-Holt, with estimated steepness and spread. The stock starts {start}."
        )
        if weights_file:
            model.assumed.append(
                f"Weights and fecundity come from {weights_file.name}, beside the data file."
            )
        if len(file.season_months) > 1:
            data.assumed.append(f"The {len(file.season_months)} seasons are summed to years.")
        if file.sexes == 2:
            data.assumed.append("The sexes are combined, in age compositions and in weights.")
        if file.sexes != 1 and FECUNDITY in self.weights:
            model.assumed.append("Half of the fish are female, and spawning biomass counts only those.")
        if file.areas > 1:
            model.assumed.append("No fish move between the areas, and each has its own recruitment.")
        if self.assessment.start == "fished":
            model.left_out.append("The size of the equilibrium catch.")
        if file.version == "3.24" and len(file.indices):
            model.assumed.append(
                "No index is of a special type: version 3.24 marks those in the control file."
            )
        if np.any(file.ageing[:, 1, 0] < 0):
            model.left_out.append("Ageing error that is defined in the control file.")

    def add_fleet(self, fleet: Fleet, number: int, name: str) -> None:
        if fleet.kind == ss3_file.PREDATOR:
            self.data.left_out.append(f"The predator {name}.")
            return
        weights = self.weights.get(number) or self.weights.get(MID_SEASON)

        def add(kind: Kind, observations: dict[int, Observation], in_weight: bool) -> Series:
            region = self.assessment.regions[fleet.area - 1].name
            series = Series(name, kind, region, observations, in_weight, weights=weights)
            series.directed = fleet.kind != ss3_file.BYCATCH
            self.assessment.series.append(series)
            return series

        if fleet.kind == ss3_file.FISHERY:
            add("landings", self._landings(number, name), not fleet.catch_in_numbers).catch_is_exact = True
        self._add_discards(fleet, number, name, add)
        samples = age_samples(self.file, number, name, self.assessment.bins, self.data)
        self.assessment.samples += samples
        self._add_index(fleet, number, name, add)

    def _landings(self, number: int, name: str) -> dict[int, Observation]:
        rows = self.file.catch[(self.file.catch[:, 2] == number) & (self.file.catch[:, 3] != 0)]
        rows = rows[rows[:, 0] != ss3_file.EQUILIBRIUM_YEAR]
        if np.any(rows[:, 3] < 0):
            year = rows[rows[:, 3].argmin(), 0]
            raise fault(self.file.path, f"the catch of {name} in {year:g} is negative; correct it")
        in_years = np.isin(rows[:, 0], self.file.years)
        self.data.skip(OUTSIDE_YEARS, f"{name}'s catch", np.sum(~in_years))
        rows = rows[in_years]
        if np.any(rows[:, 4] <= 0):
            self.data.assumed.append(f"Catches of {name} without a standard error have {_KNOWN_CATCH_SE}.")
        return _yearly_sums(rows, [cv_of(se if se > 0 else _KNOWN_CATCH_SE) for se in rows[:, 4]])

    def _positive(self, rows: Floats, what: str) -> Floats:
        usable = (rows[:, 3] > 0) & (rows[:, 4] > 0)
        self.data.skip("Without a positive value and error", what, np.sum(~usable))
        return rows[usable]

    def _add_discards(self, fleet: Fleet, number: int, name: str, add: Callable[..., Series]) -> None:
        what = f"{name}'s discards"
        fitted, unfitted = fleet_rows(self.file, self.file.discards, number, what, self.data)
        if not (count := len(fitted) + len(unfitted)):
            return
        if fleet.discard_units == _DISCARD_FRACTION:
            self.data.skip("Given as a fraction of the catch", what, count)
            return

        def sums(rows: Floats) -> dict[int, Observation]:
            rows = self._positive(rows, what)
            if fleet.discard_error == -2:
                return _yearly_sums(rows, [cv_of(se) for se in rows[:, 4]])
            return _yearly_sums(rows, list(rows[:, 4] / (rows[:, 3] if fleet.discard_error == -1 else 1)))

        in_weight = not (fleet.catch_in_numbers or fleet.discard_units == _DISCARD_NUMBERS)
        series = add("discards", sums(fitted), in_weight)
        series.unfitted = sums(unfitted)

    def _add_index(self, fleet: Fleet, number: int, name: str, add: Callable[..., Series]) -> None:
        what, units = f"{name}'s index", fleet.index_units
        fitted, unfitted = fleet_rows(self.file, self.file.indices, number, what, self.data)
        count = len(fitted) + len(unfitted)
        if units not in (_NUMBERS, _BIOMASS, _EFFORT, _SPAWNING_OUTPUT, _RECRUITS):
            self.data.skip("Of a special type", f"{what} of type {units}", count)
            return
        if not count and fleet.kind != ss3_file.SURVEY:
            return
        fitted = self._positive(fitted, what)
        ages = self.file.ages[self.file.ages[:, 2] == number]
        months = Counter(np.abs((fitted if len(fitted) else ages)[:, 1]) % 1000)
        month = months.most_common(1)[0][0] if months else 7
        if len(months) > 1:
            self.model.assumed.append(f"{what} is timed in month {month:g}, the commonest of its months.")
        if len(fitted) and fleet.index_error != 0:
            self.data.assumed.append(f"{what} has the error type {fleet.index_error}, and is lognormal here.")

        def one_a_year(rows: Floats) -> dict[int, Observation]:
            nearest_last = sorted(rows.tolist(), key=lambda row: -abs(abs(row[1]) % 1000 - month))
            return {
                int(year): Observation(value, se / value if fleet.index_error == -1 else cv_of(se))
                for year, _, _, value, se in nearest_last
                if value > 0 and se > 0
            }

        series = add("effort" if units == _EFFORT else "index", one_a_year(fitted), units == _BIOMASS)
        series.unfitted = one_a_year(unfitted)
        self.data.skip("In a year that has another row", what, len(fitted) - len(series.observations))
        whole_year = fleet.whole_season and len(self.file.season_months) == 1
        series.timing = None if whole_year else round(float(np.clip((month - 1) / 12, 0, 1)), 4)
        if units in (_SPAWNING_OUTPUT, _RECRUITS):
            self._set_special(series, units)
        elif fleet.kind != ss3_file.SURVEY:
            series.fleet = name

    def _set_special(self, series: Series, units: int) -> None:
        spawners = units == _SPAWNING_OUTPUT
        selected = tuple(Quantity(float(spawners or age == 0)) for age in self.assessment.ages)
        series.selectivity = [Curve(series.name, "by_age", selected)]
        series.timing = self.assessment.spawning_time if spawners else 0.0
        fecundity: AtAge | None = self.weights.get(FECUNDITY)
        series.in_weight, series.weights = spawners, fecundity


def _yearly_sums(rows: Floats, cvs: list[float]) -> dict[int, Observation]:
    sums: dict[int, Observation] = {}
    for row, cv in zip(rows, cvs, strict=True):
        sums[int(row[0])] = sums.get(int(row[0]), Observation(0, 0)).plus(row[3], cv)
    return sums
