"""Times `baranov` from outside, as a user waits for it."""

import contextlib
import statistics
import subprocess
import sys
import threading
import time
from pathlib import Path
from typing import Any

import psutil

from baranov.errors import InputError
from baranov.store.run import open_run
from benchmarks.agreement import read_run_table

_BARANOV = (sys.executable, "-m", "baranov_cli")
_END_OF_SAMPLING = "writing the results"
_NOT_CONVERGED = 3
_SECONDS_BETWEEN_LOOKS = 0.25
_SECONDS_BETWEEN_MEMORY_READINGS = 3.0


def time_help(repeats: int = 7) -> float:
    def once() -> float:
        began = time.monotonic()
        subprocess.run([*_BARANOV, "--help"], check=True, capture_output=True)
        return time.monotonic() - began

    return statistics.median(once() for _ in range(repeats))


def time_run(arguments: list[str], out: Path, workers: int) -> dict[str, Any]:
    """Sampling lasts from the command's launch until it starts on the tables, so it includes start-up."""
    command = [*_BARANOV, "run", *arguments, "--workers", str(workers), "--out", str(out)]
    busy_before, began = _busy_seconds(), time.monotonic()
    with psutil.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        watcher = _Watcher(process, out)
        watcher.start()
        sampled, busy_sampling = None, 0.0
        for line in process.stdout:
            print(line, end="", file=sys.stderr)
            if sampled is None and _END_OF_SAMPLING in line:
                sampled, busy_sampling = time.monotonic() - began, _busy_seconds() - busy_before
        status, seconds = process.wait(), time.monotonic() - began
    busy = _busy_seconds() - busy_before
    watcher.finished.set()
    watcher.join()
    if status not in (0, _NOT_CONVERGED) or sampled is None:
        raise RuntimeError(f"`baranov run {' '.join(arguments)}` ended with status {status}")
    fits = read_run_table(out, "convergence")
    chain_seconds = float(fits["cpu_seconds"].sum())
    bare = float(subprocess.check_output([sys.executable, "-m", "benchmarks.bare", str(out)]))
    fits.index = fits["variant"] + "-" + fits["priors"]
    return {
        "workers": workers,
        "wall_seconds": seconds,
        "sampling_wall_seconds": sampled,
        "first_draw_seconds": watcher.first_draw and watcher.first_draw - began,
        "peak_memory_gb": watcher.peak_bytes / 1e9,
        "chain_cpu_seconds": chain_seconds,
        "machine_cpu_seconds": busy,
        "cpu_seconds_until_sampling_ends": busy_sampling,
        "bare_cpu_seconds": bare,
        "share_of_ray_and_storage": (busy_sampling - chain_seconds - bare) / busy,
        # Start-up, Ray, checkpoints, storage, convergence tests, and workers idle at the end.
        "share_not_sampling": 1 - chain_seconds / (workers * sampled),
        "share_not_sampling_with_outputs": 1 - chain_seconds / (workers * seconds),
        "evaluations": int(fits["evaluations"].sum()),
        "fits": len(fits),
        "converged": int(fits["converged"].sum()),
        "unconverged": list(fits.index[~fits["converged"]]),
        "max_r_hat": float(fits["max_r_hat"].max()),
        "slowest_fits_cpu_seconds": fits["cpu_seconds"].nlargest(3).to_dict(),
    }


class _Watcher(threading.Thread):
    """Notes when the first draw is stored, and the peak memory of the whole process tree."""

    def __init__(self, process: psutil.Process, out: Path) -> None:
        super().__init__(daemon=True)
        self._process, self._out = process, out
        self.finished = threading.Event()
        self.first_draw: float | None = None
        self.peak_bytes = 0

    def run(self) -> None:
        due, run = 0.0, None
        while not self.finished.wait(_SECONDS_BETWEEN_LOOKS):
            if self.first_draw is None:
                with contextlib.suppress(InputError, OSError):
                    run = run or open_run(self._out)
                    next(run.fits()).chain_state()
                    self.first_draw = time.monotonic()
            if time.monotonic() >= due:
                self.peak_bytes = max(self.peak_bytes, _tree_bytes(self._process))
                due = time.monotonic() + _SECONDS_BETWEEN_MEMORY_READINGS


def _tree_bytes(root: psutil.Process) -> int:
    """Proportional set size, which counts a shared page once; resident size where the system lacks it."""
    total = 0
    with contextlib.suppress(psutil.Error):
        for process in (root, *root.children(recursive=True)):
            with contextlib.suppress(psutil.Error):
                memory = process.memory_full_info()
                total += getattr(memory, "pss", memory.rss)
    return total


def _busy_seconds() -> float:
    """Of the whole machine, but for this process."""
    times = psutil.cpu_times()
    return float(times.user + times.nice + times.system) - time.process_time()
