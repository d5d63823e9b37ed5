"""Each scenario causes its fault, checks that it struck, and compares the run with the embedded one."""

import collections
import contextlib
import json
import re
import subprocess
import time
from pathlib import Path
from typing import Any

import requests

from baranov.failures import RunError
from baranov.store.checkpoints import checkpoint_folder
from baranov.store.lock import LEASE_SECONDS
from baranov.store.storage import open_storage
from baranov.workflows.fetch import fetch_job
from baranov.workflows.jobs import list_jobs, stop_job
from baranov.workflows.resume import resume
from baranov.workflows.status import status
from benchmarks.faults.cluster import CPUS_A_NODE, DASHBOARD, HEAD, wait_for
from benchmarks.faults.trial import CHAINS, FIT, STUDY, FaultError, S3Server, Trial, expect

Facts = dict[str, Any]
_ADDRESS = f"--address={DASHBOARD}"


def submitted(trial: Trial) -> Facts:
    """Undisturbed, on nodes that have never compiled. The run comes home by itself."""
    verdict = status(trial.expected).exit_status
    trial.command("submit", STUDY, _ADDRESS, "--out=submitted", *trial.flags, statuses=(verdict,))
    trial.compare(trial.laptop / "submitted")
    tables = [
        (run / "tables/summary.csv").read_bytes() for run in (trial.laptop / "submitted", trial.expected)
    ]
    expect(tables[0] == tables[1], "the summary tables differ")
    return {"exit_status": verdict, "compiled": _compilations(trial)}


def killed_actor(trial: Trial) -> Facts:
    job = trial.submit("killed-actor")
    trial.await_checkpoints(job, draws=1)
    trial.cluster.chain_actors()[0][1].kill()
    facts = trial.strike(job)
    facts["segments_lost"] = trial.follow(job).count("lost its worker")
    expect(facts["segments_lost"] == 1, f"{facts['segments_lost']} segments were lost")
    trial.compare(job.folder)
    return facts


def damaged_checkpoint(trial: Trial) -> Facts:
    """Also a second driver, `jobs stop`, and a copy fetched before the end."""
    job = trial.submit("damaged", workers=1)
    trial.await_checkpoints(job, segments=2)
    facts = {"second_driver": _refuse_second_driver(job.folder)}
    expect(stop_job(job.id, address=DASHBOARD).state == "stopped", "the job did not stop")
    expect("stopped by SIGTERM" in trial.follow(job, (1,)), "the job did not stop cleanly")
    copy = trial.laptop / "damaged"
    expect(fetch_job(job.id, copy, address=DASHBOARD).state == "stopped", "the copy is not of a stopped run")
    facts |= trial.strike(job)
    _damage_latest_checkpoint(trial, job.folder)
    warning = re.search("the checkpoint is damaged.*other checkpoint.*", trial.follow(trial.resume(job.id)))
    expect(warning, "there was no warning")
    fetch_job("damaged", copy, address=DASHBOARD)
    trial.compare(copy)
    return facts | {"warning": warning and warning.group()}


def full_disk(trial: Trial) -> Facts:
    disk = trial.runs / "small-disk"
    disk.mkdir()
    subprocess.run(["mount", "-t", "tmpfs", "-o", "size=64m", "none", disk], check=True)
    job = trial.submit(disk / "run")
    trial.await_checkpoints(job, draws=1)
    with open(disk / "ballast", "wb", buffering=0) as ballast, contextlib.suppress(OSError):
        while True:
            ballast.write(bytes(1 << 20))
    facts = trial.strike(job)
    log = trial.follow(job, (1,))
    expect("the disk is full" in log and "Traceback" not in log, f"the cause was not told:\n{log}")
    (disk / "ballast").unlink()
    trial.follow(trial.resume(job.id))
    trial.compare(job.folder)
    return facts


def storage_outage(trial: Trial) -> Facts:
    """For longer than the lock's lease. The same job goes on."""
    server, seconds = S3Server(), 1.5 * LEASE_SECONDS
    server.start()
    try:
        requests.put(f"{trial.s3_endpoint}/runs", timeout=60).raise_for_status()
        job = trial.submit("s3://runs/outage")
        trial.await_checkpoints(job, draws=1)
        facts = trial.strike(job) | {"second_driver": _refuse_second_driver(job.folder)}
        server.stop()
        time.sleep(seconds)
        server.start()
        expect("the storage answers again" in trial.follow(job), "the job did not meet the outage")
        trial.compare(job.folder)
        for name, address in (("from-the-store", None), ("through-the-head", DASHBOARD)):
            fetch_job(job.folder, trial.laptop / name, address=address)
            trial.compare(trial.laptop / name)
    finally:
        server.stop()
    return facts | {"seconds_down": seconds}


def killed_node(trial: Trial) -> Facts:
    job = trial.submit("killed-node")
    trial.await_checkpoints(job, draws=1)
    trial.cluster.kill(trial.cluster.chain_actors()[0][0])
    facts = trial.strike(job)
    facts["segments_lost"] = trial.follow(job).count("lost its worker")
    expect(1 <= facts["segments_lost"] <= CPUS_A_NODE, f"{facts['segments_lost']} segments were lost")
    trial.compare(job.folder)
    return facts


def joining_node(trial: Trial) -> Facts:
    """The cluster has too few CPUs for the chains, as the autoscaler sees, and then gains a node."""
    cluster = trial.cluster
    while len(cluster.nodes) > 2:
        cluster.kill(cluster.nodes[-1])
    job = trial.submit("joining-node", workers=None)
    trial.await_checkpoints(job)
    driver = cluster.driver()
    driver.suspend()  # So that the run cannot end while the node starts.
    try:
        demand = wait_for(lambda: _pending_demand(trial), "the autoscaler to see demand", 60)
        facts, node = trial.strike(job), cluster.add_worker()
        wait_for(lambda: len(cluster.chain_actors()) == CHAINS, "actors on the new node", 120)
    finally:
        driver.resume()
    trial.follow(job)
    trial.compare(job.folder)
    segments = {"node_id": node.id, "name": "ChainActor.advance", "state": "FINISHED"}
    ran = wait_for(lambda: cluster.listed("tasks", **segments), "a segment on the new node", 30)
    return facts | {"demand": demand, "segments_on_new_node": len(ran)}


def killed_head(trial: Trial) -> Facts:
    """The head's disk outlives it, as a volume or an object store would."""
    job = trial.submit("killed-head")
    trial.await_checkpoints(job, draws=1)
    trial.cluster.kill(trial.cluster.nodes[0])
    facts = trial.strike(job)
    said = trial.command("jobs", "follow", job.id, _ADDRESS, statuses=(1,))
    expect("does not answer" in said, f"the cause was not told:\n{said}")
    trial.cluster.stop()
    trial.cluster.start()
    said = trial.command("jobs", "resume", job.id, _ADDRESS, statuses=(2,))
    expect("give its --out" in said, f"the remedy was not told:\n{said}")
    trial.command("jobs", "resume", "killed-head", _ADDRESS, "--workers=2", "--tables-only")
    trial.compare(trial.laptop / "killed-head")
    return facts


def several_at_once(trial: Trial) -> Facts:
    """One run that loses an actor, its driver and a checkpoint, under a name that a shell would obey."""
    out = "it's $(touch obeyed); ☂"
    trial.command("submit", STUDY, _ADDRESS, f"--out={out}", "--workers=2", "--no-wait", *trial.flags)
    job = list_jobs(address=DASHBOARD)[-1]
    trial.await_checkpoints(job)
    facts = {"second_driver": _refuse_second_driver(job.folder)}
    trial.cluster.chain_actors()[0][1].kill()
    wait_for(lambda: "lost its worker" in str(trial.cluster.get(f"/api/jobs/{job.id}/logs")), "a warning", 60)
    trial.cluster.driver().kill()
    facts |= trial.strike(job)
    expect("killed by signal 9" in trial.follow(job, (1,)), "the kill was not told")
    _damage_latest_checkpoint(trial, job.folder)
    verdict = (status(trial.expected).exit_status,)
    log = trial.command("jobs", "resume", job.id, _ADDRESS, "--workers=2", "--tables-only", statuses=verdict)
    expect("the checkpoint is damaged" in log, "there was no warning")
    expect(not list(trial.folder.rglob("obeyed")), "a shell obeyed the run's name")
    trial.compare(trial.laptop / out)
    return facts


def no_secret_is_kept(trial: Trial) -> Facts:
    """In any run folder, any output, any log of Ray's, or the cluster's list of jobs."""
    files = [file for file in trial.folder.rglob("*") if file.is_file() and not file.is_symlink()]
    jobs = json.dumps(trial.cluster.get("/api/jobs/")).encode()
    for place in [*files, "the list of jobs"]:
        with contextlib.suppress(FileNotFoundError):
            content = place.read_bytes() if isinstance(place, Path) else jobs
            for name, secret in trial.secrets.items():
                expect(secret.encode() not in content, f"{place} holds {name}")
    return {"files_searched": len(files)}


def _refuse_second_driver(folder: str) -> str:
    try:
        resume(folder, ray_address=HEAD)
    except RunError as error:
        expect("another driver" in str(error), str(error))
        return "refused"
    raise FaultError("a second driver wrote to the run")


def _damage_latest_checkpoint(trial: Trial, folder: str) -> None:
    segments, chain = max((c[0].segments, number) for number, c in enumerate(trial.checkpoints(folder)) if c)
    storage, key = open_storage(folder), f"{checkpoint_folder(FIT)}/chain-{chain}.{'ab'[segments % 2]}"
    content = bytearray(storage.read(key) or b"")
    content[len(content) // 2] ^= 1
    storage.write(key, bytes(content))


def _pending_demand(trial: Trial) -> str | None:
    """As `ray status` prints it."""
    text = trial.cluster.get("/api/cluster_status", format=1)["data"]["clusterStatus"]
    found = re.search(r"\{'CPU': 1(\.0)?\}: \d+\+ pending.*", text)
    return found.group() if found else None


def _compilations(trial: Trial) -> Facts:
    """From numba's own account, in each actor's log, of what it saved to its node's cache and loaded."""
    saved: collections.Counter[tuple[str, str]] = collections.Counter()
    actors = collections.defaultdict(set)
    for log in trial.folder.glob("ray/session_latest/logs/worker-*.out"):
        for verb, node, name in re.findall(
            r"data (saved|loaded) \w+ '.*/caches/(.+?)/(.+)'", log.read_text()
        ):
            saved[node, name] += verb == "saved"
            actors[node].add(log.name)
    expect(len(actors) == 2 and min(map(len, actors.values())) > 1, f"too few actors were seen: {actors}")
    expect(set(saved.values()) == {1}, f"not every kernel was compiled once a node: {saved}")
    kernels = collections.Counter(node for node, _ in saved)
    return {node: {"actors": len(actors[node]), "kernels": kernels[node], "times_each": 1} for node in actors}
