"""Forrest's study: catches taken all year, with density-dependent mortality at age 0 or without."""

from collections.abc import Sequence

import numpy as np
from pydantic import Field

from baranov.models.base import Chart, Finding
from baranov.models.juveniles.summaries import BAND, intervals, spaced, stacked
from baranov.models.stock_reduction import findings
from baranov.models.stock_reduction.layout import BYCATCH
from baranov.models.stock_reduction.model import ReductionModel
from baranov.models.stock_reduction.settings import ReductionSettings
from baranov.numerics.lanes import Floats


class ForrestSettings(ReductionSettings):
    projection_years: int = Field(50, ge=1, le=500)


class ForrestModel(ReductionModel):
    settings: ForrestSettings

    def findings(self, draws: Floats) -> Sequence[Finding]:
        values = self.complete(spaced(draws, findings.MOST_DRAWS))
        parts = (findings.stock_status, findings.reference_points, findings.yield_curves)
        return [*(part(self, values) for part in parts), self._projection(values)]

    def _projection(self, values: Floats) -> Finding:
        years = self.history.years
        horizon = range(years[0], years.stop + self.settings.projection_years)
        tables = []
        for policy, share in (("stopped", 0.0), ("continued", 1.0)):
            truth = None
            if self.truth:
                operating_model, true_values = self.truth
                futures = operating_model._spawners(true_values.repeat(len(values), axis=0), share)
                truth = np.median(futures, axis=0)
            tables.append(intervals(self._spawners(values, share), truth, bycatch=policy, year=horizon))
        caption = (
            f"After {years[-1]} the directed catch stays as in that year, and bycatch either does too or "
            f"stops. Future recruitment varies at random. {findings.UNITS}"
        )
        chart = Chart("year", "q50", BAND, series="bycatch", y_label="Spawning biomass, in millions")
        return Finding("projection", "Spawning biomass, past and projected", caption, stacked(tables), chart)

    def _spawners(self, values: Floats, share_of_bycatch: float) -> Floats:
        catch = self.history.catch[-1].copy()
        catch[BYCATCH] *= share_of_bycatch
        return self.dynamics.project(values, catch, self.settings.projection_years).series["ssb"]
