"""How estimates move as years of data are peeled off: Mohn's (1999) rho."""

from collections.abc import Mapping

import pandas as pd

from baranov.analysis.derived import summarise_time_series
from baranov.analysis.fit import SampledFit

_MOST_DRAWS = 4000
_QUANTITIES = ("ssb", "f", "recruits", "oldest_age_m")
_SERIES = ["region", "quantity"]


def stock_series(fit: SampledFit) -> pd.DataFrame:
    """Spawning stock, F and recruits; and the oldest age's M, if it is estimated or varies."""
    derived = fit.model.derive(fit.sample(_MOST_DRAWS))
    oldest = derived["natural_mortality"].isel(age=-1, drop=True)
    if "oldest_age_m" not in derived and (oldest.max("draw") > oldest.min("draw")).any():
        derived["oldest_age_m"] = oldest.broadcast_like(derived["ssb"])
    series = summarise_time_series(derived[[name for name in _QUANTITIES if name in derived]])
    return series[["region", "year", "quantity", "q2.5", "q50", "q97.5"]]


def compare_peels(series: Mapping[int, pd.DataFrame]) -> pd.DataFrame:
    """The peels' series, with each median's `relative_difference` from that of peel 0."""
    full = series[0].set_index([*_SERIES, "year"])["q50"].rename("full")
    parts = [rows.assign(peel=peel, last_year=rows["year"].max()) for peel, rows in series.items()]
    table = pd.concat(parts, ignore_index=True).join(full.where(full > 0), on=[*_SERIES, "year"])
    table["relative_difference"] = table["q50"] / table["full"] - 1
    return table[["peel", "last_year", *series[0].columns, "relative_difference"]]


def mohns_rho(peels: pd.DataFrame) -> pd.DataFrame:
    """For each series: the mean relative difference in the peels' last years, and what it would imply."""
    ends = peels[peels["year"] == peels["last_year"]]
    differences = ends[ends["peel"] > 0].groupby(_SERIES, sort=False)["relative_difference"]
    table = differences.agg(rho="mean", peels="count").reset_index()
    table = table.merge(ends[ends["peel"] == 0][[*_SERIES, "year", "q2.5", "q50", "q97.5"]], on=_SERIES)
    table["adjusted"] = table["q50"] / (1 + table["rho"])
    table["outside_interval"] = (table["adjusted"] < table["q2.5"]) | (table["adjusted"] > table["q97.5"])
    return table
