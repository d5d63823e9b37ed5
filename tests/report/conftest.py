from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from baranov import forks
from baranov.report import drawing
from tests.analysis.toy import YEARS, toy_fit
from tests.report.runs import AWKWARD_NAMES, outputs_of


@pytest.fixture
def drawn(monkeypatch):
    """The matplotlib figures that get rendered."""
    return _record_figures(monkeypatch)


def _record_figures(monkeypatch):
    figures, lay_out = [], drawing._lay_out
    monkeypatch.setattr(forks, "usable_cores", lambda: 1)
    monkeypatch.setattr(drawing, "_lay_out", lambda *args: figures.append(lay_out(*args)) or figures[-1])
    return figures


@pytest.fixture(scope="session")
def full_report():
    """Every section, with awkward names wherever a user can put one."""
    script, formula, maths, foreign = AWKWARD_NAMES
    failed = replace(toy_fit("lost"), draws=np.empty((3, 0, 2)), stats={}, status="failed", failure=script)
    fits = [
        toy_fit(script, "wide", fleet=formula, divergences=3, simulated=True),
        toy_fit(script, foreign, fleet=formula, prior=(1, 1), simulated=True),
        toy_fit(maths, formula, fleet=maths, apart=0.2, simulated=True),
        toy_fit("plain", "wide", fleet=script, outlier=4.0, simulated=True),
        failed,
    ]
    reference = pd.DataFrame({"region": "east", "year": YEARS, "age2plus": 500.0})
    with pytest.MonkeyPatch.context() as monkeypatch:
        figures = _record_figures(monkeypatch)
        outcome, files = outputs_of(fits, title=f"</title>{script}", reference=reference)
    return SimpleNamespace(outcome=outcome, files=files, figures=figures, page=files["report.html"].decode())
