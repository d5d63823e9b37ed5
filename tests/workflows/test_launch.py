import numpy as np

from baranov.store.manifest import Manifest
from baranov.store.run import open_run
from baranov.workflows.execution import Execution
from baranov.workflows.launch import launch
from baranov.workflows.resume import resume
from baranov.workflows.run import run
from tests.workflows.toys import QUICKLY, install_plugins, write_study


def test_a_new_kind_is_run_reduced_and_resumed_by_the_common_driver(tmp_path, monkeypatch):
    install_plugins(monkeypatch)
    run(write_study(tmp_path), tmp_path / "parent", priors="wide", draws=200, **QUICKLY)
    parent = open_run(tmp_path / "parent")
    inputs = {"model": "means", "spec": parent.spec, "tables": parent.tables, "sampling": parent.sampling}
    manifest = Manifest(kind="shifted", options={"count": 3}, title="Shifted", **inputs)
    attachments = {"tuned": parent.fit("plain-wide").chain_state().to_bytes()}
    out = tmp_path / "child"
    assert launch(out, manifest, attachments, Execution(max_time=1e-6, **QUICKLY)).state == "stopped"

    assert resume(out, **QUICKLY).conclusion.headline == "3 summaries"
    for shift, fit in enumerate(open_run(out).fits()):
        np.testing.assert_allclose(fit.summary["mean"], np.add([3.75, 7], shift), atol=0.2)
        assert fit.draws.shape[1] == (0 if shift else 200)
    assert len(list(out.glob("fits/*"))) == len(list(out.glob("checkpoints/*"))) == 1

    resume(out, draws=250, **QUICKLY)
    assert [fit.summary["draws"] for fit in open_run(out).fits()] == [250] * 3
