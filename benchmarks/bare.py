"""CPU seconds that a run's fits would need beside their chains with no Ray, checkpoints or storage.

`python -m benchmarks.bare RUN` starts up, builds each model, and applies the stopping rule to its draws.
"""

import sys
import time
from typing import Any

from baranov.driver.stopping import StoppingRule
from baranov.sampling.chain import compile_for
from baranov.store.run import open_run


def bare_seconds(folder: str) -> float:
    run, reading = open_run(folder), 0.0
    for fit in run.fits():
        compile_for(fit.model.target, run.sampling.of_one_chain())
        began = time.process_time()
        draws: Any = fit.draws[:]
        reading += time.process_time() - began
        rule = StoppingRule(run.sampling, 0)
        while not rule.is_met(draws[:, : rule.goal]):
            pass
    return time.process_time() - reading


if __name__ == "__main__":
    print(bare_seconds(sys.argv[1]))
