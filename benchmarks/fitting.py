"""Fits one model in this process, under the driver's stopping rule."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from baranov.analysis.diagnostics import Diagnostics
from baranov.config import Sampling
from baranov.driver.stopping import StoppingRule
from baranov.numerics.lanes import Floats
from baranov.sampling.chain import advance, start_chain
from baranov.sampling.state import ChainState
from baranov.target import Target


@dataclass(frozen=True)
class Fit:
    draws: Floats
    """(chain, draw, parameter)."""
    diagnostics: Diagnostics
    divergences: int
    chains: list[ChainState]

    def summary(self) -> dict[str, Any]:
        return {
            "converged": bool(self.diagnostics.converged),
            "max_r_hat": float(self.diagnostics.r_hat.max()),
            "min_ess_bulk": float(self.diagnostics.ess_bulk.min()),
            "draws": self.draws.shape[0] * self.draws.shape[1],
            "divergences": self.divergences,
            "cpu_seconds": sum(chain.cpu_seconds for chain in self.chains),
        }


def fit(target: Target, sampling: Sampling, seed: Sequence[int], tuned: ChainState | None = None) -> Fit:
    chains = [start_chain(seed, chain, tuned=tuned) for chain in range(sampling.chains)]
    kept: list[list[Floats]] = [[] for _ in chains]
    rule, divergences = StoppingRule(sampling, 0), 0
    while True:
        for number, parts in enumerate(kept):
            while chains[number].draws < rule.goal:
                chains[number], new = advance(
                    target, sampling.of_one_chain(), chains[number], until=rule.goal
                )
                parts.append(new.values)
                divergences += int(np.sum(new.stats.get("diverging", 0)))
        draws: Any = np.array([np.concatenate(parts) for parts in kept])
        if rule.is_met(draws):
            assert rule.latest is not None
            return Fit(draws, rule.latest, divergences, chains)
