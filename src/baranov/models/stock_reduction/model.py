"""One variant of a stock reduction study, as the driver and the report see it."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
import xarray as xr

from baranov.models.base import OBSERVATION_COLUMNS, Tables
from baranov.models.juveniles.settings import Domain, listed
from baranov.models.juveniles.unknowns import JuvenileModel, Unknowns
from baranov.models.priors import Prior
from baranov.models.stock_reduction import layout
from baranov.models.stock_reduction.dynamics import Dynamics
from baranov.models.stock_reduction.equilibrium import unfished_ssb, unfished_yearlings
from baranov.models.stock_reduction.history import FISHERIES, MILLION, read_history
from baranov.models.stock_reduction.kernels import log_posterior
from baranov.models.stock_reduction.settings import DOMAINS, ReductionSettings, Scenario
from baranov.numerics.lanes import Floats, Integers
from baranov.target import Target

_GLOSSARY = {
    "Md0": "age-0 mortality added by each million age-0 fish",
    "R0": "unfished recruits, in millions",
    "CR": "compensation ratio of the stock-recruit curve",
    "peak_age": "age most vulnerable to the directed fishery",
    "old_vulnerability": "directed vulnerability of the oldest fish",
    "dome_width": "width of the directed fishery's dome, in log age",
    "bycatch_vulnerability": "vulnerability to bycatch, relative to age 0",
    "log_level": "mean logarithm of an index's expected values",
    "index_sd": "standard deviation of an index's logarithm",
    "tau": "variance of an age composition's log proportions",
    "recruitment_deviation": "log deviation of recruits from the stock-recruit curve",
}


def table_name(scenario: str | None, stem: str) -> str:
    return stem if scenario is None else f"{scenario}_{stem}"


class ReductionModel(JuvenileModel):
    glossary = _GLOSSARY

    def __init__(self, settings: ReductionSettings, tables: Tables, variant: str, priors: str) -> None:
        self.settings, self.variant, self._tables, self._priors_name = (
            settings,
            settings.variants[variant],
            tables,
            priors,
        )
        scenario = self.variant.scenario
        own = {stem: tables[table_name(scenario, stem)] for stem in ("indices", "age_composition")}
        self.history = read_history(
            settings.stock, {**tables, **own}, settings.last_year, self.variant.fit_ages
        )
        beliefs = {"Md0": 0.0, **settings.priors[priors], **self.variant.parameters}
        bycatch_ages = range(1, 1 + len(listed(beliefs["bycatch_vulnerability"])))
        self.dynamics = dynamics = Dynamics(settings.stock, self.variant, self.history, len(bycatch_ages))

        beliefs["recruitment_deviation"] = Prior(normal=(0.0, self.variant.recruitment_sd or 1.0))
        unknowns = Unknowns(beliefs, DOMAINS | {"recruitment_deviation": Domain(-math.inf)})
        unknowns.add("Md0", 1e-3)
        unknowns.add("R0", self._ample_recruits())
        unknowns.add("CR", 50.0)
        unknowns.add("peak_age", 4.0)
        unknowns.add("old_vulnerability", 0.1)
        unknowns.add("dome_width", 0.5, side=["rising", "falling"])
        unknowns.add("bycatch_vulnerability", [0.3**age for age in bycatch_ages], age=bycatch_ages)
        unknowns.add(
            "log_level", dynamics.index_means(dynamics.data.indices.log_value), index=dynamics.index_names
        )
        unknowns.add("index_sd", 0.5, index=dynamics.index_names)
        unknowns.add("tau", 0.5, source=dynamics.source_names)
        unknowns.add("recruitment_deviation", 0.0, year=dynamics.deviation_years)
        super().__init__(unknowns)
        self.target = Target(self.parameters, log_posterior, (dynamics.data, self.vector()))
        self.simulated = scenario is not None or settings.data is None
        self.notes = self.history.notes
        self.mortality_parameters = [name for name in self.target.names if name == "Md0"]

    def _ample_recruits(self) -> float:
        """Enough that the catches could be taken, so that the climb to the mode starts on a living stock."""
        biology, catch = self.dynamics.biology, self.history.catch
        fish = catch[..., layout.BY_NUMBER] + catch[..., layout.BY_WEIGHT] / biology.weight[3]
        return float(4 * fish[:, layout.BYCATCH].max() + 50 * fish[:, layout.DIRECTED].max())

    def sibling(self, variant: str) -> Self:
        """Another variant of the study, on the same tables and priors."""
        return type(self)(self.settings, self._tables, variant, self._priors_name)

    @property
    def scenario(self) -> Scenario | None:
        name = self.variant.scenario
        return self.settings.simulation if name is None else self.settings.scenarios[name]

    @cached_property
    def truth(self) -> tuple[Self, Floats] | None:
        """The operating model that made these data, with its (1, entry) values, where they are known."""
        table = self._tables.get(table_name(self.variant.scenario, "truth"))
        if table is None or self.scenario is None:
            return None
        model = self.sibling(self.scenario.variant)
        # Tables cut short since they were simulated no longer match their truth.
        return (model, table["value"].to_numpy(float)[None]) if len(table) == len(model.names) else None

    def derive(self, draws: Floats) -> xr.Dataset:
        values, years = self.complete(draws), self.history.years
        series = self.dynamics.follow(values).series
        quantities = {name: series[name] * MILLION for name in ("recruits", "age1", "age2plus", "ssb")}
        quantities |= {name: series[name] for name in ("f", "bycatch_f")}
        quantities["depletion"] = series["ssb"] / unfished_ssb(self.dynamics, values)[:, None]
        return xr.Dataset(
            {
                "natural_mortality": (("draw", "region", "age"), self._unfished_mortality(values)[:, None]),
                "selectivity": (("draw", "fleet", "age"), self.dynamics.vulnerability(values)),
                **{name: (("draw", "region", "year"), x[:, None]) for name, x in quantities.items()},
            },
            {
                "region": ["all"],
                "age": range(self.dynamics.biology.ages),
                "fleet": list(FISHERIES),
                "year": years,
            },
        )

    def _unfished_mortality(self, values: Floats) -> Floats:
        """(draw, age): M in the unfished stock, with the density-dependent losses after age 0 begins."""
        stock, age = self.settings.stock, self.variant.compensation_age
        mortality = np.tile(stock.at_age(stock.natural_mortality), (len(values), 1))
        mortality[:, 0] = np.log(
            values[:, layout.UNFISHED_RECRUITS] / unfished_yearlings(self.dynamics, values)
        )
        if age:
            mortality[:, age - 1] += np.log(values[:, layout.COMPENSATION])
        return mortality

    def observations(self) -> pd.DataFrame:
        sd = self.starting_values[self.dynamics.positions.index_sd + self.dynamics.index_of_value]
        fixed = not np.isin(self.unknowns.positions("index_sd"), self.estimated).any()
        indices = self.history.indices.rename(columns={"index": "name"})
        indices = indices.assign(kind="index", cv=np.sqrt(np.expm1(sd**2)) if fixed else np.nan)
        bins = self.history.bins.rename(columns={"source": "name", "age": "bin"}).assign(
            kind="age_composition"
        )
        both = pd.concat([indices, bins] if len(bins) else [indices], ignore_index=True)
        return both.reindex(columns=list(OBSERVATION_COLUMNS))

    def predict(self, draws: Floats) -> Floats:
        return self._expected(self.complete(draws))

    def replicate(self, draws: Floats, random: np.random.Generator) -> Floats:
        return self._observe(self.complete(draws), random)

    def pointwise_log_likelihood(self, draws: Floats) -> Floats:
        values, data = self.complete(draws), self.dynamics.data
        observed = np.concatenate([data.indices.log_value, data.compositions.log_proportion])
        residual, sd = observed - np.log(self._expected(values)), self._error_sd(values)
        units, sizes = self._units()
        composition = sizes > 1
        centre = composition * np.add.reduceat(residual, units, axis=1) / sizes
        squares = np.add.reduceat(((residual - centre.repeat(sizes, axis=1)) / sd) ** 2, units, axis=1)
        normalising = (sizes - composition) * np.log(2 * np.pi * sd[:, units] ** 2) + np.log(sizes)
        return -0.5 * (squares + normalising) - np.add.reduceat(observed, units)

    def simulate(self, truth: Floats, random: np.random.Generator) -> Tables:
        simulated = self.simulate_observations(self.complete(truth[None]), random)
        kept = {stem: table for stem, table in self._tables.items() if not stem.endswith("truth")}
        return kept | {table_name(self.variant.scenario, stem): table for stem, table in simulated.items()}

    def simulate_observations(self, values: Floats, random: np.random.Generator) -> Tables:
        """`indices`, and `age_composition` if it is fitted, from one row of values."""
        observed, indices = self._observe(values, random)[0], self.history.indices
        tables = {"indices": indices.assign(value=observed[: len(indices)])}
        if len(bins := self.history.bins):
            bins = bins.assign(value=observed[len(indices) :])
            wide = bins.pivot(index=["source", "year", "sample_size"], columns="age", values="value")
            wide = wide.reindex(columns=range(self.dynamics.biology.ages)).fillna(0.0)
            tables["age_composition"] = wide.add_prefix("age_").rename_axis(columns=None).reset_index()
        return tables

    def _units(self) -> tuple[Sequence[int], Integers]:
        """The first observation of each index value or composition, and how many it has."""
        count = len(self.history.indices)
        edges = np.concatenate([np.arange(count), count + self.dynamics.data.compositions.first])
        return edges[:-1].tolist(), np.diff(edges)

    def _normalised(self, observations: Floats) -> Floats:
        units, sizes = self._units()
        totals = np.where(sizes > 1, np.add.reduceat(observations, units, axis=1), 1.0)
        return observations / totals.repeat(sizes, axis=1)

    def _expected(self, values: Floats) -> Floats:
        expected, index = self.dynamics.follow(values).expected, self.dynamics.index_of_value
        expected[:, : len(index)] *= np.exp(self.dynamics.log_catchability(values, expected)[:, index])
        return self._normalised(expected)

    def _error_sd(self, values: Floats) -> Floats:
        data, positions = self.dynamics.data, self.dynamics.positions
        sources = data.compositions.source.repeat(np.diff(data.compositions.first))
        return np.hstack(
            [
                values[:, positions.index_sd + self.dynamics.index_of_value],
                values[:, positions.tau + sources] ** 0.5,
            ]
        )

    def _observe(self, values: Floats, random: np.random.Generator) -> Floats:
        return self._normalised(self._expected(values) * np.exp(random.normal(0, self._error_sd(values))))
