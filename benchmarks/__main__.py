"""Measures baranov against its peers on LorM, writes the results and prints them as a table."""

import argparse
import sys
from pathlib import Path

from threadpoolctl import threadpool_limits

from baranov.errors import InputError
from benchmarks.efficiency import SAMPLERS, measure_efficiency
from benchmarks.gradient import measure_gradient
from benchmarks.headline import describe, speedups
from benchmarks.lorm import LorM
from benchmarks.peers.tmb import tmb_version
from benchmarks.results import FOLDER, provenance, write_results
from benchmarks.scaling import measure_scaling

SECTIONS = ("gradient", "scaling", "efficiency")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--data", type=Path, help="the SEDAR 52 tables (default: the simulated example)")
    parser.add_argument("--sections", nargs="+", choices=SECTIONS, default=SECTIONS)
    parser.add_argument("--samplers", nargs="+", choices=SAMPLERS, default=SAMPLERS)
    parser.add_argument("--length", type=float, default=1.0, help="multiplies the number of kept draws")
    parser.add_argument("--out", type=Path, help="default: benchmarks/results.json, for a whole run only")
    options = parser.parse_args()
    whole = (options.sections, options.samplers, options.length) == (SECTIONS, SAMPLERS, 1.0)
    out = options.out or (FOLDER / "results.json" if whole else None)

    lorm = LorM(options.data)
    results = lorm.description() | provenance("jax", "numpyro", "nutpie")
    results["versions"]["tmb"] = tmb_version()
    measures = {
        "gradient": lambda: measure_gradient(lorm),
        "scaling": measure_scaling,
        "efficiency": lambda: measure_efficiency(lorm, list(options.samplers), options.length),
    }
    with threadpool_limits(1):
        results |= {section: measures[section]() for section in options.sections}
    results = speedups(results) | results
    if out:
        write_results(out, results)
    print(*describe(results), sep="\n")


if __name__ == "__main__":
    try:
        main()
    except InputError as error:
        print(error, file=sys.stderr)
        sys.exit(2)
