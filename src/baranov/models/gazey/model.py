"""One variant of a monthly length-frequency study, as the driver and the report see it."""

import math
from collections.abc import Sequence
from typing import Self

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import gammaln

from baranov.errors import InputError
from baranov.models.base import OBSERVATION_COLUMNS, Finding, Tables
from baranov.models.gazey import findings, layout
from baranov.models.gazey.kernels import follow_draws, log_posterior
from baranov.models.gazey.layout import AGES, COHORT_MONTHS, MONTHS
from baranov.models.gazey.settings import DOMAINS, GazeySettings
from baranov.models.gazey.tables import cohort_years, month_name, monthly_counts
from baranov.models.juveniles.settings import Domain, listed
from baranov.models.juveniles.unknowns import JuvenileModel, Unknowns
from baranov.models.priors import Prior
from baranov.numerics.lanes import Floats, Integers, aligned_zeros, pad, padded
from baranov.target import Target

DEVIATIONS = ("length_deviation", "recruitment_deviation", "age_deviation")

_GLOSSARY = {
    "Z": "total mortality per year at mean recruitment, at the age in brackets",
    "M": "natural mortality per year at mean recruitment, at the age in brackets",
    "delta": "density dependence: mortality grows as recruitment to this power",
    "q": "fishing mortality for each unit of effort",
    "K": "von Bertalanffy growth rate",
    "mu": "mean length at the start of an age",
    "sigma": "standard deviation of length at an age",
    "alpha": "Dirichlet-multinomial concentration; a large one is multinomial",
    "lambda": "selectivity of age 0 in its first months",
    "length_deviation": "seasonal departure from the growth curve",
    "recruitment_deviation": "log deviation of a year's recruitment",
    "age_deviation": "log deviation of a sample's ratio of age 0 to age 1",
}
_DRAWS_AT_ONCE = 200
_STRAYS = 0.01
_DELTA_STARTS = (3.0, -3.0)  # The paper reached a different mode from each side.
_BENDS = np.diff(np.eye(COHORT_MONTHS), 2, axis=0)


class GazeyModel(JuvenileModel):
    glossary = _GLOSSARY

    def __init__(self, settings: GazeySettings, tables: Tables, variant: str, priors: str) -> None:
        self.settings, self.variant = settings, settings.variants[variant]
        self._tables, self._priors_name = tables, priors
        counts = monthly_counts(tables["lfq"])
        self.months, self.lengths = counts.index.to_numpy(np.int64), counts.columns.to_numpy(float)
        self.measured = counts.to_numpy(float).sum(axis=1)
        self.proportions = counts.to_numpy(float) / self.measured[:, None]
        first, last = cohort_years(self.months[[0, -1]], settings.first_month)
        self.years = range(first, last + 1)
        if self.variant.effort and tables["effort"].empty:
            raise InputError(f"the variant {variant} needs effort by year; add effort.csv to the data")

        super().__init__(self._unknowns())
        self.survey = self._survey()
        self.target = Target(
            self.parameters, log_posterior, (self.survey, self.vector()), other_starts=self._other_starts()
        )
        self.simulated = settings.data is None
        self.mortality_parameters = [p.name for p in self.parameters if p.variable in ("M", "delta")]
        self.notes = ["Each length sample counts as the square root of the number of fish measured."]
        if len(counts) < tables["lfq"].shape[1] - 1:
            self.notes.append("Samples of one month are pooled, and months without fish are left out.")
        if tables["cpue"].empty:
            self.notes.append("There is no cpue table, so only the ratio of the two ages informs mortality.")

    def _unknowns(self) -> Unknowns:
        beliefs = (
            self.settings.priors[self._priors_name] | self.variant.parameters | self.variant.fixed_by_form()
        )
        beliefs |= {name: Prior(normal=(0.0, self.settings.weights.sd(name))) for name in DEVIATIONS}
        unknowns = Unknowns(beliefs, DOMAINS | dict.fromkeys(DEVIATIONS, Domain(-math.inf)))
        shares = np.cumsum(self.proportions.mean(axis=0))
        small, large = self.lengths[np.searchsorted(shares, [0.05, 0.65])]
        unknowns.add("M" if self.variant.effort else "Z", 1.0, age=range(AGES))
        unknowns.add("delta", _DELTA_STARTS[0])
        unknowns.add("q", 0.3)
        unknowns.add("K", 0.5)
        unknowns.add("mu", [small, large], age=range(AGES))
        unknowns.add("sigma", (large - small) / 4, age=range(AGES))
        unknowns.add("alpha", 1000.0)
        unknowns.add("length_deviation", 0.0, cohort_month=range(1, COHORT_MONTHS + 1))
        unknowns.add("lambda", 0.5, month=range(1, len(listed(beliefs["lambda"])) + 1))
        unknowns.add("recruitment_deviation", 0.0, year=self.years)
        unknowns.add("age_deviation", 0.0, sample=[month_name(month) for month in self.months])
        return unknowns

    def _other_starts(self) -> list[list[float]]:
        deltas = [
            p for p in self.parameters if p.variable == "delta" and p.lower < _DELTA_STARTS[1] < p.upper
        ]
        return [[_DELTA_STARTS[1] if p is delta else p.start for p in self.parameters] for delta in deltas]

    def _survey(self) -> layout.Survey:
        weights, cpue = self.settings.weights, self._tables["cpue"]
        rates = pd.Series(cpue["value"].to_numpy(float), cpue["year"] * MONTHS + cpue["month"] - 1)
        log_cpue = np.log(rates.reindex(self.months).to_numpy(float))
        size = np.sqrt(self.measured)
        counts = self.proportions * size[:, None]
        coefficients = gammaln(size + 1) - gammaln(counts + 1).sum(axis=1)
        normalising = np.nansum(math.log(weights.sd("cpue") * math.sqrt(2 * math.pi)) + log_cpue)
        samples = layout.Samples(
            year=cohort_years(self.months, self.settings.first_month) - self.years[0],
            month=(self.months + 1 - self.settings.first_month) % MONTHS,
            counts=pad(counts),
            size=pad(size),
            log_cpue=np.nan_to_num(log_cpue),
            has_cpue=np.isfinite(log_cpue).astype(float),
            lengths=pad(self.lengths),
            bin_width=float(np.diff(self.lengths).mean()),
            stray_share=_STRAYS / len(self.lengths),
            overdispersed=self.variant.likelihood == "dirichlet_multinomial",
            cpue_weight=weights.cpue,
            smoothing_weight=weights.length_deviation,
            constant=float(coefficients.sum() - normalising),
        )
        effort = self._tables["effort"].set_index("year")["value"].reindex(self.years, fill_value=0.0)
        positions = layout.Positions(*(self.unknowns.positions(name)[0] for name in DEVIATIONS[1:]))
        return layout.Survey(positions, samples, np.array(effort, float), self._cohorts(), self._cohorts())

    def _cohorts(self, *draws: int) -> layout.Cohorts:
        samples, by_length = len(self.months), (COHORT_MONTHS, padded(len(self.lengths)))
        shapes = [
            (len(self.years), AGES),
            (samples, AGES),
            (samples,),
            (samples,),
            (COHORT_MONTHS,),
            by_length,
        ]
        return layout.Cohorts(*(aligned_zeros((*draws, *shape)) for shape in shapes))

    def follow(self, values: Floats) -> layout.Cohorts:
        """The cohorts, by draw."""
        results = self._cohorts(len(values))
        follow_draws(np.array(values, float, order="C"), self.survey, results)
        return results

    def sibling(self, variant: str) -> Self:
        """Another variant of the study, on the same tables and priors."""
        return type(self)(self.settings, self._tables, variant, self._priors_name)

    def truth(self) -> dict[str, float]:
        """The parameters that made these data, by name, where they are known."""
        table = self._tables.get("truth")
        return {} if table is None else dict(zip(table["parameter"], table["value"], strict=True))

    def recruit_index(self, values: Floats) -> Floats:
        deviations = values[:, self.unknowns.positions("recruitment_deviation")]
        return np.exp(deviations - deviations.mean(axis=1, keepdims=True))

    def log_prior(self, draws: Floats) -> Floats:
        """Each bend in growth is charged to the month in its middle."""
        result, months = super().log_prior(draws), self._length_deviations()
        result[:, months[1:-1]] -= self.settings.weights.length_deviation * (draws[:, months] @ _BENDS.T) ** 2
        return result

    def sample_prior(self, count: int, random: np.random.Generator) -> Floats:
        draws = super().sample_prior(count, random)
        precision = 2 * self.settings.weights.length_deviation * (np.eye(COHORT_MONTHS) + _BENDS.T @ _BENDS)
        root = np.linalg.cholesky(np.linalg.inv(precision))
        draws[:, self._length_deviations()] = random.normal(size=(count, COHORT_MONTHS)) @ root.T
        return draws

    def _length_deviations(self) -> list[int]:
        return [at for at, p in enumerate(self.parameters) if p.variable == "length_deviation"]

    def derive(self, draws: Floats) -> xr.Dataset:
        values = self.complete(draws)
        mortality = self.follow(values).mortality
        series = {"recruit_index": self.recruit_index(values)}
        series |= {f"z_age{age}": mortality[..., age] for age in range(AGES)}
        by_age = {}
        if self.variant.effort:
            series["f"] = values[:, [layout.CATCHABILITY]] * self.survey.effort
            by_age["natural_mortality"] = (
                ("draw", "region", "age"),
                values[:, None, self.unknowns.positions("M")],
            )
        quantities = {name: (("draw", "region", "year"), x[:, None]) for name, x in series.items()}
        return xr.Dataset(
            {**by_age, **quantities}, {"region": ["all"], "year": self.years, "age": range(AGES)}
        )

    def observations(self) -> pd.DataFrame:
        """A sample's `year` is the middle of its month, as a decimal."""
        dates, bins, rated = np.round((self.months + 0.5) / MONTHS, 3), len(self.lengths), self._rated()
        lengths = {
            "kind": "length_composition",
            "name": "bycatch",
            "year": dates.repeat(bins),
            "bin": np.tile(self.lengths, len(dates)),
            "value": self.proportions.ravel(),
            "sample_size": np.sqrt(self.measured).repeat(bins),
        }
        rates = {
            "kind": "index",
            "name": "cpue",
            "year": dates[rated],
            "value": np.exp(self.survey.samples.log_cpue[rated]),
            "cv": math.sqrt(math.expm1(self.settings.weights.sd("cpue") ** 2)),
        }
        both = pd.concat([pd.DataFrame(lengths), pd.DataFrame(rates)], ignore_index=True)
        return both.reindex(columns=list(OBSERVATION_COLUMNS))

    def predict(self, draws: Floats) -> Floats:
        shares, log_cpue = self._expected(self.complete(draws))
        shares /= shares.sum(axis=2, keepdims=True)
        return np.hstack([shares.reshape(len(draws), -1), np.exp(log_cpue)])

    def replicate(self, draws: Floats, random: np.random.Generator) -> Floats:
        counts, cpue = self._observe(self.complete(draws), np.sqrt(self.measured), random)
        return np.hstack([(counts / counts.sum(axis=2, keepdims=True)).reshape(len(draws), -1), cpue])

    def pointwise_log_likelihood(self, draws: Floats) -> Floats:
        batches = np.array_split(draws, math.ceil(len(draws) / _DRAWS_AT_ONCE))
        return np.vstack([self._log_likelihood(batch) for batch in batches])

    def _log_likelihood(self, draws: Floats) -> Floats:
        values, samples, size = self.complete(draws), self.survey.samples, np.sqrt(self.measured)
        (shares, log_cpue), counts = self._expected(values), self.proportions * size[:, None]
        lengths = gammaln(size + 1) - gammaln(counts + 1).sum(axis=1)
        if samples.overdispersed:
            alpha = values[:, [layout.DISPERSION]]
            shares *= alpha[..., None]
            lengths = lengths + (gammaln(shares + counts) - gammaln(shares)).sum(axis=2)
            lengths -= gammaln(alpha + size) - gammaln(alpha)
        else:
            lengths = lengths + np.einsum("dsl,sl->ds", np.log(shares), counts)
        observed, sd = samples.log_cpue[self._rated()], self.settings.weights.sd("cpue")
        rates = -0.5 * ((observed - log_cpue) / sd) ** 2 - math.log(sd * math.sqrt(2 * math.pi)) - observed
        return np.hstack([lengths, rates])

    def simulate(self, truth: Floats, random: np.random.Generator) -> Tables:
        return self.simulate_values(self.complete(truth[None]), random)

    def simulate_values(self, values: Floats, random: np.random.Generator) -> Tables:
        """Tables from one row of values. Every fish that was measured is drawn."""
        (counts,), (cpue,) = self._observe(values, self.measured, random)
        lfq = pd.DataFrame(counts.T.astype(float), columns=[month_name(month) for month in self.months])
        lfq.insert(0, "mid_length", self.lengths)
        year, month = np.divmod(self.months[self._rated()], MONTHS)
        rates = pd.DataFrame({"year": year, "month": month + 1, "value": cpue})
        return {"lfq": lfq, "cpue": rates, "effort": self._tables["effort"]}

    def findings(self, draws: Floats) -> Sequence[Finding]:
        return findings.describe_fit(self, draws)

    def _rated(self) -> Integers:
        return np.flatnonzero(self.survey.samples.has_cpue)

    def _expected(self, values: Floats) -> tuple[Floats, Floats]:
        """`0.01 / J + q` by (draw, sample, length), and the logarithm of the catch rates."""
        cohorts, samples, rated = self.follow(values), self.survey.samples, self._rated()
        by_month, young = cohorts.length_shares[..., : len(self.lengths)], cohorts.young_share[..., None]
        shares = young * by_month[:, samples.month] + (1 - young) * by_month[:, MONTHS + samples.month]
        log_abundance = cohorts.log_abundance[:, rated]
        offset = (samples.log_cpue[rated] - log_abundance).sum(axis=1, keepdims=True) / max(len(rated), 1)
        return shares + samples.stray_share, log_abundance + offset

    def _observe(self, values: Floats, sizes: Floats, random: np.random.Generator) -> tuple[Integers, Floats]:
        shares, log_cpue = self._expected(values)
        if self.survey.samples.overdispersed:
            shares = random.gamma(values[:, layout.DISPERSION, None, None] * shares) + 1e-300
        counts = random.multinomial(
            np.maximum(np.rint(sizes), 1).astype(int), shares / shares.sum(2, keepdims=True)
        )
        return counts, np.exp(random.normal(log_cpue, self.settings.weights.sd("cpue")))
