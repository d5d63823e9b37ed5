"""An ordinary run: variants under prior sets, on one data set."""

from collections.abc import Iterable

from baranov.kinds.base import Conclusion, FitPlan, Kind, Write

_SHOWN = ["variant", "priors", "parameter", "q50", "q2.5", "q97.5", "verdict"]


def fit_name(variant: str, priors: str) -> str:
    return f"{variant}-{priors}" if priors else variant


class Assessment(Kind):
    """Its options are `fits`, a list of (variant, priors) pairs, and the study's `advice`."""

    def fits(self) -> Iterable[FitPlan]:
        return (FitPlan(fit_name(*pair), *pair) for pair in self.run.options["fits"])

    def write_outputs(self, write: Write, *, page: bool) -> Conclusion:
        from baranov.report.outputs import write_outputs

        outcome = write_outputs(self.run, write, page=page, reference=self.run.reference_series)
        table = outcome.estimability[_SHOWN] if len(outcome.estimability) else None
        return Conclusion(outcome.headline, outcome.warnings, table)


KIND = Assessment
