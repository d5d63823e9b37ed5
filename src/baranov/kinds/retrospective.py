"""One fit again and again, each time without another of its last years."""

from collections.abc import Iterable

from baranov.kinds.base import Conclusion, FitPlan, Kind, Write
from baranov.models.base import Model


class Retrospective(Kind):
    """Its options are `variant`, `priors` and `peels`. Peel 0 has all the data."""

    def fits(self) -> Iterable[FitPlan]:
        options = self.run.options
        return (
            FitPlan(f"peel-{peel}", options["variant"], options["priors"], {"peel": peel})
            for peel in range(options["peels"] + 1)
        )

    def model(self, plan: FitPlan) -> Model:
        from baranov.advice.refits import peeled

        spec, tables = peeled(self.run.spec, self.run.tables, plan.variant, plan.labels["peel"])
        return self.run.build(plan.variant, plan.priors, spec=spec, tables=tables)

    def write_outputs(self, write: Write, *, page: bool) -> Conclusion:
        from baranov.report.advice.retrospective import write_outputs

        return write_outputs(self.run, write, page=page)


KIND = Retrospective
