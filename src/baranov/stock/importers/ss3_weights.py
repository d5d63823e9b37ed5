"""Stock Synthesis's `wtatage.ss`: weights and fecundity by year and age."""

from pathlib import Path

import numpy as np

from baranov.numerics.lanes import Floats
from baranov.stock import limits
from baranov.stock.importers.ss3_file import Ss3File
from baranov.stock.importers.tokens import Tokens
from baranov.stock.text import fault

FECUNDITY, MID_SEASON = -2, -1
_FEMALE = 1


def find_weights(data_file: Path) -> Path | None:
    """`wtatage.ss` beside the data file, or else the `wtatage.ss_new` that a run writes."""
    beside = {path.name.lower(): path for path in data_file.parent.glob("[wW][tT][aA][tT]*")}
    return beside.get("wtatage.ss") or beside.get("wtatage.ss_new")


def read_weights(path: Path, data: Ss3File) -> dict[int, Floats]:
    """(year, age) by the file's fleet code, averaged over sexes, seasons, growth patterns and birth seasons.

    Fecundity is that of a female in the spawning season.
    """
    years, seasons = data.years, len(data.season_months)
    spawning_season = 1 + int(
        np.searchsorted(np.cumsum(data.season_months), data.spawning_month - 1, "right")
    )
    given: dict[tuple[int, ...], dict[int, Floats]] = {}
    written = 0
    for row in _read_rows(path):
        year, season, sex, pattern, birth, fleet = (int(value) for value in row[:6])
        if fleet == FECUNDITY and season > 0 and (sex != _FEMALE or season != min(spawning_season, seasons)):
            continue
        values = row[6:][np.minimum(np.arange(data.oldest_age + 1), len(row) - 7)]
        if values.min() < 0:
            raise fault(
                path, f"the row for the year {year} and fleet {fleet} has a negative value; correct it"
            )
        first = max(abs(year), years.start)
        covered = range(first, years.stop if year < 0 else min(first + 1, years.stop))
        for code in range(max(fleet, FECUNDITY), len(data.fleets) + 1) if season < 0 else [fleet]:
            given.setdefault((code, abs(season), sex, pattern, birth), {}).update(
                dict.fromkeys(covered, values)
            )
            written += len(covered)
            if max(written, len(given) * len(years) * len(values) / 10) > limits.TABLE_CELLS:
                raise fault(path, f"fills more than the limit of {limits.TABLE_CELLS:,} rows; check it")

    matrices: dict[int, list[Floats]] = {}
    for (code, *_), rows in given.items():
        if rows:
            # A year without a row has that of the year before, and the first row serves for earlier years.
            known = sorted(rows)
            latest = np.maximum(np.searchsorted(known, years, "right") - 1, 0)
            matrices.setdefault(code, []).append(np.array([rows[known[at]] for at in latest]))
    return {code: np.mean(alike, axis=0) for code, alike in matrices.items()}


def _read_rows(path: Path) -> Floats:
    file = Tokens(path)
    first = file.integer("the oldest age", 1, limits.TABLE_ROWS)
    if file.next_line_width() != 1:
        return file.listed_rows("weights at age", 7 + first)
    # Version 3.24 starts with the number of rows, which is a placeholder of 1 in the files that it writes.
    width = 7 + file.integer("the oldest age", 1, limits.AGES)
    rows = first if first > 1 else -(-sum(1 for _ in file.ahead()) // width)
    return file.array("weights at age", rows, width)
