"""Simulation-based calibration: each replicate has a truth of its own, drawn from the prior."""

from typing import Any

import numpy as np

from baranov.kinds.base import Conclusion, FitPlan, Write
from baranov.models.base import Model, Tables
from baranov.numerics.lanes import Floats
from baranov.store.run import Fit
from baranov.studies import ranks
from baranov.studies.replicates import Replicated, pooled_draws


class Calibration(Replicated):
    """Chains start as in any run, knowing nothing of the truth."""

    def _simulate(self, plan: FitPlan) -> tuple[Floats, Tables]:
        model, random = self.run.build(plan.variant, plan.priors), self.random(plan)
        truths = model.sample_prior(1, random)
        assert truths is not None
        return truths[0], model.simulate(truths[0], random)

    def model(self, plan: FitPlan) -> Model:
        return self.run.build(plan.variant, plan.priors, tables=self._simulate(plan)[1])

    def reduce(self, fit: Fit) -> Any:
        truth, target = self._simulate(fit.plan)[0], fit.model.target
        density = target.log_density(truth)
        by_density = ranks.ranks_of(np.array([density]), fit.stats["lp"].reshape(-1, 1))
        return {
            "parameter": [*target.names, ranks.LOG_DENSITY],
            "truth": [*truth, density],
            "rank": [*ranks.ranks_of(truth, pooled_draws(fit)), *by_density],
        }

    def write_outputs(self, write: Write, *, page: bool) -> Conclusion:
        from baranov.report.simulation import write_calibration

        return write_calibration(self.run, write, self.collect(), page)


KIND = Calibration
