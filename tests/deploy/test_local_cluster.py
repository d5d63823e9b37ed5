import json
import sys

from tests.cluster.isolated import run_isolated


def test_it_stays_on_loopback_behind_a_token_and_stops_only_its_own(shared_data, tmp_path):
    seen = json.loads(
        run_isolated(shared_data, sys.executable, "tests/deploy/use_local_cluster.py", tmp_path)
    )
    assert "running already" in seen.pop("second_start")
    assert {address.removeprefix("::ffff:") for address in seen.pop("listening")} == {"127.0.0.1"}
    assert seen == {
        "without_token": 401,
        "cpus": [0, 1, 1],
        "folder": "baranov-runs/one",
        "left": [],
        "bystander_lived": True,
    }
