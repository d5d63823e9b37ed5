import pandas as pd
import pytest

from benchmarks.agreement import compare_samplers, compare_with_reference


def summary(means, error):
    fit = {"variant": "LorM", "priors": "tight", "sd": 2.0, "mcse_mean": error}
    return pd.DataFrame(fit | {"parameter": list(means), "mean": list(means.values())})


def test_means_are_matched_by_name_and_judged_by_both_errors():
    found = compare_samplers(summary({"g": 4.0, "Q": 1.0}, 0.3), summary({"Q": 1.5, "g": 7.5}, 0.4))
    assert found["largest_z"] == pytest.approx(7)
    assert found["root_mean_square_z"] == pytest.approx(5)
    assert (found["largest_at"], found["beyond_limit"]) == ("LorM tight g", 1)


def test_a_missing_error_is_not_agreement():
    assert compare_samplers(summary({"g": 4.0}, 0.3), summary({"g": 4.0}, float("nan")))["beyond_limit"] == 1


def test_the_reference_is_compared_in_its_own_standard_deviations():
    reference = pd.DataFrame({"parameter": ["Q", "g"], "mean": [1.1, 4.3], "sd": [1.0, 0.5]})
    found = compare_with_reference(summary({"g": 4.0, "Q": 1.0}, 0.3), reference)
    assert (found["largest_at"], found["beyond_limit"]) == ("g", 1)
    assert found["largest_difference_in_sds"] == pytest.approx(0.6)
