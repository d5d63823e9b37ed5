"""kill -9 of the driver at seeded random moments. It joins the cluster by `--ray-address`."""

import itertools
import json
import os
import random
import signal
import subprocess
import sys
from pathlib import Path
from typing import Any
from unittest import mock

from baranov.store.manifest import MANIFEST
from benchmarks.faults.cluster import HEAD
from benchmarks.faults.doomed import MARK
from benchmarks.faults.trial import FINISHED, STUDY, Trial, expect

KILLS = 20
_KILLS_A_RUN = 7
_MOST_WRITES = 100
_LEAST_OF_EACH_KIND = 3


def killed_driver(trial: Trial) -> dict[str, Any]:
    # Nothing is sent with `--ray-address`, so a checkout that is not installed is pointed out to the workers.
    path = {"PYTHONPATH": os.environ.get("PYTHONPATH", "")}
    with mock.patch.dict(
        os.environ, RAY_JOB_CONFIG_JSON_ENV_VAR=json.dumps({"runtime_env": {"env_vars": path}})
    ):
        return _kill_again_and_again(trial)


def _kill_again_and_again(trial: Trial) -> dict[str, Any]:
    """A run is killed several times before it may finish, so that faults pile up."""
    chance, runs = random.Random(trial.seed), itertools.count(1)
    kills: list[dict[str, Any]] = []
    while len(kills) < KILLS:
        folder = trial.runs / f"killed-driver-{next(runs)}"
        for _ in range(min(_KILLS_A_RUN, KILLS - len(kills))):
            writes = round(_MOST_WRITES ** chance.random())
            seconds = chance.choice([0, round(chance.uniform(0.01, 1), 2)])
            if (kill := _one_life(trial, folder, writes, seconds)) is None:
                break
            kills.append(kill)
            print(f"  kill {len(kills)}: {kill}", flush=True)
        else:
            trial.command(*_arguments(trial, folder))
        trial.compare(folder)
    counts = {kind: sum(bool(kill[kind]) for kill in kills) for kind in ("in_warm_up", "mid_write")}
    expect(
        min(counts.values()) >= _LEAST_OF_EACH_KIND, f"too few kills of a kind; try another seed: {counts}"
    )
    return counts | {"runs": next(runs) - 1, "kills": kills}


def _one_life(trial: Trial, folder: Path, writes: int, seconds: float) -> dict[str, Any] | None:
    """None if the run finished before its moment came."""
    command = [sys.executable, "-m", "benchmarks.faults.doomed", str(writes), str(seconds)]
    done = subprocess.run(command + _arguments(trial, folder), capture_output=True, text=True, timeout=1800)
    if done.returncode in FINISHED:
        return None
    expect(done.returncode == -signal.SIGKILL, f"the driver ended by itself:\n{done.stdout}{done.stderr}")
    expect("damaged" not in done.stderr, f"an earlier kill did damage:\n{done.stderr}")
    latest = [chain[0] for chain in trial.checkpoints(str(folder)) if chain]
    return {
        "run": folder.name,
        "after_writes": writes,
        "and_seconds": seconds,
        "draws": trial.kept(str(folder)),
        "in_warm_up": any(not checkpoint.draws for checkpoint in latest),
        "mid_write": done.stdout.partition(f"{MARK}{folder}/")[2].strip() or None,
    }


def _arguments(trial: Trial, folder: Path) -> list[str]:
    where = [f"--ray-address={HEAD}", "--workers=2"]
    if (folder / MANIFEST).exists():
        return ["resume", str(folder), "--tables-only", *where]
    return ["run", STUDY, f"--out={folder}", *trial.flags, *where]
