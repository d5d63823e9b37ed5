"""Time, memory and ESS on a simulated stock of about 3,000 parameters."""

import argparse
import resource
import sys
from pathlib import Path
from typing import Any

import numpy as np

from baranov.sampling.settings import SamplerSettings
from benchmarks.chains import assess, run_chain
from benchmarks.enlarged import enlarged_stock
from benchmarks.results import FOLDER, provenance, write_results
from benchmarks.timing import microseconds_a_call, target_timer


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.large", description=__doc__)
    parser.add_argument("--sampler", choices=["nuts", "mh"], default="nuts")
    parser.add_argument("--years", type=int, default=4, help="times red snapper's 22")
    parser.add_argument("--fleets", type=int, default=3, help="times red snapper's 10")
    parser.add_argument("--chains", type=int, default=3)
    parser.add_argument("--draws", type=int, default=1000)
    parser.add_argument("--out", type=Path, default=FOLDER / "large.json")
    options = parser.parse_args()

    write_results(
        options.out, {"data": "simulated", "sampler": options.sampler} | provenance() | measure(options)
    )
    print(options.out.read_text())


def measure(options: argparse.Namespace) -> dict[str, Any]:
    target, truth = enlarged_stock(years=options.years, fleets=options.fleets)
    settings = SamplerSettings(sampler=options.sampler)
    gradient = microseconds_a_call({"model": target_timer(target, truth)})["model"]
    chains = [run_chain(target, settings, options.draws, 1, chain) for chain in range(options.chains)]
    peak_bytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (
        1 if sys.platform == "darwin" else 1024
    )
    low, high = np.quantile([chain.values for chain in chains], [0.025, 0.975], axis=(0, 1))
    return assess(chains, target.names) | {
        "parameters": len(target),
        "gradient_microseconds": float(np.median(gradient)),
        "peak_memory_gb": peak_bytes / 1e9,
        "checkpoint_mb": chains[0].checkpoint_bytes / 1e6,
        "truth_inside_95_interval": float(np.mean((low < truth) & (truth < high))),
    }


if __name__ == "__main__":
    main()
