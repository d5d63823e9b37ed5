"""Brings files home from the head, with nothing but the dashboard between the two.

The dashboard serves each node's log folder. An errand puts a zip file there, and removes it when stopped.
"""

import json
import logging
import math
import os
import secrets
import signal
import sys
import time
import zipfile
from collections.abc import Iterable
from pathlib import Path
from typing import IO

from baranov.cluster.jobs_head import Head, await_answer, errand
from baranov.failures import RunError

_MARK = "baranov-archive "
_SECONDS_ON_OFFER = 6 * 3600


def offer(files: Iterable[tuple[str, bytes]]) -> None:
    """Runs on the head."""
    import ray

    ray.init("auto", log_to_driver=False, logging_level=logging.ERROR)
    context = ray.get_runtime_context()
    logs, node = context.worker.node.get_logs_dir_path(), context.get_node_id()
    ray.shutdown()
    path = Path(logs, f"baranov-{secrets.token_hex(8)}.zip")
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    try:
        with open(os.open(path, os.O_WRONLY | os.O_CREAT, 0o600), "wb") as file:
            write_archive(files, file)
        print(f"\n{_MARK}{json.dumps({'node': node, 'name': path.name})}", flush=True)
        time.sleep(_SECONDS_ON_OFFER)
    except OSError as error:
        raise RunError(f"{logs}: cannot hold a copy of the run ({error.strerror})") from None
    finally:
        path.unlink(missing_ok=True)


def collect(head: Head, file: IO[bytes]) -> None:
    with errand(head.api, "fetch") as job:
        head.start(job, {"task": "offer"}, {}, {})
        where = await_answer(head.api, job, _MARK, seconds=math.inf)
        head.api.download(where["node"], where["name"], file)


def write_archive(files: Iterable[tuple[str, bytes]], file: IO[bytes]) -> None:
    """Not compressed, since draws are already."""
    with zipfile.ZipFile(file, "w") as archive:
        for key, content in files:
            archive.writestr(key, content)
