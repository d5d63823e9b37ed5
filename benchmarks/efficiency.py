"""Minimum bulk ESS per CPU-second on LorM, warm-up included, for every sampler.

A sampler's figure comes from three chains judged together. baranov runs such a fit for each seed, and
takes the median. The slow samplers run one chain for each seed, and their figure is that of the three.
"""

import functools
import sys
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from baranov.numerics.lanes import Floats
from baranov.sampling.settings import SamplerSettings
from benchmarks.chains import Chain, assess, run_chain
from benchmarks.lorm import PRIOR_SETS, LorM
from benchmarks.peers import installed_version
from benchmarks.random_walk import run_random_walk

OURS = ("nuts", "mh")
PEERS = ("numpyro", "nutpie")
SAMPLERS = (*OURS, "random_walk", *PEERS)

_SEEDS = (1, 2, 3)
_CHAINS_A_FIT = 3
# Iterations of warm-up, and kept draws. baranov's warm-up and thinning are its defaults.
_LENGTHS = {
    "nuts": (None, 1000),
    "mh": (None, 750),
    "random_walk": (10_000, 1200),
    "numpyro": (150, 2000),
    "nutpie": (400, 800),
}

Sampler = Callable[[int, int], Chain]
"""Draws the chain of this seed and number."""


def measure_efficiency(lorm: LorM, samplers: list[str], length: float) -> dict[str, Any]:
    """`length` multiplies every sampler's number of kept draws."""
    skipped = {
        name: f"{name} with JAX is not installed (pip install '.[bench]')"
        for name in samplers
        if name in PEERS and not (installed_version(name) and installed_version("jax"))
    }
    present = [name for name in samplers if name not in skipped]
    # All compilation and mode-finding come first, so that a fault there costs no sampling.
    prepared = {priors: _prepare(lorm, priors, present, length) for priors in PRIOR_SETS}
    return {
        "skipped": skipped,
        "priors": {priors: _measure(lorm, priors, own) for priors, own in prepared.items()},
    }


def _measure(lorm: LorM, priors: str, samplers: dict[str, Sampler]) -> dict[str, Any]:
    parameters = lorm.model(priors).target.names
    chains: dict[str, list[list[Chain]]] = {name: [] for name in samplers}
    for seed in _SEEDS:  # Samplers take turns, so that a change in the machine's load hits all alike.
        for name, sampler in samplers.items():
            chains[name].append([sampler(seed, n) for n in range(_CHAINS_A_FIT if name in OURS else 1)])
            seconds = sum(chain.cpu_seconds for chain in chains[name][-1])
            print(f"{priors} priors, seed {seed}, {name}: {seconds:.0f} CPU-seconds", file=sys.stderr)
    results = {}
    for name, by_seed in chains.items():
        runs = [{"seed": seed} | assess(own, parameters) for seed, own in zip(_SEEDS, by_seed, strict=True)]
        if name in OURS:
            figure = sorted(runs, key=lambda run: np.nan_to_num(run["ess_per_second"]))[len(runs) // 2]
        else:
            figure = assess([own[0] for own in by_seed], parameters)
        results[name] = figure | {"warmup_iterations": _LENGTHS[name][0], "seeds": runs}
    return results


def _prepare(lorm: LorM, priors: str, names: list[str], length: float) -> dict[str, Sampler]:
    target = lorm.model(priors).target
    draws = {name: max(round(length * kept), 10) for name, (_, kept) in _LENGTHS.items()}

    def posterior_draw(seed: int) -> Floats:
        return run_chain(target, SamplerSettings(sampler="nuts"), 1, seed, 0).values[0]

    def random_walk(seed: int, chain: int) -> Chain:
        # From anywhere else, it would spend its whole run finding the posterior.
        start = posterior_draw(seed)
        return run_random_walk(target, start, _LENGTHS["random_walk"][0], draws["random_walk"], seed, chain)

    samplers: dict[str, Sampler] = {"random_walk": random_walk}
    for name in OURS:
        samplers[name] = functools.partial(run_chain, target, SamplerSettings(sampler=name), draws[name])
    if peers := [name for name in names if name in PEERS]:
        from benchmarks.peers.jax_samplers import NumPyroSampler, NutpieSampler, Unconstrained

        space = Unconstrained(replace(lorm.peer_inputs(priors), start=posterior_draw(0)))
        for name in peers:
            kind = {"numpyro": NumPyroSampler, "nutpie": NutpieSampler}[name]
            samplers[name] = kind(space, _LENGTHS[name][0], draws[name])
    return {name: samplers[name] for name in names}
