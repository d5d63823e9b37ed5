from types import SimpleNamespace

import pandas as pd
import pytest

from baranov.report.closing import headline

BOUND, UNCONVERGED = "not estimable: at a bound", "no verdict: not converged"


@pytest.mark.parametrize(
    ("verdicts", "said"),
    [
        (["estimable", UNCONVERGED, UNCONVERGED], "is estimable from these data, if the model is right"),
        (["estimable", BOUND, UNCONVERGED], "is estimable from these data in part"),
        (["estimable", BOUND, BOUND], "These data mostly do not settle natural mortality"),
        ([BOUND], "under these priors. Verdict: not estimable: at a bound."),
        ([UNCONVERGED], "is estimable. No verdict: not converged."),
    ],
)
def test_the_headline_follows_most_of_the_verdicts(verdicts, said):
    assert said in headline(SimpleNamespace(estimability=pd.DataFrame({"verdict": verdicts})))
