"""The client's side, against a stand-in dashboard. tests/benchmarks/test_faults.py uses a real cluster."""

import json
import shlex
import time
from types import SimpleNamespace

import pytest

from baranov import __version__
from baranov.cluster import jobs
from baranov.cluster.jobs_package import requirements
from baranov.workflows import job_entry
from baranov.workflows.run import run
from baranov.workflows.submit import submit
from tests.cluster.dashboard import TOKEN, Dashboard
from tests.workflows.toys import QUICKLY, assert_same_run, command, install_plugins, write_study

STORAGE_KEY = "dummy-storage-key"


@pytest.fixture
def dashboard(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("RAY_AUTH_TOKEN", TOKEN)
    monkeypatch.setenv("AWS_SECRET_ACCESS_KEY", STORAGE_KEY)
    monkeypatch.setenv("AWS_ACCESS_KEY_ID", "dummy")
    monkeypatch.setenv("AWS_EC2_METADATA_DISABLED", "true")
    monkeypatch.delenv("RAY_AUTH_TOKEN_PATH", raising=False)
    monkeypatch.setattr(jobs, "time", SimpleNamespace(monotonic=time.monotonic, sleep=lambda _: None))
    install_plugins(monkeypatch)
    write_study(tmp_path)
    server = Dashboard()
    monkeypatch.setenv("AWS_ENDPOINT_URL", server.address)
    monkeypatch.setenv("RAY_API_SERVER_ADDRESS", server.address)
    yield server
    server.shutdown()
    server.server_close()


def send(capsys, *more, out="/runs/one"):
    return command(capsys, "submit", "study.yaml", "--out", out, *more)


def only_job(dashboard):
    (job,) = dashboard.jobs.values()
    return job


def test_what_is_sent_gives_the_draws_of_a_run_here(dashboard, tmp_path, monkeypatch):
    options = {"seed": 5, "draws": 30, "priors": "tight"}
    expected = run("study.yaml", tmp_path / "here", **options, **QUICKLY).folder
    submit(
        "study.yaml", tmp_path / "there", address=dashboard.address, wait=False, tables_only=True, **options
    )
    (tmp_path / "head").mkdir()
    for name, content in dashboard.files(only_job(dashboard)["runtime_env"]["working_dir"]).items():
        (tmp_path / "head" / name).write_bytes(content)
    (tmp_path / "tables" / "catch.csv").unlink()
    monkeypatch.chdir(tmp_path / "head")
    monkeypatch.setattr(job_entry, "_THIS_CLUSTER", "none")
    job_entry.drive_run(job_entry.read_request(), lambda _: None)
    assert_same_run(tmp_path / "there", expected)


def test_all_bad_input_is_listed_and_nothing_is_sent(dashboard, capsys, tmp_path):
    (tmp_path / "tables" / "catch.csv").write_text("fleet,year,value,cv\nline,2000,-3,0.1\n")
    status, said = send(capsys, "--draws", 0, "--max-time", "soon", out="tables")
    assert status == 2
    assert all(part in said for part in ("catch.csv", "--draws", "--max-time", "tables: is not empty"))
    assert dashboard.requests == []


@pytest.mark.parametrize(
    "out", ["", ".", "../up", "gs://bucket/run", "s3://", "a\nb", "s3://key:pass@bucket/x"]
)
def test_a_folder_that_cannot_be_used_is_refused_here(dashboard, capsys, out):
    status, said = send(capsys, out=out)
    assert (status, dashboard.requests) == (2, [])
    assert "pass@" not in said


@pytest.mark.parametrize(
    "form", ["{}", "ray://{}", "http://me:hidden@{}", "http://{}/?token=hidden", "http://["]
)
def test_a_bad_address_is_refused_and_not_repeated(dashboard, capsys, form):
    status, said = send(capsys, "--address", form.format(dashboard.address.removeprefix("http://")))
    assert (status, dashboard.requests) == (2, [])
    assert "--address" in said and "hidden" not in said


def test_users_text_and_secrets_stay_out_of_the_job(dashboard, capsys):
    out = "s3://bucket/it's $(date); `date` ☂"
    assert send(capsys, "--no-wait", out=out)[0] == 0
    job = only_job(dashboard)
    assert shlex.split(job["entrypoint"]) == [
        "exec",
        "/opt/a venv/python",
        "-m",
        "baranov_cli",
        "jobs",
        "execute",
    ]
    assert json.loads(dashboard.files(job["runtime_env"]["working_dir"])["request.json"])["folder"] == out
    sent = [body for _, _, body in dashboard.requests]
    sent += [content for name in dashboard.packages for content in dashboard.files(name).values()]
    assert not any(secret.encode() in content for content in sent for secret in (TOKEN, STORAGE_KEY))
    assert all(path.startswith("/api/") for _, path, _ in dashboard.requests)


def test_the_package_is_sent_once(dashboard, capsys):
    for out in ("/runs/one", "/runs/two"):
        assert send(capsys, out=out)[0] == 0
    (uri,) = {job["runtime_env"]["py_modules"][0] for job in dashboard.jobs.values()}
    assert sum(method == "PUT" and path.endswith(uri[6:]) for method, path, _ in dashboard.requests) == 1


def test_a_token_is_read_from_rays_file_and_masked_in_the_log(dashboard, capsys, tmp_path, monkeypatch):
    monkeypatch.delenv("RAY_AUTH_TOKEN")
    status, said = send(capsys)
    assert status == 1 and "wants a token" in said
    (tmp_path / ".ray").mkdir()
    for wrong, message in (("mistaken", "refuses the token"), ("mistaken\nlines", "nothing else")):
        (tmp_path / ".ray" / "auth_token").write_text(wrong)
        status, said = send(capsys)
        assert status == 1 and message in said and "mistaken" not in said
    (tmp_path / ".ray" / "auth_token").write_text(f"{TOKEN}\r\n", "utf-8-sig")
    dashboard.story[0]["logs"] = f"it is {TOKEN}\n"
    status, said = send(capsys)
    assert status == 0 and "it is ***" in said


def test_no_token_goes_to_a_cluster_that_has_none(dashboard, capsys):
    dashboard.token = None
    assert send(capsys)[0] == 0


def test_another_ray_is_refused_before_anything_is_sent(dashboard, capsys):
    dashboard.ray = "2.9.0"
    status, said = send(capsys)
    assert status == 1 and "runs Ray 2.9.0" in said and f"ray[default]=={requirements()['ray']}" in said
    assert not dashboard.packages


def test_an_old_python_is_refused(dashboard, capsys):
    dashboard.head["python"] = [3, 10]
    status, said = send(capsys)
    assert status == 1 and "has Python 3.10" in said and not dashboard.jobs


def test_what_the_cluster_lacks_is_told_and_installed(dashboard, capsys):
    dashboard.head["versions"] |= {"baranov": "0.0.1", "numba": "0.1", "zarr": ""}
    status, said = send(capsys)
    assert status == 0 and f"has baranov 0.0.1; the job uses {__version__}" in said and "lacks numba" in said
    packages = only_job(dashboard)["runtime_env"]["pip"]["packages"]
    assert f"zarr=={requirements()['zarr']}" in packages and not any(p.startswith("ray") for p in packages)


@pytest.mark.parametrize(
    ("ending", "expected", "words"),
    [
        ({"driver_exit_code": 3}, 3, "jobs fetch"),
        ({"driver_exit_code": 2}, 2, ""),
        ({"driver_exit_code": 1, "logs": "To go on: baranov resume /runs/one"}, 1, "on: baranov jobs resume"),
        ({"driver_exit_code": -9}, 1, "killed by signal 9"),
        ({"status": "STOPPED"}, 1, "is stopped"),
        (
            {"error_type": "RUNTIME_ENV_SETUP_FAILURE", "message": "ERROR: no zarr\nmore"},
            1,
            "(ERROR: no zarr)",
        ),
    ],
)
def test_the_jobs_exit_status_is_passed_on(dashboard, capsys, ending, expected, words):
    dashboard.story = [{"status": "FAILED"} | ending]
    status, said = send(capsys)
    assert status == expected and words in said


def test_each_line_is_shown_once_across_a_broken_connection(dashboard):
    running = {"status": "RUNNING"}
    dashboard.story = [
        running,
        running | {"logs": "Running entrypoint for job x\none\ntw"},
        None,
        running | {"logs": "Running entrypoint for job x\none\ntwo\n\n"},
        {
            "status": "SUCCEEDED",
            "driver_exit_code": 0,
            "logs": "Running entrypoint for job x\none\ntwo\n\nend",
        },
    ]
    lines = []
    assert submit("study.yaml", "/runs/one", address=dashboard.address, log=lines.append).state == "converged"
    assert lines[1:] == ["one", "two", "", "end"]


def test_a_cluster_that_stays_silent_is_given_up(dashboard, capsys, monkeypatch):
    monkeypatch.setattr(jobs, "SECONDS_OF_SILENCE_ALLOWED", 0.0)
    dashboard.story = [{"status": "RUNNING"}, None]
    status, said = send(capsys)
    assert status == 1 and "no longer answers" in said and "jobs resume" in said


@pytest.mark.parametrize(("name", "words"), [("run.json", "already holds a run"), ("notes", "is not empty")])
def test_a_folder_on_the_cluster_is_never_overwritten(dashboard, capsys, name, words):
    dashboard.head["names"] = [name]
    status, said = send(capsys, "--no-wait")
    assert status == 2 and words in said and not dashboard.jobs


def test_list_stop_and_resume(dashboard, capsys):
    dashboard.story = [{"status": "RUNNING"}]
    assert send(capsys, "--no-wait", out="first")[0] == 0
    (listed,) = json.loads(command(capsys, "jobs", "list", "--json")[1])
    assert (listed["state"], listed["out"], listed["folder"]) == ("running", "first", "/runs/first")
    dashboard.head["names"] = ["run.json"]
    status, said = command(capsys, "jobs", "resume", "first")
    assert status == 1 and f"{listed['id']} is running it" in said
    assert "is stopped" in command(capsys, "jobs", "stop", "first")[1]
    dashboard.story = [{"status": "RUNNING"}]
    assert command(capsys, "jobs", "resume", listed["id"], "--draws", 50, "--no-wait")[0] == 0
    shipment = dashboard.files([*dashboard.jobs.values()][-1]["runtime_env"]["working_dir"])
    request = json.loads(shipment["request.json"])
    assert (request["task"], request["folder"], request["execution"]["draws"]) == (
        "resume",
        "/runs/first",
        50,
    )
    assert [line.split()[1] for line in command(capsys, "jobs", "list")[1].splitlines()[1:]] == [
        "stopped",
        "running",
    ]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("follow", "baranov-0123abcd"), "give its --out"),
        (("stop", "elsewhere"), "has no job"),
        (("resume", "elsewhere"), "there is no run here"),
        (("resume", "elsewhere", "--draws", "0"), "--draws"),
        (("fetch", "elsewhere", "--out", "tables"), "is not empty"),
        (("fetch", "elsewhere", "--out", "s3://bucket/copy"), "local folder"),
        (("execute",), "use that instead"),
    ],
)
def test_a_job_that_is_not_there(dashboard, capsys, arguments, words):
    status, said = command(capsys, "jobs", *arguments)
    assert status == 2 and words in said
