"""On real Ray. Each start costs some ten CPU-seconds, so each test checks several things."""

import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from baranov.driver import active_fit, scheduler
from baranov.workflows.resume import resume
from baranov.workflows.sample import sample
from baranov.workflows.status import status
from tests.workflows.toys import QUICKLY, assert_same_run, gaussian

SETTINGS = {"draws": 2000, "thin": 100, "tables_only": True}


@pytest.fixture(scope="module")
def without_ray(tmp_path_factory):
    folder = tmp_path_factory.mktemp("without_ray")
    sample(gaussian(), folder, **SETTINGS | QUICKLY)
    return folder


def still_running(processes, seconds=30):
    def running(process):
        try:
            return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    deadline = time.monotonic() + seconds
    while any(map(running, processes)) and time.monotonic() < deadline:
        time.sleep(0.1)
    return list(filter(running, processes))


def test_embedded_ray_is_private_survives_a_killed_actor_and_goes_away(
    without_ray, tmp_path, monkeypatch, caplog, capfd
):
    monkeypatch.setattr(scheduler, "SEGMENT_SECONDS", 0.01)
    monkeypatch.setattr(scheduler, "_POLL_SECONDS", 0.01)
    monkeypatch.setattr(active_fit, "_SECONDS_BETWEEN_PUBLISHING", 0)
    me, environment, processes = psutil.Process(), dict(os.environ), []
    others = me.children(recursive=True)

    def inspect_then_kill(progress):
        if any(record.draws for record in progress.active.values()):
            signal.raise_signal(signal.SIGTERM)
        if not progress.workers or processes:
            return
        processes.extend(child for child in me.children(recursive=True) if child not in others)
        sockets = [connection for process in processes for connection in process.net_connections()]
        ends = {end.ip for connection in sockets for end in (connection.laddr, connection.raddr) if end}
        assert ends
        assert ends <= {"127.0.0.1", "::1", "::ffff:127.0.0.1"}
        assert {process.nice() for process in processes} == {me.nice()}
        raylet = next(process for process in processes if process.name() == "raylet").environ()
        assert (raylet["RAY_AUTH_MODE"], len(raylet["RAY_AUTH_TOKEN"])) == ("token", 64)
        assert raylet["HOME"] != os.environ["HOME"]
        assert os.stat(raylet["HOME"]).st_mode & 0o077 == 0
        for process in processes:
            if "ChainActor" in " ".join(process.cmdline()):
                process.kill()

    result = sample(gaussian(), tmp_path, workers=1, progress=inspect_then_kill, **SETTINGS)
    assert "lost its worker" in caplog.text
    assert result.stopped_by == "SIGTERM"
    assert "SIGTERM received" not in capfd.readouterr().err  # From Ray's handler, which goes on to abort.
    resume(tmp_path, target=gaussian(), **QUICKLY)
    assert_same_run(tmp_path, without_ray)
    assert not still_running(processes)
    assert [
        name for name in ("HOME", "RAY_AUTH_TOKEN") if os.environ.get(name) != environment.get(name)
    ] == []


def test_kill_9_takes_ray_with_it_and_blocks_no_resume(without_ray, tmp_path):
    script = f"""
import os, signal, sys, time
from baranov.driver import active_fit, scheduler
from baranov.workflows.sample import sample
from tests.workflows.toys import gaussian
scheduler.SEGMENT_SECONDS = scheduler._POLL_SECONDS = active_fit._SECONDS_BETWEEN_PUBLISHING = 0.01
def wait_to_be_killed(progress):
    if any(record.draws for record in progress.active.values()):
        print("sampling", flush=True)
        time.sleep(300)
sample(gaussian(), sys.argv[1], workers=2, progress=wait_to_be_killed, **{SETTINGS})
"""
    arguments = [sys.executable, "-c", script, tmp_path]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, cwd=Path(__file__).parents[2]) as driver:
        try:
            assert driver.stdout.readline() == b"sampling\n"
            processes = psutil.Process(driver.pid).children(recursive=True)
            assert status(tmp_path).driver["pid"] == driver.pid
            home = next(process for process in processes if process.name() == "raylet").environ()["HOME"]
        finally:
            driver.send_signal(signal.SIGKILL)
    assert len(processes) >= 4
    assert not still_running(processes)
    shutil.rmtree(home)
    assert status(tmp_path).state == "stopped"
    resume(tmp_path, target=gaussian(), **QUICKLY)
    assert_same_run(tmp_path, without_ray)


def test_workers_import_no_tables():
    script = "import sys, baranov.cluster.segment; print({'pandas', 'xarray', 'zarr'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"
