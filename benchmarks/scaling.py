"""The cost of a gradient at ten times the years, and at ten times the fleets, on simulated stocks."""

from typing import Any

import numpy as np

from benchmarks.enlarged import enlarged_stock
from benchmarks.timing import microseconds_a_call, target_timer

_SIZES = {"base": {}, "ten_times_the_years": {"years": 10}, "ten_times_the_fleets": {"fleets": 10}}


def measure_scaling() -> dict[str, Any]:
    stocks = {name: enlarged_stock(**size) for name, size in _SIZES.items()}
    for name, (target, truth) in stocks.items():
        if not np.isfinite(target.log_density(truth)):
            raise RuntimeError(f"the {name} stock has no finite density at its own truth")
    times = microseconds_a_call({name: target_timer(*stock) for name, stock in stocks.items()})
    return {
        name: {
            "parameters": len(stocks[name][0]),
            "microseconds": float(np.median(rounds)),
            "ratio": float(np.median(rounds / times["base"])),
        }
        for name, rounds in times.items()
    }
