"""A model with everything that a report can show, whose posterior is known exactly.

Each log observation is normal about a parameter, so draws need no sampler.
"""

from types import MappingProxyType

import numpy as np
import pandas as pd
import xarray as xr
from scipy import stats

from baranov.analysis.fit import SampledFit
from baranov.models.base import Chart, Finding, Model
from baranov.target import Parameter, Target

YEARS = np.arange(2001, 2013)
SIGMA = 0.2
SHARES = np.array([0.0, 0.5, 0.3, 0.2])
SAMPLE_SIZE = 50


def no_density(values, gradient, with_gradient, data):
    raise AssertionError("the report must not need the density")


class ToyModel(Model):
    """Log indices are normal about M, log catches about `level`; compositions have fixed shares."""

    mortality_parameters = ("M",)
    notes = ("Ages were pooled.",)
    glossary = MappingProxyType({"M": "natural mortality at age 0"})

    def __init__(self, *, prior=None, bounds=(-3.0, 5.0), fleet="trawl", outlier=0.0, simulated=False):
        """`prior` is M's normal mean and standard deviation; None makes it uniform."""
        lower, upper = bounds
        parameters = [
            Parameter("M", (lower + upper) / 2, lower=lower, upper=upper),
            Parameter("level", 0.0, lower=-20, upper=20, labels={"fleet": fleet}),
        ]
        super().__init__(Target(parameters, no_density))
        self.prior, self.bounds, self.fleet, self.simulated = prior, bounds, fleet, simulated
        noise = SIGMA * stats.norm.ppf((np.arange(len(YEARS)) * 5 % len(YEARS) + 0.5) / len(YEARS))
        self.logs = np.array([1 + noise, 6 + noise[::-1]])
        self.logs[1, 3] += outlier
        self.shares = np.random.default_rng(1).multinomial(SAMPLE_SIZE, SHARES, len(YEARS)) / SAMPLE_SIZE

    def posterior(self):
        precision, centre = len(YEARS) / SIGMA**2, self.logs[0].mean()
        if self.prior:
            mean, sd = self.prior
            centre, precision = (centre * precision + mean / sd**2) / (precision + sd**-2), precision + sd**-2
        return self._truncated(centre, precision**-0.5)

    def _truncated(self, mean, sd):
        return stats.truncnorm(*((bound - mean) / sd for bound in self.bounds), mean, sd)

    def log_prior(self, draws):
        shares = np.zeros_like(draws)
        shares[:, 0] = (
            stats.norm.logpdf(draws[:, 0], *self.prior) if self.prior else -np.log(np.ptp(self.bounds))
        )
        return shares

    def sample_prior(self, count, random):
        mortality = (
            self._truncated(*self.prior).ppf(random.random(count))
            if self.prior
            else random.uniform(*self.bounds, count)
        )
        return np.column_stack([mortality, random.uniform(-20, 20, count)])

    def derive(self, draws):
        by_age = np.repeat(draws[:, :1, None] / np.arange(1, 5), 2, axis=1)
        trend = np.exp(draws[:, 1, None, None]) * np.array([[1], [2]]) * np.linspace(1, 2, len(YEARS))
        return xr.Dataset(
            {
                "natural_mortality": (("draw", "region", "age"), by_age),
                "selectivity": (("draw", "fleet", "age"), 1 - by_age[:, :1] / 2),
                "age2plus": (("draw", "region", "year"), trend),
                "recruits": (("draw", "region", "year"), 3 * trend),
            },
            {"region": ["east", "west"], "age": np.arange(4), "fleet": [self.fleet], "year": YEARS},
        )

    def observations(self):
        cv = np.sqrt(np.expm1(SIGMA**2))
        series = [
            pd.DataFrame({"kind": kind, "name": name, "year": YEARS, "value": np.exp(logs), "cv": cv})
            for kind, name, logs in zip(("index", "catch"), ("survey", self.fleet), self.logs, strict=True)
        ]
        ages = {
            "year": np.repeat(YEARS, 4),
            "bin": np.tile(np.arange(4.0), len(YEARS)),
            "value": self.shares.ravel(),
        }
        composition = pd.DataFrame(
            {"kind": "age_composition", "name": self.fleet, **ages, "sample_size": SAMPLE_SIZE}
        )
        return pd.concat([*series, composition], ignore_index=True)[super().observations().columns]

    def predict(self, draws):
        return np.hstack([np.exp(np.repeat(draws, len(YEARS), 1)), np.tile(SHARES, (len(draws), len(YEARS)))])

    def replicate(self, draws, random):
        series = np.exp(random.normal(np.repeat(draws, len(YEARS), 1), SIGMA))
        counts = random.multinomial(SAMPLE_SIZE, SHARES, (len(draws), len(YEARS)))
        return np.hstack([series, counts.reshape(len(draws), -1) / SAMPLE_SIZE])

    def pointwise_log_likelihood(self, draws):
        series = stats.norm.logpdf(self.logs.ravel(), np.repeat(draws, len(YEARS), 1), SIGMA)
        ages = stats.multinomial.logpmf((self.shares[:, 1:] * SAMPLE_SIZE).round(), SAMPLE_SIZE, SHARES[1:])
        return np.hstack([series, np.tile(ages, (len(draws), 1))])

    def findings(self, draws):
        effort = np.linspace(0, 1, 5)
        low, middle, high = np.quantile(draws[:, :1] * effort * (1 - effort), (0.025, 0.5, 0.975), axis=0)
        curve = pd.DataFrame(
            {"fleet": self.fleet, "effort": effort, "q2.5": low, "q50": middle, "q97.5": high}
        )
        band = ("q2.5", "q97.5")
        return [
            Finding("yield", "Yield", "At equilibrium.", curve, Chart("effort", "q50", band, panel="fleet")),
            Finding(
                self.fleet,
                f"Peak for {self.fleet}",
                "By fleet.",
                curve.iloc[[2]],
                Chart("fleet", "q50", band, "fleet"),
            ),
            Finding("summary", "A name in use", "No chart.", pd.DataFrame({self.fleet: [1.5]})),
        ]


def toy_fit(
    variant="base", priors="wide", *, length=1000, chains=3, apart=0.0, divergences=None, seed=0, **options
):
    """Independent draws from the exact posterior, with the first chain's M moved by `apart`."""
    model, random = ToyModel(**options), np.random.default_rng(seed)
    level = random.normal(model.logs[1].mean(), SIGMA / np.sqrt(len(YEARS)), (chains, length))
    draws = np.stack([model.posterior().ppf(random.random((chains, length))), level], axis=2)
    draws[0, :, 0] += apart
    flat = draws.reshape(-1, 2)
    log_density = model.pointwise_log_likelihood(flat).sum(axis=1) + model.log_prior(flat).sum(axis=1)
    statistics = {"lp": log_density.reshape(chains, length)}
    if divergences is not None:
        statistics["diverging"] = (np.arange(chains * length) < divergences).reshape(chains, length)
    return SampledFit(variant, priors, model, draws, stats=statistics, evaluations=12_345, cpu_seconds=1.5)
