"""What the two kinds of simulation share: a fit for each replicate and model, reduced to a summary."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from baranov.kinds.assessment import fit_name
from baranov.kinds.base import FitPlan, Kind
from baranov.numerics.lanes import Floats
from baranov.report.formatting import count, listing
from baranov.store.run import Fit

_COSTS = ["status", "converged", "draws", "max_r_hat", "min_ess_bulk", "min_ess_tail", "divergences"]
_COSTS += ["evaluations", "cpu_seconds", "cause"]


@dataclass(frozen=True)
class Collected:
    """`fits` has a row for each fit, started or not; `summaries` has the rows of the finished ones."""

    fits: pd.DataFrame
    summaries: pd.DataFrame

    def warnings(self) -> list[str]:
        fits, lines = self.fits, []
        for chosen, what in (
            (
                (fits["status"] == "finished") & ~fits["converged"],
                "did not converge, and still count in the results",
            ),
            (fits["status"] == "failed", "failed, and are missing from the results"),
            (fits["status"].isin(["waiting", "sampling"]), "have not finished; resume the run"),
            (fits["divergences"] > 0.005 * fits["kept"], "had over 0.5% divergent transitions"),
        ):
            if chosen.any():
                names = listing(fits["fit"][chosen])
                lines.append(f"{chosen.sum():,} of {count(len(fits), 'fit')} {what}: {names}.")
        return lines


class Replicated(Kind):
    """Options: `fits`, the (variant, priors) pairs to fit; `replicates`; and `keep_draws`."""

    def fits(self) -> Iterator[FitPlan]:
        for replicate in range(1, self.run.options["replicates"] + 1):
            for variant, priors in self.run.options["fits"]:
                name = f"{fit_name(variant, priors)}-{replicate:04d}"
                yield FitPlan(name, variant, priors, {"replicate": replicate})

    def keeps_draws(self, plan: FitPlan) -> bool:
        return bool(self.run.options["keep_draws"])

    def collect(self) -> Collected:
        fits, summaries = [], []
        for fit in self.run.fits():
            identity = {"variant": fit.variant, "priors": fit.priors, **fit.plan.labels}
            costs = {name: getattr(fit.record, name) for name in _COSTS}
            fits.append(
                identity | costs | {"fit": fit.name, "kept": fit.record.draws * self.run.sampling.chains}
            )
            if fit.record.status == "finished" and fit.summary is not None:
                summaries.append(pd.DataFrame(identity | fit.summary | {"converged": fit.record.converged}))
        return Collected(
            pd.DataFrame(fits), pd.concat(summaries, ignore_index=True) if summaries else pd.DataFrame()
        )


def pooled_draws(fit: Fit, most: int = 6000) -> Floats:
    """Evenly spaced draws of all chains, as (draw, parameter)."""
    chains, length, size = fit.draws.shape
    return np.asarray(fit.draws[:, :: -(-chains * length // most), :]).reshape(-1, size)
