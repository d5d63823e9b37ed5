from dataclasses import replace

import numpy as np
import pytest
from arviz_stats.base import array_stats
from scipy import stats

from baranov.sampling import metropolis, warmup
from baranov.sampling.chain import advance, start_chain
from baranov.sampling.settings import SamplerSettings
from baranov.sampling.state import ChainState, SamplingError
from baranov.target import Parameter
from tests.sampling.known import correlated_gaussian, known_target, run_chains

both_samplers = pytest.mark.parametrize("sampler", ["mh", "nuts"])


def assert_means(draws, expected):
    """Within 4.5 Monte Carlo errors, from chains good enough for that to be a narrow margin."""
    by_parameter = np.moveaxis(draws, -1, 0)
    error = array_stats.mcse(by_parameter, method="mean")
    assert np.all(error < 0.05 * draws.std(axis=(0, 1)))
    assert np.abs((draws.mean(axis=(0, 1)) - expected) / error).max() < 4.5


def ridge_against_a_bound(followers=11):
    """`x[0]` is a normal cut off two deviations short of its mean; the rest follow it closely."""
    size = followers + 1
    root = np.eye(size) * 20
    root[0, 0], root[1:, 0] = 1, -20
    parameters = [Parameter("lead", -3.0, upper=-2.0)]
    parameters += [Parameter("follower", 0.0, labels={"index": index}) for index in range(followers)]
    return known_target(parameters, precision=root.T @ root)


@both_samplers
def test_recovers_a_correlated_gaussian(sampler):
    target, mean, covariance = correlated_gaussian(20)
    draws, _ = run_chains(target, 1500, sampler=sampler)
    whitened = (draws - mean) @ np.linalg.inv(np.linalg.cholesky(covariance)).T
    assert_means(whitened, 0)
    assert_means(whitened**2, 1)
    assert_means(whitened[..., 1:] * whitened[..., :-1], 0)


@both_samplers
def test_recovers_bounded_and_skewed_distributions(sampler):
    parameters = [
        Parameter("gamma", 1.0, lower=0, log_scale=True),
        Parameter("uniform", 0.5, lower=-1, upper=3),
        Parameter("exponential", 1.0, lower=0),
        Parameter("spike_at_its_bound", 1.0, lower=0),
        Parameter("uniform_on_log_scale", 5.0, lower=1e-4, upper=100, log_scale=True),
        Parameter("log_uniform", 5.0, lower=1e-4, upper=100, log_scale=True),
    ]
    exact = [
        stats.gamma(3),
        stats.uniform(-1, 4),
        stats.expon(scale=1 / 3),
        stats.gamma(0.1),
        stats.uniform(1e-4, 100 - 1e-4),
        stats.loguniform(1e-4, 100),
    ]
    target = known_target(parameters, power=[2, 0, 0, -0.9, 0, -1], rate=[1, 0, 3, 1, 0, 0])
    draws, _ = run_chains(target, 4000, sampler=sampler)
    ranks = np.stack([each.cdf(draws[..., index]) for index, each in enumerate(exact)], axis=-1)
    assert_means(ranks, 1 / 2)
    for share in (0.05, 0.95):
        assert_means(1.0 * (ranks < share), share)


@both_samplers
def test_recovers_a_ridge_that_meets_a_bound(sampler):
    draws, _ = run_chains(ridge_against_a_bound(), 2000, sampler=sampler)
    cut = stats.truncnorm(-np.inf, -2)
    assert_means(draws, cut.mean())
    assert_means((draws - cut.mean()) ** 2, cut.var() + np.r_[0, np.full(11, 0.05**2)])


@both_samplers
def test_draws_do_not_depend_on_where_segments_are_cut(sampler):
    target, settings = ridge_against_a_bound(), SamplerSettings(sampler=sampler, warmup=120, thin=2)
    whole_state, whole = advance(target, settings, start_chain([7], 1), until=25)
    state, pieces = start_chain([7], 1), []
    while state.draws < 25:
        state, draws = advance(target, settings, ChainState.from_bytes(state.to_bytes()), until=25, seconds=0)
        pieces.append(draws)
    assert len(pieces) > 100
    np.testing.assert_array_equal(np.concatenate([piece.values for piece in pieces]), whole.values)
    for name, values in whole.stats.items():
        np.testing.assert_array_equal(np.concatenate([piece.stats[name] for piece in pieces]), values)
    assert state.evaluations == whole_state.evaluations


@both_samplers
def test_a_segment_can_be_repeated_and_leaves_its_input_alone(sampler):
    target, settings = ridge_against_a_bound(), SamplerSettings(sampler=sampler, warmup=50)
    state, _ = advance(target, settings, start_chain([3], 0), until=5)
    for array in state.arrays.values():
        array.flags.writeable = False
    first, second = (advance(target, settings, state, until=15)[1] for _ in range(2))
    assert state.draws == 5
    np.testing.assert_array_equal(first.values, second.values)
    np.testing.assert_allclose(
        first.stats["lp"], [target.log_density(row) for row in first.values], rtol=1e-9
    )


def test_chains_and_seeds_have_streams_of_their_own():
    target, settings = ridge_against_a_bound(), SamplerSettings(warmup=0)
    states = [start_chain(seed, chain) for seed, chain in (([1], 0), ([1], 1), ([2], 0), ([1, 1], 0))]
    assert len({advance(target, settings, state, until=1)[1].values.tobytes() for state in states}) == 4


def test_blocks_accept_a_fifth_to_two_fifths_unless_at_their_cap():
    target, _, _ = correlated_gaussian(64)
    parameters = [Parameter("x", 1.0, lower=0, log_scale=True, labels={"i": i}) for i in range(64)]
    for each in (target, known_target(parameters, power=-0.7, rate=1)):
        _, [(state, _)] = run_chains(each, 300, chains=1)
        tuning = state.arrays["block_tuning"]
        acceptance = tuning[:, metropolis.ACCEPTED] / tuning[:, metropolis.PROPOSED]
        at_cap = tuning[:, metropolis.LOG_STEP] == 0
        assert np.all((acceptance > 0.2) & ((acceptance < 0.4) | at_cap))


def test_a_large_block_leaves_one_coordinate_s_far_tail():
    parameters = [Parameter("x", 0.0, upper=2.5, labels={"i": i}) for i in range(30)]
    target, settings = known_target(parameters, precision=np.eye(30)), SamplerSettings()
    state, _ = advance(target, settings, start_chain([2], 0), until=0)
    state.arrays["position"] = np.where(np.arange(32) == 29, 7.0, state.arrays["position"])
    values = advance(target, settings, state, until=30)[1].values[:, state.arrays["order"][29]]
    assert np.mean(values > 2.3) < 0.3


def test_divergences_survive_thinning():
    target = known_target([Parameter("x", 0.0)], precision=1.0)
    settings = SamplerSettings(sampler="nuts", warmup=0, thin=5)
    state, _ = advance(target, settings, start_chain([0], 0), until=0)
    state.arrays["step_tuning"] = np.full(3, np.log(15.0))
    assert advance(target, settings, state, until=200)[1].stats["diverging"].mean() > 0.95


@both_samplers
def test_a_chain_can_begin_from_another_fit_s_tuning(sampler):
    parent = ridge_against_a_bound()
    _, [(tuned, _)] = run_chains(parent, 0, chains=1, sampler=sampler)
    mean, precision, *_ = parent.data
    shifted = known_target([Parameter("lead", -3.0, upper=-1.0), *parent.parameters[1:]], mean, precision)
    starts = [
        start_chain([5], chain, start=np.full(12, start), tuned=tuned) for chain, start in enumerate([-2, 0])
    ]
    draws = [
        advance(shifted, SamplerSettings(sampler=sampler), state, until=2000)[1].values for state in starts
    ]
    assert_means(np.array(draws), stats.truncnorm(-np.inf, -1).mean())


def test_a_geometry_that_loses_the_chain_s_place_is_not_adopted(monkeypatch):
    def unstable(target, old, *arguments, **options):
        return replace(old, centre=old.centre + 1e18)

    monkeypatch.setattr(warmup, "learn", unstable)
    draws, _ = run_chains(
        known_target([Parameter("x", 0.0)], mean=300.0, precision=1.0), 1000, sampler="nuts"
    )
    assert_means(draws, 300)


def test_an_impossible_start_is_explained():
    target = known_target([Parameter("x", -1.0)], power=1.0)
    with pytest.raises(SamplingError, match="not finite at the starting values"):
        advance(target, SamplerSettings(), start_chain([0], 0), until=1)


@pytest.mark.parametrize(
    ("share", "asked", "expected"),
    [(0.0, None, 0.88), (0.01, None, 0.97), (0.5, None, 0.98), (0.5, 0.8, 0.8)],
)
def test_divergences_in_the_pilot_shorten_the_steps_unless_the_user_chose(share, asked, expected):
    target, settings = correlated_gaussian(20)[0], SamplerSettings(sampler="nuts", target_acceptance=asked)
    state = start_chain([1], 0)
    while state.stage < len(warmup.stages(settings, False)) - 1:
        state, _ = advance(target, settings, state, until=0, seconds=0)
    assert len(state.arrays["pilot_diverged"]) == 660
    state.arrays["pilot_diverged"] = np.array([share])
    acceptance = advance(target, settings, state, until=2000)[1].stats["acceptance_rate"].mean()
    assert 1 - acceptance == pytest.approx(1 - expected, rel=0.45)
