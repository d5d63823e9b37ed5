"""Which of a Stock Synthesis table's rows are one fleet's observations."""

import numpy as np

from baranov.numerics.lanes import Floats
from baranov.stock.importers.assessment import Notes
from baranov.stock.importers.ss3_file import Ss3File

OUTSIDE_YEARS = "Dated outside the model's years"


def fleet_rows(data: Ss3File, table: Floats, number: int, what: str, notes: Notes) -> tuple[Floats, Floats]:
    """The rows that are fitted year by year, and those under the negative fleet number."""
    rows = table[np.abs(table[:, 2]) == number]
    bounds = rows[:, 1] < 0
    in_super_period = bounds | (np.cumsum(bounds) % 2 == 1)
    in_years = np.isin(rows[:, 0], data.years)
    fitted = rows[:, 2] > 0
    notes.skip(OUTSIDE_YEARS, what, np.sum(~in_years))
    notes.skip("Pooled over a super-period", what, np.sum(in_years & fitted & in_super_period))
    return rows[in_years & fitted & ~in_super_period], rows[in_years & ~fitted]
