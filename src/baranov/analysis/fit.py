"""A fit as the analysis sees it, wherever its draws are kept."""

import math
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from baranov.analysis.diagnostics import DrawArray, Floats
from baranov.kinds.assessment import fit_name
from baranov.models.base import Model


@dataclass(frozen=True)
class SampledFit:
    """`draws` is (chain, draw, parameter), and each of `stats` is (chain, draw), under ArviZ's names."""

    variant: str
    priors: str
    model: Model
    draws: DrawArray
    _: KW_ONLY
    stats: Mapping[str, NDArray[Any]] = field(default_factory=dict)
    status: str = "finished"
    failure: str = ""
    evaluations: int = 0
    cpu_seconds: float = 0.0

    @property
    def name(self) -> str:
        return fit_name(self.variant, self.priors)

    def stride(self, most: int) -> int:
        """The spacing that leaves about `most` draws in all, at the most."""
        chains, length, _ = self.draws.shape
        return max(1, math.ceil(chains * length / most))

    def sample(self, most: int) -> Floats:
        """Evenly spaced draws of all chains, as (draw, parameter)."""
        spaced = np.asarray(self.draws[:, :: self.stride(most), :], float)
        return spaced.reshape(-1, self.draws.shape[2])
