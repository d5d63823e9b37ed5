"""Wall-clock figures of the thesis's 24 fits, through the command line. Run it on an idle machine.

A brief run fills the compile cache first, so each timed run is a user's second.
Each run's folder and timing stay in --runs, so a later call adds only the steps that are missing.
Other options, such as --variants or --draws, are passed on to `baranov run`.
"""

import argparse
import json
import tempfile
from pathlib import Path
from typing import Any

import pandas as pd

from benchmarks.agreement import compare_samplers, compare_with_reference, read_run_table
from benchmarks.command import time_help, time_run
from benchmarks.results import FOLDER, provenance, write_results

# A step's sampler, and its workers.
STEPS = {"nuts": ("nuts", 2), "mh": ("mh", 2), "nuts-one-worker": ("nuts", 1), "mh-one-worker": ("mh", 1)}


def main() -> None:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks.wall_clock", description=__doc__, allow_abbrev=False
    )
    parser.add_argument("--data", type=Path, required=True, help="the SEDAR 52 tables")
    parser.add_argument("--runs", type=Path, required=True, help="a folder for the runs")
    parser.add_argument(
        "--reference", type=Path, help="LorM-tight's `parameter, mean, sd` from another program"
    )
    parser.add_argument("--steps", nargs="*", choices=STEPS, default=list(STEPS))
    parser.add_argument("--out", type=Path, default=FOLDER / "wall_clock.json")
    options, passed_on = parser.parse_known_args()
    study = ["thesis", "--data", str(options.data)]
    reference = pd.read_csv(options.reference) if options.reference else None

    for step in options.steps:
        if not (timing := options.runs / f"{step}.json").exists():
            sampler, workers = STEPS[step]
            if workers == 2:
                _fill_compile_cache([*study, "--sampler", sampler])
            measured = time_run([*study, "--sampler", sampler, *passed_on], options.runs / step, workers)
            write_results(timing, {"options": passed_on} | measured)

    results = provenance("ray") | {"help_seconds": time_help()}
    write_results(options.out, results | _collect(options.runs, reference))
    print(options.out.read_text())


def _fill_compile_cache(arguments: list[str]) -> None:
    brief = ["--variants", "LorM", "--priors", "tight", "--chains", "1", "--draws", "10", "--tables-only"]
    with tempfile.TemporaryDirectory() as folder:
        time_run([*arguments, *brief, "--ray-address", "none"], Path(folder) / "run", workers=1)


def _collect(folder: Path, reference: pd.DataFrame | None) -> dict[str, Any]:
    files = {step: folder / f"{step}.json" for step in STEPS}
    runs = {step: json.loads(file.read_text()) for step, file in files.items() if file.exists()}
    summaries = {step: read_run_table(folder / step, "summary") for step in runs}
    samplers = [sampler for sampler in ("nuts", "mh") if sampler in runs]
    results: dict[str, Any] = {"runs": runs, "two_workers_against_one": {}}
    for sampler in samplers:
        if one := runs.get(f"{sampler}-one-worker"):
            two = runs[sampler]
            results["two_workers_against_one"][sampler] = {
                "whole_command": one["wall_seconds"] / two["wall_seconds"],
                "until_sampling_ends": one["sampling_wall_seconds"] / two["sampling_wall_seconds"],
                # Above 1 where the two CPUs slow each other, as two threads of one core do.
                "chain_cpu_ratio": two["chain_cpu_seconds"] / one["chain_cpu_seconds"],
                "same_summary": summaries[sampler].equals(summaries[f"{sampler}-one-worker"]),
            }
    if reference is not None:
        results["reference"] = {name: compare_with_reference(summaries[name], reference) for name in samplers}
    if len(samplers) == 2:
        results["agreement"] = compare_samplers(summaries["nuts"], summaries["mh"])
    return results


if __name__ == "__main__":
    main()
