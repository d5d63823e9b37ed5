import io
import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from baranov.sampling import warmup
from baranov.sampling.balancing import balance
from baranov.sampling.chain import advance, start_chain
from baranov.sampling.factor import Factor
from baranov.sampling.mode import Climb
from baranov.sampling.settings import SamplerSettings
from baranov.sampling.state import ChainState
from baranov.target import Parameter
from tests.sampling.known import known_target, run_chains
from tests.sampling.test_chain import assert_means, both_samplers

HUBS = 8


@pytest.fixture
def low_rank(monkeypatch):
    monkeypatch.setattr(warmup, "hub_count", lambda parameters: min(parameters, HUBS))


def in_full(factor):
    return np.hstack([factor.columns, np.eye(len(factor))[:, factor.hubs :] * factor.diagonal])


def random_factor(size, hubs, random):
    columns = np.tril(random.normal(0, 0.3, (size, hubs)), -1) + np.eye(size, hubs)
    return Factor(columns, random.uniform(0.5, 2, size - hubs))


def gaussian_with_hubs(size=48, hubs=6, neighbours=0.0):
    """A few parameters, scattered among the others, on which all of those depend closely."""
    random = np.random.default_rng(0)
    root = 0.1 * np.eye(size) + 0.1 * neighbours * np.eye(size, k=-1)
    root[:, :hubs] = np.tril(random.normal(size=(size, hubs)), -1) + np.eye(size, hubs)
    shuffle, scale = random.permutation(size), 10 ** random.uniform(-2, 2, size)
    root = root[shuffle] * scale[:, None]
    mean, covariance = scale * random.normal(0, 3, size), root @ root.T
    parameters = [Parameter("x", 0.0, labels={"position": index}) for index in range(size)]
    return known_target(parameters, mean, np.linalg.inv(covariance)), mean, covariance


@given(st.integers(1, 12), st.integers(0, 12), st.integers(0, 2**32))
def test_a_factor_acts_as_its_full_matrix(hubs, others, seed):
    random, size = np.random.default_rng(seed), hubs + others
    factor, inner = (random_factor(size, hubs, random) for _ in range(2))
    full, matrix, growth = in_full(factor), random.normal(size=(size, 3)), random.uniform(1, 2, size)
    positions = np.r_[random.permutation(hubs), hubs + random.permutation(others)]
    reordered = in_full(factor.reordered(positions))
    for found, expected in [
        (factor.times(matrix), full @ matrix),
        (factor.solve(matrix), np.linalg.solve(full, matrix)),
        (factor.pull(matrix.T), matrix.T @ full),
        (factor.push(matrix.T), matrix.T @ np.linalg.inv(full)),
        (in_full(factor.after(inner)), full @ in_full(inner)),
        (in_full(factor.scaled(growth)), np.diag(growth) @ full),
        (reordered, np.linalg.cholesky(full[positions] @ full[positions].T)),
        (factor.spreads() ** 2, np.diag(full @ full.T)),
        (factor.log_determinant(), np.linalg.slogdet(full)[1]),
    ]:
        np.testing.assert_allclose(found, expected, atol=1e-9)


def test_the_climb_finds_the_hubs_and_so_the_whole_covariance():
    target, mean, covariance = gaussian_with_hubs()
    climb = Climb(target, target.start, HUBS)
    climb.ascend(tolerance=1e-6)
    root, scale = in_full(climb.factor)[np.argsort(climb.order)], np.sqrt(np.diag(covariance))
    np.testing.assert_allclose((climb.values - mean) / scale, 0, atol=1e-3)
    np.testing.assert_allclose(np.linalg.eigvals(np.linalg.solve(covariance, root @ root.T)), 1, atol=0.01)


def test_balancing_learns_a_dependence_on_the_hubs_that_the_factor_lacked():
    random, size, hubs = np.random.default_rng(1), 400, 100
    root = np.eye(size)
    root[hubs:, :hubs] = np.outer(random.normal(0, 0.2, size - hubs), random.normal(0, 0.1, hubs))
    normal = random.normal(size=(300, size))
    learned = balance(normal @ root.T, -normal @ np.linalg.inv(root), drivers=0, hubs=hubs, widening=0)
    assert np.linalg.cond(root) > 5
    assert np.linalg.cond(learned.solve(root)) < 1.5


@both_samplers
def test_recovers_a_gaussian_that_the_hubs_do_not_fully_describe(sampler, low_rank):
    target, mean, covariance = gaussian_with_hubs(neighbours=0.3)
    draws, [(state, _), *_] = run_chains(target, 1500, sampler=sampler)
    assert state.arrays["factor"].shape == (len(target), HUBS)
    whitened = (draws - mean) @ np.linalg.inv(np.linalg.cholesky(covariance)).T
    assert_means(whitened, 0)
    assert_means(whitened**2, 1)
    assert_means(whitened[..., 1:] * whitened[..., :-1], 0)


@both_samplers
def test_recovers_skewed_and_bounded_parameters_beyond_the_hubs(sampler, low_rank):
    parameters = [Parameter("x", 1.0, lower=0, log_scale=i % 2 == 0, labels={"i": i}) for i in range(21)]
    shape = np.linspace(1, 5, 21)
    draws, _ = run_chains(known_target(parameters, power=shape - 1, rate=1), 2000, sampler=sampler)
    assert_means(draws, shape)


@both_samplers
def test_resumes_exactly(sampler, low_rank):
    target, settings = gaussian_with_hubs()[0], SamplerSettings(sampler=sampler, warmup=120)
    state, pieces = start_chain([7], 1), []
    while state.draws < 10:
        state, draws = advance(target, settings, ChainState.from_bytes(state.to_bytes()), until=10, seconds=0)
        pieces.append(draws.values)
    whole = advance(target, settings, start_chain([7], 1), until=10)[1].values
    np.testing.assert_array_equal(np.concatenate(pieces), whole)


@pytest.mark.parametrize(("size", "number"), [(HUBS, 1), (HUBS + 1, 2)])
def test_only_a_low_rank_state_has_the_format_that_earlier_releases_refuse(low_rank, size, number):
    state, _ = advance(gaussian_with_hubs(size)[0], SamplerSettings(warmup=0), start_chain([1], 0), until=0)
    header = np.load(io.BytesIO(state.to_bytes()))["header"]
    assert json.loads(header.tobytes())["format"] == number
