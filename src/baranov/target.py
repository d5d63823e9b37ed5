"""All that a sampler sees: named, bounded parameters and a compiled log density with its gradient."""

import importlib
import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from typing import Any

import numba
import numpy as np
from numba.extending import is_jitted

from baranov.errors import Problems
from baranov.numerics.density import BoundDensity
from baranov.numerics.lanes import Floats


@dataclass(frozen=True)
class Parameter:
    """One estimated number, on its natural scale.

    `labels` places it within its variable: `Parameter("R", 1e6, labels={"year": 1990})` is `R[1990]`.
    `log_scale` tells samplers to move on its logarithm; the density stays on the natural scale.
    `block` names its Metropolis-Hastings group, by default its variable.
    """

    variable: str
    start: float
    _: KW_ONLY
    lower: float = -math.inf
    upper: float = math.inf
    log_scale: bool = False
    block: str = ""
    labels: Mapping[str, str | int] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return (
            f"{self.variable}[{','.join(map(str, self.labels.values()))}]" if self.labels else self.variable
        )


class Target:
    """A posterior to sample.

    `log_density(values, gradient, with_gradient, data)` is compiled by numba. It returns the log
    density at `values`, which lie within their bounds, and overwrites `gradient` if `with_gradient`.
    NaN or minus infinity rejects the point. `data` is an array, a number, or a nested (named) tuple
    of them. Its arrays may serve as scratch space, but must carry nothing from one call to the next.

    Warm-up climbs from the parameters' `start` and from each of `other_starts`, and again from the first
    mode with the values in which those differ. Chains take turns among the modes that it finds, except those
    with under a thousandth of the heaviest one's weight.
    """

    def __init__(
        self,
        parameters: Sequence[Parameter],
        log_density: Callable[..., float],
        data: Any = (),
        *,
        other_starts: Sequence[Sequence[float] | Floats] = (),
    ) -> None:
        self.parameters = tuple(parameters)
        self.data = data
        self.names = tuple(parameter.name for parameter in self.parameters)
        self.lower: Floats = np.array([parameter.lower for parameter in self.parameters], float)
        self.upper: Floats = np.array([parameter.upper for parameter in self.parameters], float)
        self.start: Floats = np.array([parameter.start for parameter in self.parameters], float)
        self.other_starts = tuple(np.array(start, float) for start in other_starts)
        self._kernel: Any = (
            log_density if is_jitted(log_density) else numba.njit(error_model="numpy")(log_density)
        )
        self._check()

    def __len__(self) -> int:
        return len(self.parameters)

    def log_density(self, values: Floats) -> float:
        return self._bound.value(values)

    def log_density_and_gradient(self, values: Floats) -> tuple[float, Floats]:
        return self._bound.value_and_gradient(values)

    @cached_property
    def _bound(self) -> BoundDensity:
        return BoundDensity(self._kernel, self.data, len(self))

    def _check(self) -> None:
        problems = Problems()
        if not self.parameters:
            problems.add("Target", "has no parameters; estimate at least one")
        for name, count in Counter(self.names).items():
            if count > 1:
                problems.add(f"parameter {name}", "appears more than once; give each its own name or labels")
        for parameter in self.parameters:
            where, bounds = f"parameter {parameter.name}", f"({parameter.lower}, {parameter.upper})"
            if not parameter.lower < parameter.start < parameter.upper:
                problems.add(where, f"starts at {parameter.start}; start it strictly inside {bounds}")
            if parameter.log_scale and parameter.lower < 0:
                problems.add(where, f"is on the log scale with bounds {bounds}; set lower to 0 or more")
        for start in self.other_starts:
            if start.shape != self.start.shape or not np.all((self.lower < start) & (start < self.upper)):
                problems.add("other_starts", "give each one value a parameter, strictly inside its bounds")
        problems.raise_if_any()

    def __getstate__(self) -> dict[str, Any]:
        state = {key: value for key, value in vars(self).items() if key != "_bound"}
        if self._kernel.__module__.startswith("baranov."):
            # By name, so that a worker finds the kernel in its own compile cache.
            state["_kernel"] = (self._kernel.__module__, self._kernel.__name__)
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if isinstance(self._kernel, tuple):
            module, name = self._kernel
            self._kernel = getattr(importlib.import_module(module), name)
