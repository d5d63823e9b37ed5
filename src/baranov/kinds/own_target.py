"""A run of a user's own Targets. Code is never stored, so resuming takes the Targets again."""

from collections.abc import Mapping
from typing import Any

from baranov.kinds.assessment import Assessment
from baranov.kinds.base import FitPlan
from baranov.models.base import Model
from baranov.store.draws import StoredDraws
from baranov.store.names import safe_name
from baranov.target import Parameter, Target

ONLY_FIT = "target"


class OwnTarget(Assessment):
    targets: Mapping[str, Target] | None = None

    def model(self, plan: FitPlan) -> Model:
        if self.targets is not None:
            return Model(self.targets[plan.name])
        # Names and bounds are all that tables need, and the store has those once it has draws.
        stored = StoredDraws.open(self.run.storage, safe_name(plan.name))
        return Model(Target(stored.layout.parameters if stored else [Parameter("unknown", 0.0)], _no_density))


def _no_density(values: Any, gradient: Any, with_gradient: bool, data: Any) -> float:
    return float("nan")


KIND = OwnTarget
