from typing import NamedTuple

import numpy as np
import pytest

from baranov.errors import InputError
from baranov.target import Parameter, Target


class Data(NamedTuple):
    weights: np.ndarray
    shift: float
    extras: tuple


def weighted_square(values, gradient, with_gradient, data):
    row, doubled, counts = data.extras
    weights = data.weights[row] * counts * (2.0 if doubled else 1.0)
    if with_gradient:
        gradient[:] = -weights * (values - data.shift)
    return -0.5 * np.sum(weights * (values - data.shift) ** 2)


def test_every_kind_of_data_reaches_the_kernel():
    weights = np.arange(6.0).reshape(2, 3).T
    weights.flags.writeable = False
    data = Data(weights, 0.5, (1, True, np.array([1, 10], np.int32)))
    target = Target([Parameter("x", 0.0, labels={"side": side}) for side in "ab"], weighted_square, data)
    value, gradient = target.log_density_and_gradient(np.array([1.5, 2.5]))
    assert target.names == ("x[a]", "x[b]")
    assert value == target.log_density(np.array([1.5, 2.5])) == -161.0
    assert list(gradient) == [-2.0, -160.0]


def test_all_faults_of_the_parameters_are_listed():
    parameters = [Parameter("a", 2.0, upper=1.0), Parameter("b", 1.0, log_scale=True), Parameter("a", 0.0)]
    with pytest.raises(InputError) as error:
        Target(parameters, weighted_square)
    assert len(error.value.problems) == 3
