import numba
import numpy as np
import pytest

from baranov.numerics import elementary, lanes
from baranov.numerics.lanes import LANES, add_to, load, store


def compiled_map(function):
    @numba.njit
    def apply(values):
        result = np.empty_like(values)
        for index in range(0, len(values), LANES):
            store(result, index, function(load(values, index)))
        return result

    return apply


@pytest.mark.parametrize(
    ("function", "expected", "values"),
    [
        (elementary.exp, np.exp, np.linspace(-700, 709, 80_000)),
        (elementary.expm1, np.expm1, np.r_[-np.geomspace(1e-300, 50, 4000), np.geomspace(1e-300, 50, 4000)]),
        (elementary.log, np.log, np.r_[np.geomspace(1e-300, 1e300, 40_000), np.linspace(0.5, 2, 40_000)]),
        (elementary.log_of_positive, np.log, np.geomspace(1e-307, 1e307, 40_000)),
    ],
)
def test_elementary_functions_match_numpy(function, expected, values):
    np.testing.assert_allclose(compiled_map(function)(values), expected(values), rtol=7e-16)


def test_impossible_arguments_never_look_like_numbers():
    values = np.array([0.0, -1.0, np.nan, np.inf, -np.inf, 1e-320, 1.0, 1.0])
    assert not np.isfinite(compiled_map(elementary.log)(values)[:6]).any()
    assert np.isnan(compiled_map(elementary.exp)(values)[2])


def every_operation(table, narrow, result):
    first, second = load(table, (0, 0)), load(table, (1, 3))
    store(result, (0, 0), 2 * first - second / 3.0 + -load(narrow, 0))
    store(result, (1, 0), lanes.where_less(first, second, abs(first), 1.0))
    store(result, (2, 0), lanes.maximum(first, 0.0) + lanes.minimum(second, first))
    store(result, (3, 0), lanes.shift_up(first, second))
    store(result, (4, 0), lanes.shift_down(first, second))
    running = lanes.splat(1.5)
    running *= lanes.sqrt(abs(second))
    add_to(result, (4, 0), running)
    return lanes.total(first)


def test_compiled_operations_match_their_python_definitions():
    random = np.random.default_rng(0)
    table, narrow = random.normal(size=(2, 16)), random.normal(size=8).astype(np.float32)
    expected, actual = np.zeros((5, 8)), np.zeros((5, 8))
    total = numba.njit(every_operation)(table, narrow, actual)
    assert total == pytest.approx(every_operation(table, narrow, expected))
    np.testing.assert_allclose(actual, expected, rtol=1e-14)
