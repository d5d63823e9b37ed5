"""A simulation study: replicate data from one truth, each fitted by one or more models."""

from functools import cached_property
from typing import Any

import numpy as np

from baranov.kinds.assessment import fit_name
from baranov.kinds.base import ChainStarts, Conclusion, FitPlan, Write
from baranov.models.base import Model
from baranov.numerics.lanes import Floats
from baranov.store.run import Fit
from baranov.studies import recovery
from baranov.studies.replicates import Replicated, pooled_draws

_START_FACTORS = (1.0, 1.2, 0.8)


class SimulationStudy(Replicated):
    """Further options: `truth` (its `variant`, `priors`, `converged` and `values` by name), and `tuned`,
    the fitted models that have a warmed-up chain of the parent run as an attachment.
    """

    @cached_property
    def _true_model(self) -> Model:
        truth = self.run.options["truth"]
        return self.run.build(truth["variant"], truth["priors"])

    def _true_point(self, model: Model) -> Floats:
        return np.array([self.run.options["truth"]["values"][name] for name in model.target.names])

    def model(self, plan: FitPlan) -> Model:
        # Seeded by the replicate alone, so that every fitted model meets the same data.
        random = self.random(FitPlan(f"replicate {plan.labels['replicate']}", "", ""))
        tables = self._true_model.simulate(self._true_point(self._true_model), random)
        return self.run.build(plan.variant, plan.priors, tables=tables)

    def starts(self, plan: FitPlan, model: Model) -> ChainStarts:
        name = fit_name(plan.variant, plan.priors)
        if name not in self.run.options["tuned"]:
            return ChainStarts()
        tuned = self.run.attachment(name)
        # The truth is no place in a model with other parameters, and a chain flung from there can stick.
        if not set(model.target.names) <= set(self._true_model.target.names):
            return ChainStarts(tuned=tuned)
        return ChainStarts([self._true_point(model) * factor for factor in _START_FACTORS], tuned)

    def reduce(self, fit: Fit) -> Any:
        return recovery.summarise_replicate(fit.model, pooled_draws(fit))

    def write_outputs(self, write: Write, *, page: bool) -> Conclusion:
        from baranov.report.simulation import write_study

        truth = recovery.true_values(self._true_model, self._true_point(self._true_model))
        return write_study(
            self.run, write, self.collect(), truth, self._true_model.mortality_parameters, page
        )


KIND = SimulationStudy
