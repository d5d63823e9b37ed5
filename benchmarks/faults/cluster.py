"""A head and worker nodes, each a `ray start --block` process that is ended by its id."""

import contextlib
import os
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import psutil
import requests

Found = TypeVar("Found")

HEAD, DASHBOARD = "127.0.0.2:6379", "http://127.0.0.1:8265"
CPUS_A_NODE = 2
_RAY = Path(__file__).resolve().with_name("ray_command.py")


def wait_for(find: Callable[[], Found | None], what: str, seconds: float = 600) -> Found:
    deadline = time.monotonic() + seconds
    while not (found := find()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"waited {seconds:.0f} s for {what}")
        time.sleep(0.25)
    return found


@dataclass
class Node:
    address: str
    process: psutil.Popen
    id: str = ""

    def processes(self) -> list[psutil.Process]:
        try:
            return [self.process, *self.process.children(recursive=True)]
        except psutil.NoSuchProcess:
            return []

    def kill(self) -> None:
        """With no warning, as when a machine is taken away."""
        for process in self.processes():
            with contextlib.suppress(psutil.NoSuchProcess):
                process.kill()
        self.process.wait()


class Cluster:
    def __init__(self, folder: Path, runs: Path) -> None:
        self.folder, self._runs = folder, runs
        self.nodes: list[Node] = []
        self._started = 0

    def start(self, *, cold: bool = False) -> None:
        """With `cold`, each worker node begins with an empty compile cache of its own."""
        (self.folder / "ray" / "ray_current_cluster").unlink(missing_ok=True)  # Left by a killed head.
        head = ["--head", "--port=6379", "--num-cpus=0", f"--temp-dir={self.folder / 'ray'}"]
        self._await(self._launch("127.0.0.2", head, {"BARANOV_RUNS_DIR": str(self._runs)}, []))
        for _ in range(2):
            self.add_worker(cold=cold)

    def add_worker(self, *, cold: bool = False) -> Node:
        address = f"127.0.0.{self._started + 2}"
        cache = {"BARANOV_CACHE_DIR": str(self.folder / "caches" / address), "NUMBA_DEBUG_CACHE": "1"}
        # To a worker, the folder of runs is another, empty one: there is no shared disk.
        apart = [
            "unshare",
            "--mount",
            "sh",
            "-c",
            'mount -t tmpfs -o ro none "$0" && exec "$@"',
            str(self._runs),
        ]
        options = [f"--address={HEAD}", f"--num-cpus={CPUS_A_NODE}"]
        return self._await(self._launch(address, options, cache if cold else {}, apart))

    def kill(self, node: Node) -> None:
        node.kill()
        self.nodes.remove(node)

    def stop(self) -> None:
        while self.nodes:
            self.kill(self.nodes[-1])

    def get(self, path: str, **query: Any) -> Any:
        token = {"Authorization": f"Bearer {os.environ['RAY_AUTH_TOKEN']}"}
        response = requests.get(DASHBOARD + path, query, headers=token, timeout=60)
        response.raise_for_status()
        return response.json()

    def listed(self, resource: str, **equal: str) -> list[dict[str, Any]]:
        """From Ray's state API."""
        rows = self.get(f"/api/v0/{resource}", limit=10_000, detail=1)["data"]["result"]["result"]
        return [row for row in rows if equal.items() <= row.items()]

    def chain_actors(self) -> list[tuple[Node, psutil.Process]]:
        pids = {actor["pid"] for actor in self.listed("actors", class_name="ChainActor", state="ALIVE")}
        return [(node, process) for node in self.nodes for process in node.processes() if process.pid in pids]

    def driver(self) -> psutil.Process:
        for process in self.nodes[0].processes():
            with contextlib.suppress(psutil.Error):
                if process.cmdline()[-2:] == ["jobs", "execute"]:
                    return process
        raise LookupError("no driver is running on the head")

    def _launch(self, address: str, options: list[str], variables: dict[str, str], prefix: list[str]) -> Node:
        ports, self._started = 20_000 + 1000 * self._started, self._started + 1
        command = [
            *(sys.executable, "-P", str(_RAY), "start", "--block", *options),
            *(f"--node-ip-address={address}", "--num-gpus=0", "--object-store-memory=200000000"),
            *(f"--min-worker-port={ports}", f"--max-worker-port={ports + 900}"),
            f"--dashboard-agent-listen-port={ports + 901}",
        ]
        # Without this machine's PYTHONPATH, so that a checkout reaches the nodes only by being sent.
        inherited = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
        with open(self.folder / f"node-{address}.log", "ab") as log:
            process = psutil.Popen(
                prefix + command,
                env=inherited | variables,
                cwd=self.folder,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )
        self.nodes.append(Node(address, process))
        return self.nodes[-1]

    def _await(self, node: Node) -> Node:
        def joined() -> list[dict[str, Any]] | None:
            if node.process.poll() is not None:
                raise RuntimeError((self.folder / f"node-{node.address}.log").read_text())
            with contextlib.suppress(requests.RequestException):
                return self.listed("nodes", node_ip=node.address, state="ALIVE")
            return None

        node.id = wait_for(joined, f"node {node.address}")[0]["node_id"]
        return node
