import json
import socket
import sys

import pytest

from benchmarks.faults.isolation import isolate
from tests.cluster.isolated import run_isolated


def test_a_submitted_run_outlives_an_actor_its_driver_and_a_checkpoint(shared_data, tmp_path):
    run_isolated(shared_data, sys.executable, "-m", "benchmarks.faults", "--quick", "--out", tmp_path / "out")
    scenarios = json.loads((tmp_path / "out").read_text())["scenarios"]
    assert {name: facts["passed"] for name, facts in scenarios.items()} == {
        "several_at_once": True,
        "no_secret_is_kept": True,
    }


def test_the_faults_are_not_caused_where_there_is_a_network(monkeypatch):
    monkeypatch.setattr(socket, "if_nameindex", lambda: [(1, "lo"), (2, "eth0")])
    with pytest.raises(SystemExit, match="nothing but loopback"):
        isolate()
