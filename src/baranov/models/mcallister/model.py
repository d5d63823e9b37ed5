"""McAllister's study: catches taken in one step at mid-year, and density dependence at age 0, 1 or 2."""

from collections.abc import Sequence
from itertools import product
from typing import Annotated, ClassVar

import numpy as np
import pandas as pd
from pydantic import Field

from baranov.errors import InputError
from baranov.models.base import Chart, Finding, Tables
from baranov.models.juveniles.settings import Name, Strict
from baranov.models.juveniles.summaries import modes, spaced
from baranov.models.stock_reduction import findings
from baranov.models.stock_reduction.equilibrium import at_msy
from baranov.models.stock_reduction.fishing import CATCH_SD
from baranov.models.stock_reduction.history import MILLION
from baranov.models.stock_reduction.kernels import log_posterior
from baranov.models.stock_reduction.layout import BY_NUMBER, BY_WEIGHT, BYCATCH, DIRECTED
from baranov.models.stock_reduction.model import ReductionModel
from baranov.models.stock_reduction.settings import ReductionSettings, Variant, Year
from baranov.numerics.lanes import Floats
from baranov.target import Target

Levels = Annotated[list[Annotated[float, Field(ge=0)]], Field(min_length=1, max_length=30)]

_LONGEST_PROJECTION = 500


class Rebuilding(Strict):
    year: Year
    catch_limits: Levels
    """Directed catch a year, by weight."""
    bycatch: Levels
    """Fish a year."""


class PulsedVariant(Variant):
    pulsed: ClassVar[bool] = True

    recruitment_sd: float = Field(0.0, ge=0, le=3)
    fit_ages: bool = False


class McAllisterSettings(ReductionSettings):
    variants: dict[Name, PulsedVariant] = Field(min_length=1)  # type: ignore[assignment]
    rebuilding: Rebuilding


class McAllisterModel(ReductionModel):
    settings: McAllisterSettings

    def __init__(self, settings: McAllisterSettings, tables: Tables, variant: str, priors: str) -> None:
        super().__init__(settings, tables, variant, priors)
        year, last = settings.rebuilding.year, self.history.years[-1]
        if not 0 < year - last <= _LONGEST_PROJECTION:
            raise InputError(
                f"key rebuilding.year: is {year}, and the data end in {last}; "
                f"choose a year up to {_LONGEST_PROJECTION} years later"
            )

    def findings(self, draws: Floats) -> Sequence[Finding]:
        values = self.complete(spaced(draws, findings.MOST_DRAWS))
        parts = (findings.stock_status, findings.reference_points, findings.yield_curves)
        information = [] if self.variant.recruitment_sd else [self._information()]
        return [*information, *(part(self, values) for part in parts), self._rebuilding(values)]

    def highest_likelihood(self) -> tuple[float, float]:
        """The log likelihood at its maximum within the priors' bounds, and AIC."""
        target = Target(self.parameters, log_posterior, (self.dynamics.data, self.vector(with_priors=False)))
        highest = modes(target)[0].log_density
        return highest, 2 * len(target) - 2 * highest

    def _information(self) -> Finding:
        first = next(
            name
            for name, other in self.settings.variants.items()
            if (other.scenario, other.fit_ages, other.recruitment_sd)
            == (self.variant.scenario, self.variant.fit_ages, 0.0)
        )
        highest, aic = self.highest_likelihood()
        row = {"parameters": len(self.target), "log_likelihood": highest, "aic": aic, "compared_with": first}
        row["aic_difference"] = aic - self.sibling(first).highest_likelihood()[1]
        caption = "At the maximum of the likelihood. A lower AIC is the better fit."
        return Finding("aic", "Akaike's information criterion", caption, pd.DataFrame([row]))

    def _rebuilding(self, values: Floats) -> Finding:
        plan, past = self.settings.rebuilding, len(self.history.years)
        bycatch_f = findings.recent_bycatch_f(self.dynamics.follow(values).series)
        goal = at_msy(self.dynamics, values, bycatch_f).ssb[:, 0]
        rows = []
        for bycatch, limit in product(plan.bycatch, plan.catch_limits):
            catch = np.zeros((2, 2))
            catch[DIRECTED, BY_WEIGHT], catch[BYCATCH, BY_NUMBER] = limit / MILLION, bycatch / MILLION
            future = self.dynamics.project(values, catch, plan.year - self.history.years[-1]).series
            ssb = future["ssb"][:, -1]
            failed = (future["catch_shortfall"][:, past:] > CATCH_SD).any(axis=1)
            ratio = np.quantile(ssb / np.where(goal > 0, goal, np.nan), [0.025, 0.5, 0.975])
            rows.append((bycatch / MILLION, limit / MILLION, np.mean(ssb >= goal), failed.mean(), *ratio))
        columns = ["bycatch", "catch_limit", "p_rebuilt", "p_catch_not_taken", "q2.5", "q50", "q97.5"]
        caption = (
            f"The probability that spawning biomass in {plan.year} is at least that at MSY under recent "
            "bycatch F, with quantiles of their ratio; and the probability that in some year the stock "
            f"cannot yield the catches. {findings.UNITS}"
        )
        chart = Chart("catch_limit", "p_rebuilt", series="bycatch", y_label="Probability of rebuilding")
        return Finding("rebuilding", "Rebuilding", caption, pd.DataFrame(rows, columns=columns), chart)
