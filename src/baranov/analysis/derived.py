"""Summaries of what a model derives from its parameters: M at age, selectivity and time series."""

import pandas as pd
import xarray as xr

from baranov.analysis.parameters import describe_draws

STATISTICS = ("mean", "sd", "q2.5", "q50", "q97.5")


def summarise_quantity(quantity: xr.DataArray) -> pd.DataFrame:
    """A column for each dimension but `draw`, then `STATISTICS`. Undefined cells are left out."""
    dimensions = [str(name) for name in quantity.dims if name != "draw"]
    values = quantity.transpose("draw", *dimensions).to_numpy()
    summary = pd.DataFrame(describe_draws(values.reshape(len(values), -1)))
    if dimensions:
        labels = pd.MultiIndex.from_product(
            [quantity[name].to_numpy() for name in dimensions], names=dimensions
        )
        summary = pd.concat([labels.to_frame(index=False), summary], axis=1)
    return summary.dropna(subset="q50").reset_index(drop=True)


def summarise_by_age(derived: xr.Dataset, name: str, group: str) -> pd.DataFrame:
    """`natural_mortality` by region, or `selectivity` by fleet; no rows if the model has none."""
    if name not in derived or "age" not in derived[name].dims:
        return pd.DataFrame(columns=[group, "age", *STATISTICS])
    return _with_column(summarise_quantity(derived[name]), group)


def summarise_time_series(derived: xr.Dataset) -> pd.DataFrame:
    """`region, year, quantity` and `STATISTICS`, for every quantity by year, or by region and year."""
    parts = [
        _with_column(summarise_quantity(quantity), "region").assign(quantity=name)
        for name, quantity in derived.data_vars.items()
        if set(quantity.dims) - {"region"} == {"draw", "year"}
    ]
    columns = ["region", "year", "quantity", *STATISTICS]
    return pd.concat(parts, ignore_index=True)[columns] if parts else pd.DataFrame(columns=columns)


def _with_column(summary: pd.DataFrame, name: str) -> pd.DataFrame:
    return summary if name in summary else summary.assign(**{name: "all"})
