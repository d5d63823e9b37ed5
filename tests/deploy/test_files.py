"""The files of deploy/ against schemas and linters. Nothing here contacts a cloud."""

import json
import os
import shutil
import subprocess
import sys
from importlib import util
from pathlib import Path

import jsonschema
import pytest
import yaml

from baranov import __version__
from baranov.cluster.jobs_package import requirements

DEPLOY = Path(__file__).parents[2] / "deploy"


def lint(tool, *arguments):
    found = shutil.which(tool, path=f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    if not found:
        pytest.skip(f"needs {tool}")
    done = subprocess.run([found, *arguments], cwd=DEPLOY, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def kubernetes_objects():
    job, policy = yaml.safe_load_all((DEPLOY / "rayjob.yaml").read_text())
    cluster = job["spec"]["rayClusterSpec"]
    return (
        cluster,
        [group["template"] for group in (cluster["headGroupSpec"], *cluster["workerGroupSpecs"])],
        policy,
    )


def test_the_scripts_pass_shellcheck():
    assert lint("shellcheck", "slurm.sbatch", "run-or-resume.sh") == ""


def test_the_dockerfile_passes_hadolint():
    assert lint("hadolint", "Dockerfile") == ""


def test_the_image_is_given_every_file_that_it_copies():
    lines = (DEPLOY / "Dockerfile").read_text().splitlines()
    copied = {
        name
        for line in lines
        if line.startswith("COPY") and "--from" not in line
        for name in line.split()[1:-1]
    }
    admitted = {
        line[1:] for line in (DEPLOY / "Dockerfile.dockerignore").read_text().split() if line[0] == "!"
    }
    assert copied == admitted and all((DEPLOY.parent / name).exists() for name in copied)


def test_the_pods_and_the_policy_fit_the_kubernetes_schema(tmp_path):
    _, pods, policy = kubernetes_objects()
    templates = [
        {"apiVersion": "v1", "kind": "PodTemplate", "metadata": {"name": "a"}, "template": p} for p in pods
    ]
    (tmp_path / "objects.yaml").write_text(yaml.safe_dump_all([*templates, policy]))
    assert lint("kubernetes-validate", "--strict", tmp_path / "objects.yaml").count("passed for") == 3


def test_the_rayjob_is_private_and_of_this_release():
    cluster, pods, policy = kubernetes_objects()
    assert (cluster["rayVersion"], cluster["authOptions"]) == (requirements()["ray"], {"mode": "token"})
    assert cluster["headGroupSpec"]["serviceType"] == "ClusterIP"
    for pod in pods:
        assert pod["spec"]["containers"][0]["image"].endswith(f":{__version__}")
        assert policy["spec"]["podSelector"]["matchLabels"].items() <= pod["metadata"]["labels"].items()


def test_the_launcher_file_fits_rays_schema_and_is_private():
    schema = Path(util.find_spec("ray").origin).parent / "autoscaler" / "ray-schema.json"
    launcher = yaml.safe_load((DEPLOY / "aws-spot.yaml").read_text())
    jsonschema.validate(launcher, json.loads(schema.read_text()))
    assert launcher["auth_mode"] == "token" and launcher["provider"]["use_internal_ips"]
    assert "--dashboard-host=127.0.0.1" in launcher["head_start_ray_commands"][-1]
    nodes = {name: node["node_config"] for name, node in launcher["available_node_types"].items()}
    assert all(node["SecurityGroupIds"] for node in nodes.values())
    assert [name for name, node in nodes.items() if "InstanceMarketOptions" in node] == ["spot"]


@pytest.mark.parametrize(
    ("status", "expected"),
    [
        (2, ["run", "--ray-address", "auto", "--out", "a b", "thesis", "--seed", "2"]),
        (0, ["resume", "--ray-address", "auto", "--", "a b"]),
    ],
)
def test_run_or_resume_chooses_by_what_is_there(tmp_path, status, expected):
    (tmp_path / "baranov").write_text(f'#!/bin/sh\n[ "$1" = status ] && exit {status}\nprintf "%s\\n" "$@"\n')
    (tmp_path / "baranov").chmod(0o755)
    environment = os.environ | {"PATH": f"{tmp_path}{os.pathsep}{os.environ['PATH']}"}
    command = [DEPLOY / "run-or-resume.sh", "a b", "thesis", "--seed", "2"]
    assert subprocess.check_output(command, env=environment, text=True).splitlines() == expected
