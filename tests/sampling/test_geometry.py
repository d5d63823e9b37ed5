import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from baranov.numerics.lanes import LANES, pad
from baranov.sampling.coordinates import evaluate_rows
from baranov.sampling.geometry import Geometry
from baranov.sampling.mode import find_mode
from baranov.target import Parameter
from tests.sampling.known import correlated_gaussian, known_target

KINDS = [
    {},
    {"lower": 0.0},
    {"upper": 3.0},
    {"lower": 0.5, "upper": 2.0},
    {"lower": 0.0, "log_scale": True},
    {"lower": 0.1, "upper": 4.0, "log_scale": True},
]


def random_geometry(size, seed):
    random = np.random.default_rng(seed)
    parameters = [Parameter(f"x{index}", 1.0, **random.choice(KINDS)) for index in range(size)]
    order, leading = random.permutation(size), random.integers(size + 1)
    tiers = np.unique([0, leading, *range(0, leading, LANES), *random.integers(leading + 1, size=4)])
    later = np.arange(size)[:, None] >= np.repeat(tiers[1:], np.diff(tiers))
    hubs = min(size, LANES * random.integers(max(1, -(-leading // LANES)), 6))
    geometry = Geometry(
        order,
        np.array([parameter.log_scale for parameter in parameters])[order],
        random.uniform(0.3, 1, size),
        random.uniform(0, 1, size),
        (np.tril(random.normal(0, 0.05, (size, hubs)), -1) + 0.4 * np.eye(size, hubs)).astype(np.float32),
        random.normal(0, 0.3, (3, leading)),
        (random.normal(0, 0.1, (size, leading)) * later).astype(np.float32),
        (random.normal(0, 0.03, (size, leading)) * later)[:, :5].astype(np.float32),
        tiers,
        random.uniform(0.2, 0.6, size - hubs),
    )
    return known_target(parameters, precision=np.eye(size)), geometry, random


def evaluate(space, position):
    value, gradient = np.empty(1), np.zeros_like(pad(position[None]))
    evaluate_rows(space, pad(position[None]), value, gradient)
    return value[0], gradient[0, : len(position)], space.values.copy()


def differences(function, position):
    steps = 1e-6 * np.eye(len(position))
    return np.array([(function(position + step) - function(position - step)) / 2e-6 for step in steps])


@given(st.integers(1, 30), st.integers(0, 2**32))
def test_the_map_its_inverse_its_jacobian_and_its_adjoint_agree(size, seed):
    target, geometry, random = random_geometry(size, seed)
    space, constants = geometry.coordinates(target), []
    for position in random.normal(size=(2, size)):
        value, gradient, values = evaluate(space, position)
        np.testing.assert_allclose(geometry.whiten(target, values)[:size], position, atol=1e-8)
        np.testing.assert_allclose(
            gradient, differences(lambda z: evaluate(space, z)[0], position), atol=1e-5
        )
        jacobian = differences(lambda z: evaluate(space, z)[2], position)
        constants.append(value - target.log_density(values) - np.linalg.slogdet(jacobian)[1])
    assert constants[0] == pytest.approx(constants[1], abs=1e-5)


def test_the_mode_of_a_gaussian_is_its_mean_with_its_covariance():
    target, mean, covariance = correlated_gaussian(12)
    mode, scale = find_mode(target), np.sqrt(np.diag(covariance))
    np.testing.assert_allclose((mode.values - mean) / scale, 0, atol=1e-5)
    np.testing.assert_allclose((mode.covariance - covariance) / np.outer(scale, scale), 0, atol=1e-4)


def test_the_mode_is_that_of_the_natural_scale():
    mode = find_mode(known_target([Parameter("x", 9.0, lower=0, log_scale=True)], power=4.0, rate=2.0))
    assert (mode.values[0], mode.covariance[0, 0]) == pytest.approx((2.0, 1.0), rel=1e-4)
