"""One chain's draws and costs, whichever program drew it, and what several chains achieved together."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from baranov.analysis.diagnostics import diagnose
from baranov.numerics.lanes import Floats
from baranov.sampling.chain import advance, start_chain
from baranov.sampling.settings import SamplerSettings
from baranov.target import Target


@dataclass(frozen=True)
class Chain:
    """Costs include warm-up and leave out compilation."""

    values: Floats
    cpu_seconds: float
    warmup_seconds: float
    evaluations: int
    divergences: int | None = None
    acceptance: Floats | None = None
    """Of each block, for the random walk."""


def run_chain(target: Target, settings: SamplerSettings, draws: int, seed: int, chain: int) -> Chain:
    """One of baranov's chains, as an actor would run it."""
    state, _ = advance(target, settings, start_chain([seed], chain), until=0)
    warmup_seconds, segments = state.cpu_seconds, []
    while state.draws < draws:
        state, segment = advance(target, settings, state, until=draws)
        segments.append(segment)
    divergent = [
        int(segment.stats["diverging"].sum()) for segment in segments if "diverging" in segment.stats
    ]
    return Chain(
        values=np.concatenate([segment.values for segment in segments]),
        cpu_seconds=state.cpu_seconds,
        warmup_seconds=warmup_seconds,
        evaluations=state.evaluations,
        divergences=sum(divergent) if divergent else None,
    )


def assess(chains: Sequence[Chain], names: Sequence[str]) -> dict[str, Any]:
    values = np.stack([chain.values for chain in chains])
    diagnostics = diagnose(values)
    ess = float(diagnostics.min_ess_bulk)
    seconds = sum(chain.cpu_seconds for chain in chains)
    warmup_seconds = sum(chain.warmup_seconds for chain in chains)
    evaluations = sum(chain.evaluations for chain in chains)
    divergences = [chain.divergences for chain in chains if chain.divergences is not None]
    figures = {
        "chains": len(chains),
        "draws_per_chain": values.shape[1],
        "cpu_seconds": seconds,
        "warmup_seconds": warmup_seconds,
        "evaluations": evaluations,
        "min_ess_bulk": ess,
        "slowest_parameter": names[int(np.argmin(diagnostics.ess_bulk))],
        "max_r_hat": float(diagnostics.max_r_hat),
        "converged": bool(diagnostics.converged),
        "ess_per_second": ess / seconds,
        "ess_per_second_after_warmup": ess / (seconds - warmup_seconds),
        "ess_per_million_evaluations": 1e6 * ess / evaluations,
        "divergent_share": sum(divergences) / values[..., 0].size if divergences else None,
    }
    if rates := [chain.acceptance for chain in chains if chain.acceptance is not None]:
        figures["block_acceptance"] = [float(np.min(rates)), float(np.max(rates))]
    return figures
