"""Runs a command that starts a cluster, in a network namespace that has only loopback."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

REPOSITORY = Path(__file__).parents[2]


def run_isolated(shared_data, *command):
    wrapper = shared_data.parent / "tools" / "loopback-only"
    if not wrapper.is_file() or not shutil.which("ip") or os.geteuid() != 0:
        pytest.skip(f"needs root, iproute2 and {wrapper}")
    if subprocess.run(["bash", wrapper, "unshare", "--mount", "true"], capture_output=True).returncode:
        pytest.skip("needs the right to make network and mount namespaces")
    done = subprocess.run(["bash", wrapper, *command], cwd=REPOSITORY, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout
