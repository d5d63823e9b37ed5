"""What every results file records of its run, and how it is written."""

import json
import math
import platform
import re
from pathlib import Path
from typing import Any

import psutil

import baranov
from benchmarks.peers import installed_version

FOLDER = Path(__file__).parent


def provenance(*packages: str) -> dict[str, Any]:
    cpu_info = Path("/proc/cpuinfo")
    processor = re.search(r"model name\s*: (.+)", cpu_info.read_text()) if cpu_info.exists() else None
    return {
        "hardware": {
            "processor": processor[1] if processor else platform.processor(),
            "architecture": platform.machine(),
            "cpus": psutil.cpu_count(),
            "memory_gb": psutil.virtual_memory().total / 1e9,
            "system": platform.system(),
        },
        "versions": {"python": platform.python_version(), "baranov": baranov.__version__}
        | {name: installed_version(name) for name in ("numba", "numpy", *packages)},
    }


def write_results(path: Path, results: dict[str, Any]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps(_rounded(results), indent=1) + "\n")


def _rounded(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _rounded(member) for key, member in value.items()}
    if isinstance(value, list):
        return [_rounded(member) for member in value]
    if isinstance(value, float):
        return float(f"{value:.5g}") if math.isfinite(value) else None
    return value
