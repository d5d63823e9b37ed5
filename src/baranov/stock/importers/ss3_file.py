"""The data file of Stock Synthesis (Methot and Wetzel 2013), versions 3.30 and 3.24, in 3.30's terms."""

import itertools
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from baranov.numerics.lanes import Floats
from baranov.stock import limits
from baranov.stock.importers.tokens import Tokens, is_number

END_MARKER = 999
EQUILIBRIUM_YEAR = -999
FISHERY, BYCATCH, SURVEY, PREDATOR = 1, 2, 3, 4
_BINS = limits.TABLE_COLUMNS


@dataclass
class Fleet:
    """A fishery or a survey, with the codes that say what its rows mean."""

    name: str
    kind: int
    whole_season: bool
    area: int
    catch_in_numbers: bool
    index_units: int = 0
    index_error: int = 0
    discard_units: int = 1
    discard_error: int = -2
    age_error: int = 0
    age_constant: float = 0.0


def _no_rows(width: int) -> Floats:
    return np.empty((0, width))


@dataclass
class Ss3File:
    """Rows keep their signs: a negative fleet is not fitted, and a negative month bounds a super-period.

    `catch`: year, season, fleet, value, se. `indices` and `discards`: year, month, fleet, value, se.
    `ages`: year, month, fleet, sex, partition, ageing definition, lowest and highest length, sample size,
    and then the bins of each sex. `ageing`: (definition, mean or sd, true age).
    """

    path: Path
    version: str
    years: range
    season_months: Floats
    spawning_month: float = 1.0
    sexes: int = 1
    oldest_age: int = 0
    areas: int = 1
    fleets: list[Fleet] = field(default_factory=list)
    catch: Floats = field(default_factory=lambda: _no_rows(5))
    indices: Floats = field(default_factory=lambda: _no_rows(5))
    discards: Floats = field(default_factory=lambda: _no_rows(5))
    population_lengths: Floats = field(default_factory=lambda: np.empty(0))
    data_lengths: Floats = field(default_factory=lambda: np.empty(0))
    age_bins: Floats = field(default_factory=lambda: np.empty(0))
    ageing: Floats = field(default_factory=lambda: np.empty((0, 2, 1)))
    length_range_method: int = 1
    ages: Floats = field(default_factory=lambda: _no_rows(9))
    other_rows: dict[str, int] = field(default_factory=dict)
    """How many rows there are of each kind of data that is not kept."""

    def row_width(self, leading: int, bins: int) -> int:
        return leading + abs(self.sexes) * bins


def read_ss3(path: Path) -> Ss3File:
    """The first data set in the file. Raises `InputError` at the first value that makes no sense."""
    file = Tokens(path)
    first_year = file.integer("the first year", 0, 9999)
    last_year = file.integer("the last year", first_year, min(first_year + limits.YEARS, 9999))
    months = file.array("the months in each season", file.integer("the number of seasons", 1, 52))
    if months.min() <= 0:
        raise file.fault("a season has no length; give each a positive number of months")
    if months.sum() >= 11.9:
        months *= 12 / months.sum()
    # The versions differ in how many numbers come before the first fleet name.
    numbers = sum(1 for _ in itertools.takewhile(is_number, itertools.islice(file.ahead(), 20)))
    if numbers not in (4, 11):
        raise file.fault(
            "what follows is not the start of a Stock Synthesis 3.30 or 3.24 data file; "
            "give the data file that starter.ss names, and check its dimensions"
        )
    data = Ss3File(path, "3.30" if numbers == 11 else "3.24", range(first_year, last_year + 1), months)
    (_read_330 if data.version == "3.30" else _read_324)(file, data)
    file.expect(END_MARKER)
    return data


def _read_330(file: Tokens, data: Ss3File) -> None:
    file.integer("the number of sub-seasons")
    data.spawning_month = file.number("the spawning month")
    _read_sexes_and_ages(file, data)
    data.areas = file.integer("the number of areas", 1, limits.FLEETS)
    count = file.integer("the number of fleets", 1, limits.FLEETS)
    for _ in range(count):
        kind = file.integer("a fleet's type", FISHERY, PREDATOR)
        whole_season = file.number("a fleet's timing") < 0 and kind != SURVEY
        area = file.integer("a fleet's area", 1, data.areas)
        in_numbers = file.integer("a fleet's catch units") == 2
        file.number("a fleet's catch multiplier")
        data.fleets.append(Fleet(file.word("a fleet's name"), kind, whole_season, area, in_numbers))
    if file.next_line_width() != 5:  # Before 3.30.10 the catch, of five columns, follows at once.
        file.array("bycatch settings", sum(fleet.kind == BYCATCH for fleet in data.fleets), 6)
    data.catch = file.listed_rows("catch", 5)

    _read_index_settings(file, data, 3 if file.next_line_width() == 3 else 4)
    data.indices = file.listed_rows("indices", 5)
    if _read_discard_settings(file, data):
        data.discards = file.listed_rows("discards", 5)
    if file.integer("the mean body size switch") > 0:
        file.number("the degrees of freedom of mean body size")
        data.other_rows["mean body size"] = len(file.listed_rows("mean body size", 7))

    _read_population_lengths(file, data)
    if switch := file.integer("the length composition switch", 0, 2):
        if switch == 1:
            _composition_settings(file, count)
        else:
            file.listed_rows("length composition settings", 9)
        _read_data_lengths(file, data)
        rows = file.listed_rows("length compositions", data.row_width(6, len(data.data_lengths)))
        data.other_rows["length compositions"] = len(rows)

    if bins := file.integer("the number of age bins", 0, limits.AGES):
        _read_ageing(file, data, bins)
        for fleet, settings in zip(data.fleets, _composition_settings(file, count), strict=True):
            fleet.age_constant, fleet.age_error = settings[1], int(settings[4])
        data.length_range_method = file.integer("the length range method", 1, 3)
        data.ages = file.listed_rows("age compositions", data.row_width(9, bins))
    if file.integer("the mean size at age switch") > 0:
        rows = file.listed_rows("mean size at age", data.row_width(7, 2 * bins))
        data.other_rows["mean size at age"] = len(rows)
    if file.integer("the number of environmental variables") > 0:
        data.other_rows["environmental data"] = len(file.listed_rows("environmental data", 3))
    _read_last_sections(file, data)
    file.integer("the selectivity data switch", 0, 1)


def _read_324(file: Tokens, data: Ss3File) -> None:
    seasons = len(data.season_months)
    starts = 1 + np.cumsum(data.season_months) - data.season_months
    data.spawning_month = starts[file.integer("the spawning season", 1, seasons) - 1]
    fisheries = file.integer("the number of fisheries", 1, limits.FLEETS)
    count = fisheries + file.integer("the number of surveys", 0, limits.FLEETS - fisheries)
    data.areas = file.integer("the number of areas", 1, limits.FLEETS)
    names = file.word("the fleet names").removesuffix("%").split("%")
    if len(names) != count:
        raise file.fault(f"has {len(names)} names for {count} fleets and surveys; join one for each with %")
    timings = file.array("fleet timings", count)
    areas = file.integers("a fleet's area", count, 1, data.areas)
    units = file.integers("a fleet's catch units", fisheries) + [0] * (count - fisheries)
    errors = file.array("catch standard errors", fisheries)
    kinds = [FISHERY if error >= 0 else BYCATCH for error in errors] + [SURVEY] * (count - fisheries)
    data.fleets = [
        Fleet(name, kind, timing < 0 and kind != SURVEY, area, unit == 2)
        for name, kind, timing, area, unit in zip(names, kinds, timings, areas, units, strict=True)
    ]
    _read_sexes_and_ages(file, data)
    equilibrium = [*file.array("equilibrium catch", fisheries), EQUILIBRIUM_YEAR, 1]
    data.catch = np.array(
        [
            (row[-2], row[-1], fleet + 1, row[fleet], errors[fleet])
            for row in [equilibrium, *file.counted_rows("catch", fisheries + 2)]
            for fleet in range(fisheries)
        ]
    )

    def in_months(rows: Floats) -> Floats:
        season = np.clip(np.abs(rows[:, 1]), 1, seasons).astype(int) - 1
        timing = timings[np.clip(np.abs(rows[:, 2]), 1, count).astype(int) - 1]
        month = starts[season] + np.where(timing < 0, 0.5, timing) * data.season_months[season]
        rows[:, 1] = np.copysign(month, rows[:, 1])
        return rows

    if rows := file.integer("the number of index rows", 0, limits.TABLE_ROWS):
        _read_index_settings(file, data, 3)
        data.indices = in_months(file.array("indices", rows, 5))
    _read_discard_settings(file, data)
    data.discards = in_months(file.counted_rows("discards", 5))
    rows = data.other_rows["mean body size"] = file.integer(
        "the number of mean weights", 0, limits.TABLE_ROWS
    )
    file.array("mean weights", 1 + 6 * rows)

    _read_population_lengths(file, data)
    _, constant, _ = file.array("composition settings", 3)
    for fleet in data.fleets:
        fleet.age_constant = constant
    _read_data_lengths(file, data)
    width = data.row_width(6, len(data.data_lengths))
    data.other_rows["length compositions"] = len(file.counted_rows("length compositions", width))

    bins = file.integer("the number of age bins", 0, limits.AGES)
    _read_ageing(file, data, bins)
    rows = file.integer("the number of age compositions", 0, limits.TABLE_ROWS)
    data.length_range_method = file.integer("the length range method", 1 if rows else 0, 3)
    file.number("the bin up to which sexes are combined")
    data.ages = in_months(file.array("age compositions", rows, data.row_width(9, bins)))
    width = data.row_width(7, 2 * bins)
    data.other_rows["mean size at age"] = len(file.counted_rows("mean size at age", width))
    file.integer("the number of environmental variables")
    data.other_rows["environmental data"] = len(file.counted_rows("environmental data", 3))
    _read_last_sections(file, data)


def _read_sexes_and_ages(file: Tokens, data: Ss3File) -> None:
    data.sexes = file.integer("the number of sexes", -1, 2)
    if data.sexes == 0:
        raise file.fault("the number of sexes is 0; give 1, 2 or -1")
    data.oldest_age = file.integer("the oldest age", 1, limits.AGES)


def _read_index_settings(file: Tokens, data: Ss3File, width: int) -> None:
    for fleet, row in zip(data.fleets, file.array("index settings", len(data.fleets), width), strict=True):
        fleet.index_units, fleet.index_error = int(row[1]), int(row[2])


def _read_discard_settings(file: Tokens, data: Ss3File) -> int:
    count = file.integer("the number of fleets with discards", 0, len(data.fleets))
    for _ in range(count):
        fleet = data.fleets[file.integer("a fleet with discards", 1, len(data.fleets)) - 1]
        fleet.discard_units = file.integer("a fleet's discard units", 1, 3)
        fleet.discard_error = int(file.number("a fleet's discard error type"))
    return count


def _read_population_lengths(file: Tokens, data: Ss3File) -> None:
    method = file.integer("the population length bin method", 1, 3)
    if method == 2:
        width, lowest, highest = file.array("the population length bins", 3)
        if not (width > 0 and 0 <= highest - lowest <= 10 * _BINS * width):
            raise file.fault(
                "the population length bins make no sense; give their width, minimum and maximum"
            )
        data.population_lengths = lowest + width * np.arange(int((highest - lowest) / width + 1e-9) + 1)
    elif method == 3:
        count = file.integer("the number of population length bins", 1, 10 * _BINS)
        data.population_lengths = file.array("the population length bins", count)


def _read_data_lengths(file: Tokens, data: Ss3File) -> None:
    data.data_lengths = file.array("the length bins", file.integer("the number of length bins", 0, _BINS))
    if not len(data.population_lengths):
        data.population_lengths = data.data_lengths


def _composition_settings(file: Tokens, fleets: int) -> Floats:
    return file.array("composition settings", fleets, 6 if file.next_line_width() == 6 else 7)


def _read_ageing(file: Tokens, data: Ss3File, bins: int) -> None:
    data.age_bins = np.array(file.integers("an age bin", bins, 0, limits.AGES))
    if np.any(np.diff(data.age_bins) <= 0):
        raise file.fault("the age bins do not increase; put them in order")
    definitions = file.integer("the number of ageing error definitions", 0, limits.YEARS)
    data.ageing = file.array("ageing error", definitions, 2, data.oldest_age + 1)


def _read_last_sections(file: Tokens, data: Ss3File) -> None:
    methods = file.integer("the number of size frequency methods", -1, 100)
    with_error_types = methods == -1
    if with_error_types:
        methods = file.integer("the number of size frequency methods", 0, 100)
    bins = file.integers("the number of size frequency bins", methods, 1, _BINS)
    file.array("size frequency settings", 3, methods)
    rows = file.integers("the number of size frequencies", methods, 0, limits.TABLE_ROWS)
    file.array("size frequency bins", 2 * methods * with_error_types + sum(bins))
    for row_count, bin_count in zip(rows, bins, strict=True):
        file.array("size frequencies", row_count, data.row_width(7, bin_count))
    data.other_rows["size frequencies"] = sum(rows)

    if switch := file.integer("the tag switch", 0, 2):
        releases, recaptures = file.integers(
            "the number of tag releases or recaptures", 2, 0, limits.TABLE_ROWS
        )
        file.array("tags", 1 + switch + 8 * releases + 5 * recaptures)
        data.other_rows["tag releases and recaptures"] = releases + recaptures
    if file.integer("the morph composition switch"):
        row_count, morphs = file.integers(
            "the number of morph compositions or morphs", 2, 0, limits.TABLE_ROWS
        )
        file.array("morph compositions", 1 + row_count * (5 + morphs))
        data.other_rows["morph compositions"] = row_count
