"""Starts and stops the local cluster beside a bystander, and prints what was seen as JSON."""

import json
import subprocess
import sys
from pathlib import Path

import psutil
import requests

from baranov.cluster.jobs_api import JobsApi, find_token
from baranov.cluster.jobs_head import inspect_head

ADDRESS = "http://127.0.0.1:8265"


def script(action):
    command = [sys.executable, "deploy/local_cluster.py", action, "--state", sys.argv[1]]
    return subprocess.run(command, capture_output=True, text=True)


bystander = subprocess.Popen(["sleep", "600"])
try:
    started = script("start")
    assert started.returncode == 0, started.stderr + Path(sys.argv[1], "cluster.log").read_text()
    holder = psutil.Process(json.loads(Path(sys.argv[1], "cluster.json").read_text())["pid"])
    token = {"Authorization": f"Bearer {find_token()}"}
    nodes = requests.get(f"{ADDRESS}/api/v0/nodes", headers=token).json()["data"]["result"]["result"]
    seen = {
        "second_start": script("start").stderr,
        "without_token": requests.get(f"{ADDRESS}/api/jobs/").status_code,
        "cpus": sorted(node["resources_total"].get("CPU", 0) for node in nodes),
        "folder": str(Path(inspect_head(JobsApi(ADDRESS), "one").folder).relative_to(Path.home())),
        "listening": sorted({c.laddr.ip for c in psutil.net_connections() if c.status == psutil.CONN_LISTEN}),
    }
    processes = [holder, *holder.children(recursive=True)]
finally:
    script("stop")
    bystander_lived = bystander.poll() is None
    bystander.kill()
left = [p.pid for p in psutil.wait_procs(processes, timeout=5)[1] if p.status() != psutil.STATUS_ZOMBIE]
print(json.dumps(seen | {"left": left, "bystander_lived": bystander_lived}))
