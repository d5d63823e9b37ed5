"""What every model offers the driver, the simulation studies and the report."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from types import MappingProxyType
from typing import Any, Protocol

import numpy as np
import pandas as pd
import xarray as xr

from baranov.errors import Problems
from baranov.numerics.lanes import Floats
from baranov.target import Target

Tables = Mapping[str, pd.DataFrame]
"""A data set: clean tables by file stem (`catch`, `indices`), with exactly the documented columns."""

Spec = Mapping[str, Any]
"""A model's resolved configuration: plain JSON values that refer to no other file."""

OBSERVATION_COLUMNS = ("kind", "name", "year", "bin", "value", "cv", "sample_size")


@dataclass(frozen=True)
class Chart:
    """Which columns of a finding's table to draw: lines of `y` on `x`, with an optional band."""

    x: str
    y: str
    band: tuple[str, str] | None = None
    series: str | None = None
    panel: str | None = None
    y_label: str = ""


@dataclass(frozen=True)
class Finding:
    """A result particular to a model: `tables/NAME.csv`, and a part of the report."""

    name: str
    title: str
    caption: str
    table: pd.DataFrame
    chart: Chart | None = None


class Model:
    """One variant under one prior set, on one data set. This base serves a bare Target.

    `draws` is always an array of (draw, parameter) on the natural scale, in the Target's order.
    """

    simulated: bool = False
    """Whether the configuration labels its data as simulated."""

    notes: Sequence[str] = ()
    """What the user should know of how the data were used, such as pooled ages."""

    mortality_parameters: Sequence[str] = ()
    """The names of the estimated natural mortality parameters."""

    glossary: Mapping[str, str] = MappingProxyType({})
    """What each variable means, in a few words for a reviewer, such as `{"R": "recruits"}`."""

    def __init__(self, target: Target) -> None:
        self.target = target

    def describe(self) -> pd.DataFrame:
        """For `check`: `parameter, count, status` (estimated or fixed), `detail` (prior or value)."""
        rows = [
            (p.name, 1, "estimated", f"within ({p.lower:g}, {p.upper:g})") for p in self.target.parameters
        ]
        return pd.DataFrame(rows, columns=["parameter", "count", "status", "detail"])

    def log_prior(self, draws: Floats) -> Floats:
        """(draw, parameter): each one's share of the log prior. The rest of the density is likelihood."""
        return np.zeros_like(draws)

    def sample_prior(self, count: int, random: np.random.Generator) -> Floats | None:
        """Draws from the prior, or None where the model does not state one apart from its density."""
        return None

    def derive(self, draws: Floats) -> xr.Dataset:
        """Quantities by `draw`, under these names where the model has them.

        `natural_mortality` (region, age); `selectivity` (fleet, age); and any number of time series
        (region, year), among them `recruits`, `age2plus`, `ssb` and `f`.
        """
        return xr.Dataset()

    def observations(self) -> pd.DataFrame:
        """A row for each fitted number, with `OBSERVATION_COLUMNS`; NaN where one does not apply.

        A composition has a row for each `bin` (age or length), with a proportion as `value`.
        """
        return pd.DataFrame(columns=list(OBSERVATION_COLUMNS))

    def predict(self, draws: Floats) -> Floats:
        """(draw, observation): the expected values."""
        return np.empty((len(draws), 0))

    def replicate(self, draws: Floats, random: np.random.Generator) -> Floats:
        """(draw, observation): posterior predictive values, with the errors that the likelihood assumes."""
        return np.empty((len(draws), 0))

    def pointwise_log_likelihood(self, draws: Floats) -> Floats:
        """(draw, unit): a unit for each distinct `kind, name, year` of the observations, in their order."""
        return np.empty((len(draws), 0))

    def scoring(self) -> str:
        """Differs between models whose likelihoods of the same observations cannot be compared."""
        return ""

    def simulate(self, truth: Floats, random: np.random.Generator) -> Tables:
        """A new data set with this one's gaps, CVs and uncapped sample sizes."""
        raise NotImplementedError(f"{type(self).__name__} cannot simulate data")

    def findings(self, draws: Floats) -> Sequence[Finding]:
        return ()


class Family(Protocol):
    """A kind of model, chosen by the configuration's `model` key: the module `models/NAME/family.py`."""

    def resolve(
        self, settings: Mapping[str, Any], source: Path, data: Path | None, problems: Problems
    ) -> tuple[Spec, Tables] | None:
        """Validate the model's keys of the file `source`, follow its references, and read its data.

        `data` replaces the configuration's own. Every fault goes into `problems`, and None is returned.
        """

    def fits(self, spec: Spec) -> Sequence[tuple[str, str]]:
        """The (variant, priors) pairs that a run fits unless it is told otherwise."""

    def choices(self, spec: Spec) -> tuple[Sequence[str], Sequence[str]]:
        """Every variant, and every prior set, that may be asked for."""

    def build(self, spec: Spec, tables: Tables, variant: str, priors: str) -> Model:
        """Compiles nothing and takes milliseconds. Raises `InputError` if the pair cannot be fitted."""
