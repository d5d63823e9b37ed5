#!/usr/bin/env python3
"""Start or stop a Ray cluster of several nodes on this machine, to try `baranov submit` on.

It listens on loopback alone, wants a token, and makes no outside request. `ray start` cannot do that for
more than one node, so one background process holds the nodes, and `stop` ends that one and its children.
"""

import argparse
import contextlib
import json
import os
import secrets
import shutil
import signal
import site
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

SECONDS_TO_START, SECONDS_TO_STOP = 300, 30
STATE = Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local/state") / "baranov/cluster"


def start(state: Path, workers: int, cpus: int, port: int) -> None:
    if running(state):
        sys.exit(f"error: the cluster of {state} is running already; stop it, or give another --state")
    with socket.socket() as trial:
        trial.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            trial.bind(("127.0.0.1", port))
        except (OSError, OverflowError):
            sys.exit(f"error: port {port} is not free; give another --port")
    remove_ray_folder(state)
    state.mkdir(parents=True, exist_ok=True)
    ray_folder = Path(tempfile.mkdtemp(prefix="baranov-", dir="/tmp"))  # Sockets need a short path.
    command = [sys.executable, __file__, "hold", f"--workers={workers}", f"--cpus={cpus}", f"--port={port}"]
    with open(state / "cluster.log", "wb") as log:
        holder = subprocess.Popen(
            command,
            env=environment(ray_folder),
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            start_new_session=True,
        )
    record = {"pid": holder.pid, "started": psutil.Process(holder.pid).create_time(), "ray": str(ray_folder)}
    (state / "cluster.json").write_text(json.dumps(record))
    deadline = time.monotonic() + SECONDS_TO_START
    while not (ray_folder / "ready").exists():
        if holder.poll() is not None or time.monotonic() > deadline:
            stop(state)
            sys.exit(f"error: the cluster did not start; see {state / 'cluster.log'}")
        time.sleep(0.2)
    print(f"A head and {workers} worker nodes are up. Try:")
    print(f"  baranov submit quickstart --address http://127.0.0.1:{port} --out runs/first")


def stop(state: Path) -> None:
    if holder := running(state):
        processes = [holder, *holder.children(recursive=True)]
        holder.terminate()
        psutil.wait_procs([holder], timeout=SECONDS_TO_STOP)
        for process in processes:
            with contextlib.suppress(psutil.NoSuchProcess):
                process.kill()  # psutil makes sure that the id has not passed to another process.
    remove_ray_folder(state)
    print("The cluster is stopped." if holder else "No cluster is running.")


def hold(workers: int, cpus: int, port: int) -> None:
    from ray.cluster_utils import Cluster

    cluster = Cluster()
    node = {"node_ip_address": "127.0.0.1", "dashboard_agent_listen_port": 0}
    cluster.add_node(num_cpus=0, include_dashboard=True, dashboard_port=port, **node)
    for number in range(workers):
        # In a shared folder, one node would delete the packages that another had installed for a job.
        own = os.path.join(os.environ["RAY_TMPDIR"], str(number))
        cluster.add_node(num_cpus=cpus, object_store_memory=(cpus + 1) * 80_000_000, temp_dir=own, **node)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    try:
        Path(os.environ["RAY_TMPDIR"], "ready").touch()
        signal.pause()
    finally:
        cluster.shutdown()


def environment(ray_folder: Path) -> dict[str, str]:
    """Ray asks the cloud metadata addresses who it is, unless its HOME holds a bootstrap file."""
    (ray_folder / "ray_bootstrap_config.yaml").write_text("max_workers: 0\n")
    home = Path.home()
    usually_under_home = {
        "BARANOV_RUNS_DIR": home / "baranov-runs",
        "XDG_CACHE_HOME": home / ".cache",
        "PYTHONUSERBASE": site.getuserbase(),
        "AWS_CONFIG_FILE": home / ".aws/config",
        "AWS_SHARED_CREDENTIALS_FILE": home / ".aws/credentials",
    }
    if not os.environ.get("RAY_AUTH_TOKEN") and not os.environ.get("RAY_AUTH_TOKEN_PATH"):
        usually_under_home["RAY_AUTH_TOKEN_PATH"] = token_file(home)
    private = {
        "HOME": ray_folder,
        "RAY_TMPDIR": ray_folder,
        "RAY_AUTH_MODE": "token",
        "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",  # On any system, this keeps Ray on loopback.
        "RAY_USAGE_STATS_ENABLED": "0",
        "RAY_USAGE_STATS_REPORT_URL": "http://127.0.0.1:9/",
        "AWS_EC2_METADATA_DISABLED": "true",
    }
    inherited = {name: value for name, value in os.environ.items() if name != "RAY_ADDRESS"}
    return {name: str(value) for name, value in (usually_under_home | inherited | private).items()}


def token_file(home: Path) -> Path:
    path = home / ".ray" / "auth_token"
    if not path.exists():
        path.parent.mkdir(exist_ok=True)
        path.touch(0o600)
        path.write_text(secrets.token_hex(32))
    return path


def recorded(state: Path) -> dict:
    try:
        return dict(json.loads((state / "cluster.json").read_text()))
    except (OSError, ValueError):
        return {}


def running(state: Path) -> psutil.Process | None:
    with contextlib.suppress(KeyError, psutil.Error):
        record = recorded(state)
        process = psutil.Process(record["pid"])
        if abs(process.create_time() - record["started"]) < 2 and process.status() != psutil.STATUS_ZOMBIE:
            return process
    return None


def remove_ray_folder(state: Path) -> None:
    if folder := recorded(state).get("ray"):
        shutil.rmtree(folder, ignore_errors=True)
        (state / "cluster.json").unlink()


def count(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError("should be 1 or more")
    return int(text)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("action", choices=("start", "stop", "hold"), metavar="start|stop")
    parser.add_argument("--workers", type=count, default=2, help="worker nodes (default: 2)")
    parser.add_argument("--cpus", type=count, default=1, help="CPUs a worker node (default: 1)")
    parser.add_argument("--port", type=count, default=8265, help="of the dashboard (default: 8265)")
    parser.add_argument("--state", type=Path, default=STATE, help="a folder for the process id and the log")
    given = parser.parse_args()
    if given.action == "start":
        start(given.state, given.workers, given.cpus, given.port)
    elif given.action == "stop":
        stop(given.state)
    else:
        hold(given.workers, given.cpus, given.port)


if __name__ == "__main__":
    main()
