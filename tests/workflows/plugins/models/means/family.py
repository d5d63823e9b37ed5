"""A family small enough for every test: each fleet's catches are normal about its own mean, with sd 1."""

import numpy as np
import pandas as pd
from pydantic import BaseModel, ConfigDict, Field

from baranov.errors import InputError
from baranov.models.base import Model
from baranov.stock.documents import validate
from baranov.stock.schemas import CATCH
from baranov.stock.tables import read_table
from baranov.target import Parameter
from tests.sampling.known import known_target


class Settings(BaseModel):
    model_config = ConfigDict(extra="forbid")

    data: str = "tables"
    variants: dict[str, float] = {"plain": 0.0}
    """What each variant adds to the catches."""
    priors: dict[str, float] = Field({"wide": 100.0, "tight": 1.0})
    """The sd of a prior about zero."""


class Means(Model):
    def __init__(self, catch, shift, prior_sd):
        self.catch, self.prior_sd = catch, prior_sd
        by_fleet = catch.groupby("fleet", sort=False)["value"]
        precision = by_fleet.size() + prior_sd**-2
        mean = (by_fleet.sum() + shift * by_fleet.size()) / precision
        self.fleets = list(mean.index)
        parameters = [Parameter("level", 1.0, labels={"fleet": fleet}) for fleet in self.fleets]
        super().__init__(known_target(parameters, mean.to_numpy(), np.diag(precision)))

    def log_prior(self, draws):
        return -0.5 * (draws / self.prior_sd) ** 2

    def observations(self):
        rows = self.catch
        columns = {"kind": "catch", "name": rows["fleet"], "year": rows["year"], "bin": np.nan}
        return pd.DataFrame(columns | {"value": rows["value"], "cv": rows["cv"], "sample_size": np.nan})

    def predict(self, draws):
        return draws[:, [self.fleets.index(fleet) for fleet in self.catch["fleet"]]]

    def replicate(self, draws, random):
        return random.normal(self.predict(draws))

    def pointwise_log_likelihood(self, draws):
        return -0.5 * (self.predict(draws) - self.catch["value"].to_numpy()) ** 2


def resolve(settings, source, data, problems):
    keys = validate(Settings, settings, source, problems)
    catch = read_table(data or source.parent / (keys or Settings()).data, CATCH, problems)
    if keys is None or catch is None:
        return None
    return keys.model_dump() | {"files": [keys.data]}, {"catch": catch}


def fits(spec):
    return [(variant, priors) for variant in spec["variants"] for priors in spec["priors"]]


def choices(spec):
    return list(spec["variants"]), list(spec["priors"])


def build(spec, tables, variant, priors):
    if spec["priors"][priors] <= 0:
        raise InputError(f"key priors.{priors}: should be above 0")
    return Means(tables["catch"], spec["variants"][variant], spec["priors"][priors])
