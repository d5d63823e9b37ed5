"""Which natural mortality each part of the data prefers."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from baranov.analysis.diagnostics import ess_of_mean
from baranov.analysis.fit import SampledFit
from baranov.models.catch_at_age.model import CatchAtAge

TOTAL = "total"
EVERY_SOURCE = "all"
_MOST_DRAWS = 12_000
_SHARES_OF_PRESENT_M = np.linspace(0.4, 1.6, 7)
_COMPONENT = ["kind", "name"]


def present_mortality(fit: SampledFit) -> float:
    """The oldest age's M, averaged over regions: its posterior median, or the value that it is fixed at."""
    draws = fit.sample(500) if all(fit.draws.shape) else fit.model.target.start[None]
    return float(fit.model.derive(draws)["natural_mortality"].isel(age=-1).mean("region").median())


def default_values(present: float) -> list[float]:
    centre = float(f"{present:.2g}")
    return [float(f"{centre * share:.3g}") for share in _SHARES_OF_PRESENT_M]


def component_fits(fit: SampledFit) -> pd.DataFrame:
    """The posterior mean log-likelihood, with its Monte Carlo error: in all, by kind and by source."""
    assert isinstance(fit.model, CatchAtAge)
    sources = fit.model.log_likelihood_by_component(fit.sample(_MOST_DRAWS))
    kinds = sources.T.groupby(level="kind", sort=False).sum().T
    labels = [(TOTAL, EVERY_SOURCE), *((kind, EVERY_SOURCE) for kind in kinds), *sources.columns]
    values = np.column_stack([sources.sum(axis=1), kinds, sources]).T
    effective = ess_of_mean(values.reshape(len(values), fit.draws.shape[0], -1))
    return pd.DataFrame(labels, columns=_COMPONENT).assign(
        level=[TOTAL, *["kind"] * kinds.shape[1], *["source"] * sources.shape[1]],
        log_likelihood=values.mean(axis=1),
        mcse=values.std(axis=1) / np.sqrt(effective),
    )


def compare_values(components: Mapping[float, pd.DataFrame]) -> pd.DataFrame:
    """With each component's `loss`: how far it falls short of its best over the values of M."""
    table = pd.concat(components, names=["m", "row"]).reset_index("m").reset_index(drop=True)
    best = table.groupby([*_COMPONENT, "level"])["log_likelihood"].transform("max")
    return table.assign(loss=best - table["log_likelihood"])


def preferences(profile: pd.DataFrame) -> pd.DataFrame:
    """For each component: the M that suits it best, and the most that it loses at any other."""
    groups = profile.groupby([*_COMPONENT, "level"], sort=False)
    best = profile.loc[groups["loss"].idxmin()]
    return best[[*_COMPONENT, "level"]].assign(
        best_m=best["m"],
        at_edge=best["m"].isin([profile["m"].min(), profile["m"].max()]),
        largest_loss=groups["loss"].max().to_numpy(),
        largest_mcse=groups["mcse"].max().to_numpy(),
    )
