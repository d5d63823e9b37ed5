import itertools

import numpy as np

from baranov.analysis import correlations
from baranov.analysis.correlations import confounded_with, correlation_matrix, largest_correlations
from baranov.target import Parameter, Target
from tests.analysis.toy import no_density


def test_the_ten_largest_are_those_of_numpy_when_read_in_slices(monkeypatch):
    monkeypatch.setattr(correlations, "_VALUES_READ_AT_ONCE", 500)
    random = np.random.default_rng(0)
    draws = random.normal(size=(3, 200, 9)) @ random.normal(size=(9, 9)) + 1e9
    expected = np.corrcoef(draws.reshape(-1, 9).T)
    pairs = sorted(itertools.combinations(range(9), 2), key=lambda pair: -abs(expected[pair]))[:10]
    table = largest_correlations(range(9), correlation_matrix(draws, draws.mean(axis=(0, 1))))
    assert list(zip(table["parameter_1"], table["parameter_2"], strict=True)) == pairs
    np.testing.assert_allclose(table["correlation"], [expected[pair] for pair in pairs], rtol=1e-6)


def test_a_stuck_or_lone_parameter_has_no_correlations():
    draws = np.random.default_rng(0).normal(size=(2, 50, 3))
    draws[:, :, 1] = 2
    matrix = correlation_matrix(draws, draws.mean(axis=(0, 1)))
    assert largest_correlations("abc", matrix).to_numpy()[:, :2].tolist() == [["a", "c"]]
    assert largest_correlations("a", matrix[:1, :1]).empty


def test_confounding_is_grouped_by_variable():
    recruits = [Parameter("R", 0, labels={"year": year}) for year in (1990, 1991, 1992)]
    target = Target([Parameter("M", 0), *recruits, Parameter("q", 0), Parameter("f", 0)], no_density)
    matrix = np.array([[1, 0.6, 0.9, 0.2, -0.7, np.nan]])
    assert confounded_with(target, matrix, 0) == "R[1991] +0.90 (and 1 more); q -0.70"
