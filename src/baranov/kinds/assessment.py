"""An ordinary run: variants under prior sets, on one data set."""

from collections.abc import Iterable
from functools import lru_cache
from typing import TYPE_CHECKING

from baranov.kinds.base import Conclusion, FitPlan, Kind, Write
from baranov.models.base import Model

if TYPE_CHECKING:
    from baranov.store.run import Run

_SHOWN = ["variant", "priors", "parameter", "q50", "q2.5", "q97.5", "verdict"]
_MODELS_KEPT = 64


def fit_name(variant: str, priors: str) -> str:
    return f"{variant}-{priors}" if priors else variant


class Assessment(Kind):
    """Its options are `fits`, a list of (variant, priors) pairs, and the study's `advice`."""

    def __init__(self, run: "Run") -> None:
        super().__init__(run)
        self._build = lru_cache(_MODELS_KEPT)(run.build)

    def model(self, plan: FitPlan) -> Model:
        """Kept for the report, which would otherwise build them all again on one core."""
        return self._build(plan.variant, plan.priors)

    def fits(self) -> Iterable[FitPlan]:
        return (FitPlan(fit_name(*pair), *pair) for pair in self.run.options["fits"])

    def write_outputs(self, write: Write, *, page: bool) -> Conclusion:
        from baranov.report.outputs import write_outputs

        outcome = write_outputs(self.run, write, page=page, reference=self.run.reference_series)
        table = outcome.estimability[_SHOWN] if len(outcome.estimability) else None
        return Conclusion(outcome.headline, outcome.warnings, table)


KIND = Assessment
