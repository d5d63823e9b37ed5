import json
import socket
import subprocess
import sys

import pandas as pd
import pytest

from baranov.config import bundled_names
from baranov.workflows import launch
from tests.workflows.toys import CATCH, QUICK_FLAGS, command, install_plugins, write_study


@pytest.fixture(autouse=True)
def plugins(monkeypatch):
    install_plugins(monkeypatch)


@pytest.fixture
def finished(tmp_path, capsys):
    out = tmp_path / "run"
    assert command(capsys, "run", write_study(tmp_path), "--out", out, "--draws", 20, *QUICK_FLAGS)[0] == 3
    return out


def test_help_imports_nothing_heavy():
    heavy = "{'numpy', 'pandas', 'pydantic', 'ray', 'rich'}"
    script = f"import sys, baranov_cli.main as m; m.build_app(); print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"


def test_a_run_finds_the_known_posterior_and_says_where_it_is(tmp_path, capsys):
    out = tmp_path / "run"
    status, output = command(capsys, "run", write_study(tmp_path), "--out", out, *QUICK_FLAGS)
    assert status == 0
    assert "2 of 2 fits finished, 2 converged" in output
    assert f"{out}/tables" in output
    assert "\x1b" not in output
    means = pd.read_csv(out / "tables/summary.csv").set_index(["priors", "parameter"])["mean"]
    assert means["tight"].tolist() == pytest.approx([7.5 / 3, 7 / 2], abs=0.1)
    assert sorted(path.name for path in (out / "fits").iterdir()) == ["plain-tight.zarr", "plain-wide.zarr"]
    state = json.loads(command(capsys, "status", out, "--json")[1])
    assert (state["state"], state["converged"], state["fits"][0]["name"]) == ("finished", True, "plain-wide")


def test_an_unconverged_run_says_so_and_is_never_overwritten(finished, capsys):
    assert command(capsys, "status", finished)[1].count("NOT CONVERGED") == 2
    before = {path: path.read_bytes() for path in finished.rglob("*") if path.is_file()}
    for out, message in [
        (finished, "already holds a run"),
        (finished / "tables", "is not empty"),
        (finished / "run.json", "is a file"),
    ]:
        status, output = command(capsys, "run", finished.parent / "study.yaml", "--out", out, *QUICK_FLAGS)
        assert status == 2
        assert message in output
    assert before == {path: path.read_bytes() for path in finished.rglob("*") if path.is_file()}


def test_every_fault_is_listed_before_anything_starts(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(launch, "open_pool", pytest.fail)
    study = write_study(
        tmp_path, "sampling: {chain: 2}\ncolour: red\n", CATCH + "line,2000,1,0.1\nx,2001,-1,0\n"
    )
    flags = [
        "--workers",
        0,
        "--draws",
        0,
        "--sampler",
        "gibbs",
        "--max-time",
        "soon",
        "--ray-address",
        "http://x",
    ]
    status, output = command(capsys, "run", study, "--out", tmp_path / "run", *flags)
    assert status == 2
    for part in ["key sampling.chain", "key colour", "row 5", "row 6", *flags[::2]]:
        assert part in output
    assert not (tmp_path / "run").exists()


@pytest.mark.parametrize(
    ("keys", "flags", "message"),
    [
        ("", ["--variants", "plane"], "did you mean 'plain'?"),
        ("", ["--priors", ","], "--priors: names nothing"),
        ("", ["--data", "absent"], "absent"),
        ("samplng: {}", [], "key samplng: unknown key; did you mean 'sampling'?"),
        ("priors: {flat: 0}", [], "key priors.flat"),
        ("variants: {a: 0, A: 1}", [], "two fits would be stored as 'A-wide'"),
        ("sampling: {blocks: {b: [lvl]}}", [], "'lvl' matches no parameter"),
        ("report: {reference_series: absent.csv}", [], "absent.csv: no such file"),
    ],
)
def test_check_refuses_what_run_would(tmp_path, capsys, keys, flags, message):
    status, output = command(capsys, "check", write_study(tmp_path, keys), *flags)
    assert status == 2
    assert message in output


def test_check_prints_what_is_estimated(tmp_path, capsys):
    status, output = command(capsys, "check", write_study(tmp_path), "--priors", "tight")
    assert status == 0
    assert "plain-tight: 2 estimated parameters" in output
    assert "plain-wide" not in output


@pytest.mark.parametrize("name", ["resume", "status", "report", "check"])
def test_a_missing_run_or_study_is_bad_input_and_makes_no_folder(tmp_path, capsys, name):
    assert command(capsys, name, tmp_path / "absent")[0] == 2
    assert not (tmp_path / "absent").exists()


def test_an_address_where_nothing_listens_fails_at_once(tmp_path, capsys):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{unused.getsockname()[1]}"
        status, output = command(
            capsys, "run", write_study(tmp_path), "--out", tmp_path / "run", "--ray-address", address
        )
    assert status == 1
    assert "nothing answers there" in output
    assert not (tmp_path / "run").exists()


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("data/catch.csv", "4.5", "5.5", "catch.csv, row 3, column value: is '5.5', but the run has '4.5'"),
        ("config.yaml", "tight: 1.0", "tight: 2.0", "key priors.tight: is 2.0, but the run has 1.0"),
        ("config.yaml", "seed: 1", "seed: 2", "key sampling.seed"),
        ("run.json", "4.5", "5.5", "run.json, key tables: has changed"),
        ("run.json", '"tight": 1.0', '"tight": 2.0', "key priors.tight"),
    ],
)
def test_resuming_with_changed_data_or_model_is_refused_by_name(finished, capsys, file, old, new, message):
    (finished / file).write_text((finished / file).read_text().replace(old, new))
    status, output = command(capsys, "resume", finished, "--draws", 30, *QUICK_FLAGS)
    assert status == 2
    assert message in output


def test_a_run_needs_nothing_outside_its_folder(finished, capsys):
    (finished.parent / "study.yaml").unlink()
    (finished.parent / "tables/catch.csv").unlink()
    moved = finished.rename(finished.parent / "moved")
    copy = moved / "data/catch.csv"
    copy.write_bytes(b"\xef\xbb\xbf" + copy.read_bytes().replace(b".0,", b",").replace(b"\n", b"\r\n"))
    assert command(capsys, "resume", moved, "--draws", 30, *QUICK_FLAGS)[0] == 3
    assert json.loads(command(capsys, "status", moved, "--json")[1])["fits"][1]["draws"] == 30


def test_names_stay_text_in_paths_and_on_the_terminal(tmp_path, capsys):
    study = write_study(tmp_path / "study", 'title: "\\e[2J[bold]"\nvariants: {"../../[red]x": 0}\n')
    out = tmp_path / "deep/run"
    output = command(capsys, "run", study, "--out", out, "--draws", 5, "--priors", "wide", *QUICK_FLAGS)[1]
    assert "\\x1b[2J[bold]: finished" in output
    assert "../../[red]x-wide" in output
    assert [path.parent for path in tmp_path.rglob("*.zarr")] == [out / "fits"]


@pytest.mark.parametrize("name", bundled_names())
def test_init_gives_a_copy_that_is_the_same_study(tmp_path, capsys, name):
    assert command(capsys, "init", name, tmp_path)[0] == 0
    copy, original = (command(capsys, "check", config) for config in (tmp_path, name))
    assert copy[0] == original[0]
    assert copy[1] == original[1] or ("has no data of its own" in copy[1] and copy[1].count("error:") == 1)
    status, output = command(capsys, "init", name, tmp_path)
    assert status == 2
    assert "exists already" in output
