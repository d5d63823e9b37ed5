"""A kind that uses the whole seam: its own data for each fit, starts, inherited tuning and summaries."""

import numpy as np

from baranov.kinds.base import ChainStarts, Conclusion, FitPlan, Kind


class Shifted(Kind):
    def fits(self):
        for shift in range(self.run.options["count"]):
            yield FitPlan(f"shift {shift}", "plain", "wide", {"shift": shift})

    def model(self, plan):
        catch = self.run.tables["catch"]
        shifted = catch.assign(value=catch["value"] + plan.labels["shift"])
        return self.run.build(plan.variant, plan.priors, tables={"catch": shifted})

    def starts(self, plan, model):
        return ChainStarts([model.target.start * 2], self.run.attachment("tuned"))

    def reduce(self, fit):
        return {"mean": fit.draws[:].mean(axis=(0, 1)), "draws": np.int64(fit.record.draws)}

    def keeps_draws(self, plan):
        return plan.labels["shift"] == 0

    def write_outputs(self, write, *, page):
        count = sum(fit.summary is not None for fit in self.run.fits())
        write("tables/count.csv", b"%d" % count)
        return Conclusion(f"{count} summaries")


KIND = Shifted
