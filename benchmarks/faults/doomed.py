"""`python -m benchmarks.faults.doomed WRITES SECONDS ARGUMENT...` is `baranov ARGUMENT...` until kill -9.

That comes SECONDS after it begins its file number WRITES. With 0 seconds the file is still unfinished,
which a kill from outside would seldom achieve.
"""

import itertools
import os
import signal
import sys
import threading
from typing import Any

from baranov.driver import scheduler
from baranov.store.storage import PARTIAL_PREFIX
from baranov_cli.main import main

MARK = "killed while writing "


def doom(writes: int, seconds: float) -> None:
    numbers = itertools.count(1)

    def watch(event: str, arguments: tuple[Any, ...]) -> None:
        is_a_write = event == "os.rename" and PARTIAL_PREFIX in str(arguments[0])
        if is_a_write and "/lock/" not in arguments[1] and next(numbers) == writes:
            if not seconds:
                os.truncate(arguments[0], os.path.getsize(arguments[0]) // 2)
                print(f"\n{MARK}{arguments[1]}", flush=True)
                os.kill(os.getpid(), signal.SIGKILL)
            timer = threading.Timer(seconds, os.kill, (os.getpid(), signal.SIGKILL))
            timer.daemon = True
            timer.start()

    sys.addaudithook(watch)


if __name__ == "__main__":
    scheduler.SEGMENT_SECONDS = 0.3  # So that even a short warm-up has checkpoints to be killed between.
    doom(int(sys.argv[1]), float(sys.argv[2]))
    main(sys.argv[3:])
