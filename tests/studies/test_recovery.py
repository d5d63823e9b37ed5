import numpy as np
import pandas as pd
import pytest

from baranov.studies.recovery import recovery_table, with_errors


def estimates(parameter, means, half_width, converged=True):
    means = np.array(means, float)
    identity = {"variant": "A", "priors": "p", "replicate": range(len(means)), "converged": converged}
    bounds = {"q2.5": means - half_width, "q97.5": means + half_width}
    return pd.DataFrame(identity | {"parameter": parameter, "derived": False, "mean": means} | bounds)


def test_errors_and_coverage_match_hand_arithmetic():
    truth = pd.DataFrame({"parameter": ["M", "log_q", "zero"], "derived": False, "truth": [0.2, -10.0, 0.0]})
    rows = pd.concat(
        [
            estimates("M", [0.1, 0.18, 0.19, 0.22, 0.3], 0.05, converged=[False, True, True, True, True]),
            estimates("log_q", [-9, -9], 0.5),
            estimates("zero", [0, 0], 0),
            estimates("only_fitted", [1, 2], 1),
        ]
    )
    errors = with_errors(rows, truth)
    table = recovery_table(errors).set_index("parameter")
    columns = ["replicates", "median_ree", "q25_ree", "q75_ree", "coverage_95", "unconverged"]
    assert list(table.loc["M", columns]) == pytest.approx([5, -5, -10, 10, 0.6, 1])
    assert list(table.loc["log_q", ["median_ree", "coverage_95"]]) == pytest.approx([10, 0])
    assert np.isnan(table.loc["zero", "median_ree"]) and table.loc["zero", "coverage_95"] == 1
    assert "only_fitted" not in table.index and "only_fitted" in set(errors["parameter"])
