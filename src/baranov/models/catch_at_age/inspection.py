"""Runs the kernel at each draw and keeps what it worked out on the way."""

from collections.abc import Callable, Sequence

import numpy as np

from baranov.models.catch_at_age.kernel.density import log_density
from baranov.models.catch_at_age.kernel.layout import Data, Floats
from baranov.numerics.density import BoundDensity


class Inspector:
    def __init__(self, data: Data) -> None:
        self._bound = BoundDensity(log_density, data, len(data.slots.of_parameter))
        self.data: Data = self._bound.data

    def run(self, values: Floats) -> float:
        return self._bound.value(values)

    def collect(self, draws: Floats, pick: Callable[[Data], Sequence[Floats]]) -> list[Floats]:
        """`pick` gives views of the kernel's arrays; each comes back with a first axis for the draw."""
        views = pick(self.data)
        results = [np.empty((len(draws), *view.shape)) for view in views]
        pairs = list(zip(results, views, strict=True))
        for draw, values in enumerate(draws):
            self._bound.value(values)
            for result, view in pairs:
                result[draw] = view
        return results
