"""One variant of a stock under one prior set, on one data set."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from baranov.models.base import OBSERVATION_COLUMNS, Finding, Model, Tables
from baranov.models.catch_at_age import derived, description, findings, noise, prior_draws
from baranov.models.catch_at_age.assembly.assemble import Assembly
from baranov.models.catch_at_age.assembly.compositions import bin_columns
from baranov.models.catch_at_age.inspection import Inspector
from baranov.models.catch_at_age.kernel.density import log_density
from baranov.models.catch_at_age.kernel.layout import Floats
from baranov.models.catch_at_age.names import glossary
from baranov.models.catch_at_age.tables import TABLE_OF_KIND
from baranov.target import Target

_MORTALITY_VARIABLES = ("M", "g", "Md")


class CatchAtAge(Model):
    def __init__(self, assembly: Assembly, *, simulated: bool = False) -> None:
        slots = assembly.shop.slots
        parameters = [item.parameter for item in slots.estimated]
        super().__init__(Target(parameters, log_density, assembly.data, other_starts=slots.other_starts()))
        self.assembly, self.simulated, self.notes = assembly, simulated, assembly.shop.notes
        self.glossary = glossary(assembly.shop.stock)
        self.mortality_parameters = [p.name for p in parameters if p.variable in _MORTALITY_VARIABLES]

    @cached_property
    def inspector(self) -> Inspector:
        return Inspector(self.assembly.data)

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "inspector"}

    def describe(self) -> pd.DataFrame:
        return description.describe(self.assembly.shop.slots)

    def log_prior(self, draws: Floats) -> Floats:
        book, steps = self.assembly.shop.slots, np.empty((len(draws), 0))
        if book.steps:
            (steps,) = self.inspector.collect(draws, lambda data: [data.priors.step_density])
        return prior_draws.log_prior(book, draws, steps)

    def sample_prior(self, count: int, random: np.random.Generator) -> Floats:
        """The smoothness penalty counts as likelihood, so it has no part in these."""
        return prior_draws.sample_prior(self.assembly, count, random)

    def derive(self, draws: Floats) -> xr.Dataset:
        return derived.derive(self.assembly, self.inspector, draws)

    def observations(self) -> pd.DataFrame:
        rows: list[tuple[Any, ...]] = [
            (t.kind, t.name, t.year, np.nan, t.value, t.cv, np.nan) for t in self.assembly.totals
        ]
        for item in self.assembly.compositions:
            pairs = zip(item.bins, item.proportions, strict=True)
            rows += [
                (item.kind, item.name, item.year, label, share, np.nan, item.fitted_size)
                for label, share in pairs
            ]
        return pd.DataFrame(rows, columns=list(OBSERVATION_COLUMNS))

    def predict(self, draws: Floats) -> Floats:
        _, totals, compositions = self._expect(draws)
        return np.concatenate([totals, *compositions], axis=1)

    def replicate(self, draws: Floats, random: np.random.Generator) -> Floats:
        slots, totals, compositions = self._expect(draws)
        parts = [noise.noisy_totals(self.assembly.totals, totals, slots, random, anew=False)]
        for item, predicted in zip(self.assembly.compositions, compositions, strict=True):
            parts.append(noise.noisy_composition(item, predicted, slots, item.fitted_size, random))
        return np.concatenate(parts, axis=1)

    def pointwise_log_likelihood(self, draws: Floats) -> Floats:
        totals, compositions = self.inspector.collect(
            draws, lambda data: (data.totals.density[: len(self.assembly.totals)], data.compositions.density)
        )
        constants = [item.constant for item in self.assembly.totals]
        constants += [item.constant for item in self.assembly.compositions]
        return np.concatenate([totals, compositions.sum(axis=2)], axis=1) + constants

    def scoring(self) -> str:
        """The multinomials give chances of counts, and the other forms densities, each on its own space."""
        compositions = [
            f"{item.fitted_size:g} fish" if item.is_counted else item.likelihood
            for item in self.assembly.compositions
        ]
        return str([*compositions, *(float(total.emphasis) for total in self.assembly.totals)])

    def log_likelihood_by_component(self, draws: Floats) -> pd.DataFrame:
        """A row a draw; a column for each `(kind, name)` of data, and `("smoothness", "selectivity")`."""
        units = [(item.kind, item.name) for item in self.assembly.totals]
        units += [(item.kind, item.name) for item in self.assembly.compositions]
        pointwise, columns = self.pointwise_log_likelihood(draws), {}
        for unit in dict.fromkeys(units):
            columns[unit] = pointwise[:, [other == unit for other in units]].sum(axis=1)
        if len(roughness := self.assembly.data.selectivity.roughness):
            (curves,) = self.inspector.collect(draws, lambda data: [data.selectivity.value[: len(roughness)]])
            columns["smoothness", "selectivity"] = -(np.diff(curves) ** 2 * roughness[:, :-1]).sum(
                axis=(1, 2)
            )
        return pd.DataFrame(columns).rename_axis(columns=["kind", "name"])

    def simulate(self, truth: Floats, random: np.random.Generator) -> Tables:
        """Sample sizes are rounded to whole fish. Tables of things that are not fitted pass through."""
        slots, totals, compositions = self._expect(truth[None])
        tables = {name: table.copy() for name, table in self.assembly.shop.tables.items()}
        values = noise.noisy_totals(self.assembly.totals, totals, slots, random, anew=True)[0]
        for kind in dict.fromkeys(total.kind for total in self.assembly.totals):
            table, own = tables[TABLE_OF_KIND[kind]], [total.kind == kind for total in self.assembly.totals]
            column = table["value"].to_numpy(float, copy=True)
            column[[total.table_row for total in self.assembly.totals if total.kind == kind]] = values[own]
            table["value"] = column
        for kind in dict.fromkeys(item.kind for item in self.assembly.compositions):
            columns = bin_columns(tables[kind].columns, kind)
            shares, sizes = np.zeros((len(tables[kind]), len(columns))), np.zeros(len(tables[kind]))
            for item, predicted in zip(self.assembly.compositions, compositions, strict=True):
                if item.kind == kind and predicted.any():
                    sizes[item.table_row] = noise.whole_fish(item.sample_size)
                    drawn = noise.noisy_composition(item, predicted, slots, item.sample_size, random)
                    shares[item.table_row, np.searchsorted(list(columns), item.bins)] = drawn[0]
            tables[kind][["sample_size", *columns.values()]] = np.column_stack([sizes, shares])
            tables[kind] = tables[kind][sizes > 0]  # No sample comes from where the model has no fish.
        return tables

    def findings(self, draws: Floats) -> Sequence[Finding]:
        return findings.findings(self.assembly, self.inspector, draws)

    def _expect(self, draws: Floats) -> tuple[Floats, Floats, list[Floats]]:
        """The slots, the predicted totals, and each composition's predicted proportions."""
        slots, totals, fish, sums = self.inspector.collect(
            draws,
            lambda data: (
                data.slots.value,
                data.totals.predicted[: len(self.assembly.totals)],
                data.compositions.predicted,
                data.compositions.total,
            ),
        )
        items = enumerate(self.assembly.compositions)
        return slots, totals, [fish[:, row, item.places] / sums[:, row, None] for row, item in items]
