"""The driver's memory and cost a segment, on embedded Ray, and from those how many cores it can feed.

`fits` runs short chains of a tiny model as many fits, and `chains` as one. `length` runs three long
chains. `assessment` runs LorM until converged, on --data or else on the bundled simulated tables.
"""

import argparse
import contextlib
import json
import resource
import tempfile
import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from unittest import mock

import numba
import numpy as np
import psutil

from baranov.cluster.pool import Advanced
from baranov.driver.active_fit import ActiveFit, Ticket
from baranov.driver.scheduler import SEGMENT_SECONDS
from baranov.driver.stopping import StoppingRule
from baranov.target import Parameter, Target
from baranov.workflows.run import run
from baranov.workflows.sample import sample

CASES = ("fits", "chains", "length", "assessment")
_CHAINS_A_FIT = 4
_SHORT = {"sampler": "nuts", "warmup": 0, "draws": 20}


@numba.njit
def normal(values: Any, gradient: Any, with_gradient: bool, mean: float) -> float:
    total = 0.0
    for position, value in enumerate(values):
        gradient[position] = mean - value
        total -= 0.5 * (value - mean) ** 2
    return total


class TinyTargets(Mapping[str, Target]):
    """Made on demand."""

    def __init__(self, count: int) -> None:
        self._count = count

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[str]:
        return map(str, range(self._count))

    def __getitem__(self, name: str) -> Target:
        return Target([Parameter("x", 0.0)], normal, int(name) / self._count)


@dataclass
class Readings:
    """Of the whole driver process, Ray's threads included, from the first stored segment to the last."""

    segments: int = 0
    first_cpu: float = 0.0
    last_cpu: float = 0.0
    testing_seconds: float = 0.0
    chain_seconds: float = 0.0
    other_processes: dict[psutil.Process, tuple[str, float]] = field(default_factory=dict)
    """The name and CPU seconds of each of Ray's processes, since its start."""
    megabytes: dict[int, float] = field(default_factory=dict)


@contextlib.contextmanager
def metered(*, with_ray: bool) -> Iterator[Readings]:
    readings, accept, is_met = Readings(), ActiveFit.accept, StoppingRule.is_met

    def counted(fit: ActiveFit, ticket: Ticket, advanced: Advanced) -> None:
        accept(fit, ticket, advanced)
        readings.chain_seconds += advanced.cpu_seconds - ticket.checkpoint.cpu_seconds
        readings.segments, readings.last_cpu = readings.segments + 1, time.process_time()
        readings.first_cpu = readings.first_cpu or readings.last_cpu
        if readings.segments < 100 or readings.segments % 50 == 0:
            readings.megabytes[readings.segments] = psutil.Process().memory_info().rss / 1e6
        for child in psutil.Process().children(recursive=True) if with_ray and fit.is_over else ():
            with contextlib.suppress(psutil.Error):
                readings.other_processes[child] = child.name(), sum(child.cpu_times()[:2])

    def timed(*arguments: Any) -> bool:
        began = time.thread_time()
        met = is_met(*arguments)
        readings.testing_seconds += time.thread_time() - began
        return met

    with mock.patch.object(ActiveFit, "accept", counted), mock.patch.object(StoppingRule, "is_met", timed):
        yield readings


def measure(case: str, chains: int, data: Path | None, sampler: str, out: Path) -> dict[str, Any]:
    with metered(with_ray=case == "assessment") as readings:
        if case == "assessment":
            status = run("quickstart", out, data=data, sampler=sampler, tables_only=True)
        elif case == "length":
            target = Target([Parameter("x", 0.0, labels={"place": n}) for n in range(100)], normal, 0.0)
            status = sample(target, out, sampler="nuts", draws=200_000, tables_only=True)
        elif case == "fits":
            targets = TinyTargets(chains // _CHAINS_A_FIT)
            status = sample(targets, out, chains=_CHAINS_A_FIT, tables_only=True, **_SHORT)
        else:
            status = sample(TinyTargets(1), out, chains=chains, tables_only=True, **_SHORT)
    driver_seconds = readings.last_cpu - readings.first_cpu
    a_segment = driver_seconds / (readings.segments - 1)
    results = {
        "chains_finished": status.chains * len(status.named("finished")),
        "segments": readings.segments,
        "driver_ms_a_segment": 1000 * a_segment,
        "of_which_convergence_tests_ms": 1000 * readings.testing_seconds / readings.segments,
        "chain_cpu_seconds": readings.chain_seconds,
    }
    if case == "assessment":
        processes = readings.other_processes.values()
        workers = sum(seconds for name, seconds in processes if name.startswith("ray::"))
        return results | {
            "cores_fed": readings.chain_seconds / driver_seconds,
            "cpu_seconds": {
                "driver_start_up": readings.first_cpu,
                "driver_checkpoints_storage_and_scheduling": driver_seconds - readings.testing_seconds,
                "driver_convergence_tests": readings.testing_seconds,
                "workers_start_up_and_messages": workers - readings.chain_seconds,
                "ray_services": sum(seconds for _, seconds in processes) - workers,
            },
        }
    moments = np.array([0.1, 0.25, 0.5, 0.75, 1]) * readings.segments
    memory = np.interp(moments, list(readings.megabytes), list(readings.megabytes.values()))
    return results | {
        "driver_mb_at_10_25_50_75_100_percent": memory.round().tolist(),
        "driver_peak_mb_with_tables": round(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3),
        "cores_fed_at_full_segments": SEGMENT_SECONDS / a_segment,
    }


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.driver_scale", description=__doc__)
    parser.add_argument("case", choices=CASES)
    parser.add_argument("--chains", type=int, default=10_000)
    parser.add_argument("--data", type=Path)
    parser.add_argument("--sampler", default="mh", choices=("mh", "nuts"), help="for `assessment`")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        results = measure(options.case, options.chains, options.data, options.sampler, Path(folder))
        print(json.dumps(results, indent=2), flush=True)


if __name__ == "__main__":
    main()
