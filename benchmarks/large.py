"""Time and memory to convergence on a simulated stock of about 3,000 parameters."""

import argparse
import resource
import sys
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from baranov.config import Sampling
from baranov.numerics.lanes import Floats, pad
from baranov.sampling.coordinates import evaluate_rows
from baranov.sampling.geometry import Geometry
from baranov.sampling.state import ChainState
from baranov.target import Target
from benchmarks.enlarged import enlarged_stock
from benchmarks.fitting import fit
from benchmarks.results import FOLDER, provenance, write_results
from benchmarks.timing import Timer, microseconds_a_call, target_timer


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.large", description=__doc__)
    parser.add_argument("--sampler", choices=["nuts", "mh"], default="nuts")
    parser.add_argument("--years", type=int, default=4, help="times red snapper's 22")
    parser.add_argument("--fleets", type=int, default=3, help="times red snapper's 10")
    parser.add_argument("--out", type=Path, default=FOLDER / "large.json")
    options = parser.parse_args()

    write_results(
        options.out, {"data": "simulated", "sampler": options.sampler} | provenance() | measure(options)
    )
    print(options.out.read_text())


def measure(options: argparse.Namespace) -> dict[str, Any]:
    target, truth = enlarged_stock(years=options.years, fleets=options.fleets)
    sampling = Sampling(sampler=options.sampler)
    fitted = fit(target, sampling, [1])
    peak_bytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (
        1 if sys.platform == "darwin" else 1024
    )
    low, high = np.quantile(fitted.draws, [0.025, 0.975], axis=(0, 1))
    return fitted.summary() | {
        "parameters": len(target),
        "peak_memory_gb": peak_bytes / 1e9,
        "truth_inside_95_interval": float(np.mean((low < truth) & (truth < high))),
        **_against_dense(target, truth, fitted.chains[0]),
    }


def _against_dense(target: Target, truth: Floats, state: ChainState) -> dict[str, Any]:
    """The cost of a gradient through the chain's factor, and through the same one stored in full."""
    low_rank = Geometry.from_arrays(state.arrays)
    full = low_rank.root.times(np.eye(len(target))).astype(np.float32)
    geometries = {"low_rank": low_rank, "dense": replace(low_rank, factor=full, diagonal=np.empty(0))}
    timers = {name: _whitened_timer(target, geometry) for name, geometry in geometries.items()}
    times = microseconds_a_call({"model": target_timer(target, truth), **timers})
    return {
        "gradient_microseconds": {name: float(np.median(rounds)) for name, rounds in times.items()},
        "low_rank_speedup": float(np.median(times["dense"] / times["low_rank"])),
        "checkpoint_mb": {
            name: len(replace(state, arrays=state.arrays | vars(geometry)).to_bytes()) / 1e6
            for name, geometry in geometries.items()
        },
    }


def _whitened_timer(target: Target, geometry: Geometry) -> Timer:
    space = geometry.coordinates(target)

    def timer(count: int) -> float:
        positions, gradients = (pad(np.zeros((count, len(target)))) for _ in range(2))
        began = time.process_time()
        evaluate_rows(space, positions, np.empty(count), gradients)
        return time.process_time() - began

    return timer


if __name__ == "__main__":
    main()
