"""python -m benchmarks.faults [--quick | --only A,B] [--out FILE]; docs/cluster.md says how to isolate it."""

import argparse
import json
import shutil
import signal
import subprocess
import sys
import tempfile
import time
import traceback
from pathlib import Path
from typing import Any

from benchmarks.faults.isolation import isolate

QUICK = ("several_at_once",)
ALL = (
    *("submitted", "killed_actor", "damaged_checkpoint", "full_disk", "storage_outage"),
    *("killed_node", "joining_node", "killed_head", "killed_driver"),
)


def run(names: list[str], folder: Path, sampler: str, seed: int) -> dict[str, Any]:
    from benchmarks.faults import driver_kills, scenarios
    from benchmarks.faults.trial import Trial

    trial = Trial(folder, sampler, seed)
    results: dict[str, Any] = {"cpu_seconds_a_run": round(trial.run_embedded(), 1), "options": trial.options}
    print(json.dumps(results), flush=True)
    results["scenarios"] = {}
    try:
        trial.cluster.start(cold="submitted" in names)
        for name in [*names, "no_secret_is_kept"]:
            began = time.monotonic()
            try:
                facts = {"passed": True} | (vars(scenarios) | vars(driver_kills))[name](trial)
            except Exception:
                facts = {"passed": False, "error": traceback.format_exc()}
            results["scenarios"][name] = facts
            print(f"{name}, {time.monotonic() - began:.0f} s: {facts.get('error', facts)}", flush=True)
    finally:
        trial.cluster.stop()
    return results


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.faults")
    parser.add_argument("--quick", action="store_true", help="one run with several faults, as in the tests")
    parser.add_argument("--only", metavar="A,B", help=f"of: {', '.join(ALL + QUICK)}")
    parser.add_argument("--sampler", choices=("mh", "nuts"), default="mh")
    parser.add_argument("--seed", type=int, default=1, help="of the moments at which the driver is killed")
    parser.add_argument("--out", type=Path, metavar="FILE", help="write the results here, as JSON")
    given = parser.parse_args()
    asked = given.only.split(",") if given.only else QUICK if given.quick else ALL
    if unknown := set(asked) - {*ALL, *QUICK}:
        parser.error(f"there is no scenario {min(unknown)!r}")
    isolate()
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))
    folder = Path(tempfile.mkdtemp(prefix="faults-", dir="/tmp"))  # Ray's sockets need a short path.
    results = run([name for name in ALL + QUICK if name in asked], folder, given.sampler, given.seed)
    if given.out:
        given.out.write_text(json.dumps(results, indent=1) + "\n")
    if failed := [name for name, facts in results["scenarios"].items() if not facts["passed"]]:
        sys.exit(f"FAILED: {', '.join(failed)}. The logs and runs are in {folder}")
    for mount in folder.glob("runs/small-disk"):
        subprocess.run(["umount", mount], check=True)
    shutil.rmtree(folder, ignore_errors=True)
    print("Every run has exactly the draws of the embedded run.")


if __name__ == "__main__":
    main()
