"""One fit again and again, with natural mortality fixed at each of several values."""

from collections.abc import Iterable

from baranov.kinds.base import Conclusion, FitPlan, Kind, Write
from baranov.models.base import Model


class MortalityProfile(Kind):
    """Its options are `variant`, `priors` and `values`, the oldest age's M in each fit."""

    def fits(self) -> Iterable[FitPlan]:
        options = self.run.options
        return (FitPlan(f"M-{m}", options["variant"], options["priors"], {"m": m}) for m in options["values"])

    def model(self, plan: FitPlan) -> Model:
        from baranov.advice.refits import with_fixed_mortality
        from baranov.models.catch_at_age.model import CatchAtAge

        original = super().model(plan)
        assert isinstance(original, CatchAtAge)
        spec = with_fixed_mortality(self.run.spec, plan.variant, plan.priors, original, plan.labels["m"])
        return self.run.build(plan.variant, plan.priors, spec=spec)

    def write_outputs(self, write: Write, *, page: bool) -> Conclusion:
        from baranov.report.advice.profile import write_outputs

        return write_outputs(self.run, write, page=page)


KIND = MortalityProfile
