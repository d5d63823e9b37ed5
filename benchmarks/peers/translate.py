"""Turns LorM's resolved configuration and tables into the peers' arrays, in the order of baranov's Target."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from baranov.models.base import Spec, Tables
from baranov.models.catch_at_age.biology import Biology, in_region
from baranov.models.catch_at_age.schema import Stock
from baranov.numerics.lanes import Floats, Integers
from baranov.target import Target
from benchmarks.peers.inputs import PeerInputs


def translate(spec: Spec, tables: Tables, priors: str, target: Target) -> PeerInputs:
    layout = _Layout(Stock.model_validate(spec["stock"]), target)
    stock, biology, at = layout.stock, layout.biology, layout.at
    mean, precision = np.zeros((2, len(target)))
    if normal := spec["priors"][priors]["entries"]["g"].get("normal"):
        mean[at["g"]], precision[at["g"]] = normal[0], normal[1] ** -2
    assert stock.smoothness is not None
    return PeerInputs(
        start=target.start,
        lower=target.lower,
        upper=target.upper,
        prior_mean=mean,
        prior_precision=precision,
        at_lorenzen=at["g"],
        at_slope=at["alpha"],
        at_midpoint=at["beta"],
        at_initial=np.array([[at[f"N0[{r},{age}]"] for age in biology.ages] for r in stock.regions]),
        at_recruits=np.array([[at[f"R[{r},{year}]"] for year in biology.years] for r in stock.regions]),
        age_in_years=biology.exact_age,
        mean_length=biology.length,
        roughness_weight=stock.smoothness.weight
        * np.exp(-stock.smoothness.decay * biology.exact_age[1, :-1]),
        **layout.fleet_arrays(),
        **layout.index_arrays(),
        **layout.observations(tables),
    )


class _Layout:
    def __init__(self, stock: Stock, target: Target) -> None:
        self.stock, self.biology = stock, Biology(stock, None)
        self.at = {name: position for position, name in enumerate(target.names)}
        self._zero, self._one = len(target), len(target) + 1
        self._indices = [
            (key, region) for key, index in stock.indices.items() for region in index.regions or ()
        ]
        self._places = {
            f"{key}_{region}": (number,) for number, (key, region) in enumerate(self._indices)
        } | {
            f"{gear}_{region}": (r, k)
            for r, region in enumerate(stock.regions)
            for k, gear in enumerate(stock.fleets)
        }

    def fleet_arrays(self) -> dict[str, Any]:
        rows = [[self._fleet(gear, region) for gear in self.stock.fleets] for region in self.stock.regions]
        return {key: np.array([[fleet[key] for fleet in row] for row in rows]) for key in rows[0][0]}

    def index_arrays(self) -> dict[str, Any]:
        rows = [self._index(key, region) for key, region in self._indices]
        return {key: np.array([index[key] for index in rows]) for key in rows[0]}

    def observations(self, tables: Tables) -> dict[str, Any]:
        catch, effort, indices, ages = (tables[n] for n in ("catch", "effort", "indices", "age_composition"))
        observed = {
            f"{kind}_observed": np.column_stack([np.log(table["value"]), np.sqrt(np.log1p(table["cv"] ** 2))])
            for kind, table in (("catch", catch), ("effort", effort), ("index", indices))
        }
        log_values, sds = np.concatenate(list(observed.values())).T
        counts = self._counts(ages)
        of_fleet = np.array([len(self._places[source]) == 2 for source in ages["source"]])
        return observed | {
            "catch_cell": self._cells(catch, "fleet"),
            "at_effort": np.array([self.at[f"e[{row.fleet},{row.year}]"] for row in effort.itertuples()]),
            "index_cell": self._cells(indices, "index"),
            "catch_ages_cell": self._cells(ages[of_fleet], "source"),
            "catch_ages_counts": counts[of_fleet],
            "index_ages_cell": self._cells(ages[~of_fleet], "source"),
            "index_ages_counts": counts[~of_fleet],
            "likelihood_constant": float(
                special.gammaln(counts.sum(1) + 1).sum()
                - special.gammaln(counts + 1).sum()
                - np.sum(log_values + np.log(sds * np.sqrt(2 * np.pi)))
            ),
        }

    def _fleet(self, gear: str, region: str) -> dict[str, Any]:
        fleet, biology = self.stock.fleets[gear], self.biology
        share, kept = biology.season_shares(fleet.seasons), biology.kept_share(fleet, region)
        variable = "e" if fleet.effort else "f"
        return {
            "at_intensity": [
                self.at.get(f"{variable}[{gear}_{region},{y}]", self._zero) for y in biology.years
            ],
            "at_log_catchability": self.at[f"Q[{region}]"] if fleet.effort else self._zero,
            "at_selectivity": self._selectivity(gear),
            "killed": share * (kept + (1 - kept) * in_region(fleet.release_mortality, region)),
            "landed": share * kept,
            "catch_unit": biology.per_fish(fleet.unit, region, fleet)[0],
        }

    def _index(self, key: str, region: str) -> dict[str, Any]:
        index, biology = self.stock.indices[key], self.biology
        fleet = self.stock.linked_fleet(index)
        seasons = biology.season_shares(
            index.seasons or (fleet.seasons if fleet else [self.stock.birth_season])
        )
        weight = seasons * biology.within(index.ages) * biology.per_fish(index.unit, region, index)
        return {
            "index_region": self.stock.regions.index(region),
            "index_logistic": int(key in self.stock.selectivity),
            "at_index_selectivity": self._selectivity(index.fleet)
            if index.fleet
            else [self._one] * len(biology.ages),
            "at_log_q": self.at[f"log_q[{key}_{region}]"],
            "index_weight": weight * biology.kept_share(fleet, region) if fleet and index.landed else weight,
        }

    def _selectivity(self, gear: str) -> list[int]:
        curve = self.stock.selectivity[gear]
        groups = np.minimum(self.biology.ages, curve.plateau or self.stock.ages[1])
        positions = [self.at.get(f"v[{gear},{age}]", self._one) for age in groups]
        return list(np.where(self.biology.within(curve.ages), positions, self._zero))

    def _cells(self, table: pd.DataFrame, column: str) -> Integers:
        pairs = zip(table[column], table["year"], strict=True)
        return np.array([(*self._places[name], year - self.stock.years[0]) for name, year in pairs])

    def _counts(self, table: pd.DataFrame) -> Floats:
        """Fish outside a fleet's selected ages move to the nearest selected age."""
        ages = self.biology.ages
        shares = table[[f"age_{age}" for age in ages]].to_numpy(float)
        sizes = np.minimum(
            table["sample_size"].to_numpy(), self.stock.age_composition.max_sample_size or np.inf
        )
        counts = shares * (sizes / shares.sum(1))[:, None]
        for row, source in zip(counts, table["source"], strict=True):
            selected = self.stock.selectivity[source.rpartition("_")[0]].ages or self.stock.ages
            row[:] = np.bincount(np.clip(ages, *selected), row, len(ages))
        return counts
