"""The benchmarks' problem: the thesis's LorM variant, on given tables or on the simulated example."""

from pathlib import Path
from typing import Any

from baranov.config import Study, read_study
from baranov.errors import Problems
from baranov.models.catch_at_age import family
from baranov.models.catch_at_age.model import CatchAtAge
from benchmarks.peers.inputs import PeerInputs
from benchmarks.peers.translate import translate

PRIOR_SETS = ("wide", "tight")


def bundled_study(name: str, data: Path | None = None) -> Study:
    problems = Problems()
    study = read_study(name, data, problems)
    problems.raise_if_any()
    assert study is not None
    return study


class LorM:
    def __init__(self, data: Path | None) -> None:
        self._study = bundled_study("thesis" if data else "quickstart", data)

    def description(self) -> dict[str, Any]:
        simulated = self._study.spec["simulated"]
        data = "the bundled example (simulated data)" if simulated else "the SEDAR 52 tables"
        return {"data": data, "simulated": simulated}

    def model(self, priors: str) -> CatchAtAge:
        return family.build(self._study.spec, self._study.tables, "LorM", priors)

    def peer_inputs(self, priors: str) -> PeerInputs:
        return translate(self._study.spec, self._study.tables, priors, self.model(priors).target)
