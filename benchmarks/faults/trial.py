"""What every scenario works with: one study, its embedded run, a cluster and an S3 server."""

import logging
import os
import secrets
import subprocess
import sys
from pathlib import Path
from typing import Any

import xarray as xr

from baranov.cluster.jobs import Job
from baranov.numerics.jit import cache_folder
from baranov.store.checkpoints import Checkpoint, read_checkpoints
from baranov.store.storage import open_storage
from baranov.workflows.jobs import follow_job, list_jobs
from baranov.workflows.status import status
from baranov.workflows.submit import resume_job, submit
from benchmarks.faults.cluster import DASHBOARD, Cluster, wait_for

STUDY, FIT, CHAINS = "quickstart", "LorM-tight", 4
FINISHED = (0, 3)
_S3_PORT = 5000
_LEAST_CPU_SECONDS = 8


class FaultError(Exception):
    """A scenario did not go as it should."""


def expect(condition: object, otherwise: str) -> None:
    if not condition:
        raise FaultError(otherwise)


class S3Server:
    """moto's, in this process, so that its buckets outlast an outage."""

    def start(self) -> None:
        from moto.server import ThreadedMotoServer

        logging.getLogger("werkzeug").setLevel(logging.ERROR)
        self._server = ThreadedMotoServer("127.0.0.1", _S3_PORT, verbose=False)
        self._server.start()

    def stop(self) -> None:
        self._server.stop()
        self._server._server.server_close()


class Trial:
    def __init__(self, folder: Path, sampler: str, seed: int) -> None:
        self.folder, self.seed = folder, seed
        self.runs, self.laptop = folder / "runs", folder / "laptop"
        self.secrets = {name: secrets.token_hex(20) for name in ("RAY_AUTH_TOKEN", "AWS_SECRET_ACCESS_KEY")}
        self.cluster, self.s3_endpoint = Cluster(folder, self.runs), f"http://127.0.0.1:{_S3_PORT}"
        self.options: dict[str, Any] = {"priors": "tight", "chains": CHAINS, "sampler": sampler}
        self.options |= {"warmup": 200, "thin": 1, "draws": 1800}
        self.runs.mkdir()
        self.laptop.mkdir()
        self._set_environment()

    @property
    def flags(self) -> list[str]:
        return [f"--{name}={value}" for name, value in self.options.items()] + ["--tables-only"]

    def run_embedded(self) -> float:
        """Lengthened until there is time for a fault to strike it, however fast the machine."""
        while True:
            self.expected = self.folder / f"embedded-{self.options['draws']}"
            self.command("run", STUDY, f"--out={self.expected}", *self.flags)
            if (seconds := status(self.expected).fits[FIT].record.cpu_seconds) >= _LEAST_CPU_SECONDS:
                return seconds
            self.options["draws"] *= max(2, round(1.5 * _LEAST_CPU_SECONDS / seconds))

    def command(self, *arguments: str, statuses: tuple[int, ...] = FINISHED) -> str:
        done = subprocess.run(
            [sys.executable, "-m", "baranov_cli", *arguments],
            cwd=self.laptop,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            timeout=1800,
        )
        self._keep(done.stdout)
        expect(done.returncode in statuses, f"{arguments} ended with {done.returncode}:\n{done.stdout}")
        return done.stdout

    def submit(self, out: str | Path, workers: int | None = 2) -> Job:
        settings = {"workers": workers, "tables_only": True, "wait": False}
        return submit(STUDY, out, address=DASHBOARD, **self.options, **settings)

    def resume(self, run: str) -> Job:
        return resume_job(run, address=DASHBOARD, workers=2, tables_only=True, wait=False)

    def follow(self, job: Job, statuses: tuple[int, ...] = FINISHED) -> str:
        lines: list[str] = []
        ended = follow_job(job.id, address=DASHBOARD, log=lines.append)
        self._keep(log := "\n".join([*lines, ended.cause]))
        expect(ended.exit_status in statuses, f"the job ended with {ended.exit_status}:\n{log}")
        return log

    def checkpoints(self, folder: str) -> list[list[Checkpoint]]:
        """Of each chain, the latest first."""
        storage = open_storage(folder)
        return [read_checkpoints(storage, FIT, chain) for chain in range(CHAINS)]

    def await_checkpoints(self, job: Job, *, segments: int = 1, draws: int = 0) -> None:
        polls = iter(range(1, 10**6))

        def reached() -> bool:
            if next(polls) % 20 == 0:
                ended = [
                    j for j in list_jobs(address=DASHBOARD) if j.id == job.id and j.exit_status is not None
                ]
                expect(
                    not ended, f"the job ended before the fault:\n{ended and self.follow(job, (0, 1, 2, 3))}"
                )
            latest = [chain[0] for chain in self.checkpoints(job.folder) if chain]
            return any(one.segments >= segments and one.draws >= draws for one in latest)

        wait_for(reached, "a checkpoint")

    def kept(self, folder: str) -> list[int]:
        return [chain[0].draws if chain else 0 for chain in self.checkpoints(folder)]

    def strike(self, job: Job) -> dict[str, Any]:
        """Call it as a fault is caused, to record how far the run had come."""
        kept = self.kept(job.folder)
        expect(min(kept) < self.options["draws"], "the run had finished before the fault")
        return {"draws_at_fault": kept}

    def compare(self, folder: str | Path) -> None:
        """Every draw and sampler statistic, bit for bit, as xarray reads them."""
        found, expected = (
            xr.open_datatree(f"{run}/fits/{FIT}.zarr", engine="zarr", chunks=None)
            for run in (folder, self.expected)
        )
        expect(found["posterior"].sizes["draw"] == self.options["draws"], f"{folder}: has too few draws")
        for group in ("posterior", "sample_stats"):
            expect(
                found[group].to_dataset().equals(expected[group].to_dataset()), f"{folder}: {group} differs"
            )

    def _keep(self, output: str) -> None:
        with open(self.folder / "output.log", "a") as log:
            log.write(output + "\n")

    def _set_environment(self) -> None:
        # Ray asks the cloud metadata addresses who it is, unless it finds this file in its HOME.
        (self.folder / "ray_bootstrap_config.yaml").write_text("max_workers: 0\n")
        for name in list(os.environ):
            if name.startswith(("AWS_", "RAY_")) or name.lower().endswith("_proxy"):
                del os.environ[name]
        os.environ.update(
            self.secrets,
            BARANOV_CACHE_DIR=str(cache_folder()),
            HOME=str(self.folder),
            RAY_TMPDIR=str(self.folder),
            RAY_USAGE_STATS_ENABLED="0",
            RAY_USAGE_STATS_REPORT_URL="http://127.0.0.1:9/",
            RAY_worker_niceness="0",
            AWS_ACCESS_KEY_ID="dummy",
            AWS_DEFAULT_REGION="us-east-1",
            AWS_EC2_METADATA_DISABLED="true",
            AWS_ENDPOINT_URL=self.s3_endpoint,
        )
