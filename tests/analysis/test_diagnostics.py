import numpy as np
import pytest
from arviz_stats.base import array_stats
from scipy.signal import lfilter

from baranov.analysis import diagnostics
from baranov.analysis.diagnostics import diagnose, ess_of_mean, gelman_rubin

AXES = {"chain_axis": 0, "draw_axis": 1}


def autoregressive(random, chains, length, correlations):
    return np.stack(
        [lfilter([1], [1, -rho], random.normal(size=(chains, length))) for rho in correlations], 2
    )


def awkward_draws(seed, chains, length):
    random = np.random.default_rng(seed)
    draws = autoregressive(random, chains, length, [-0.7, 0, 0.5, 0.9, 0.995, 0, 0, 0, 0.3])
    draws[0, :, 5] += 2
    draws[0, :, 6] *= 4
    draws[:, :, 7] = np.exp(3 * draws[:, :, 7])
    draws[:, :, 8] = draws[:, :, 8].round(1)
    return draws


@pytest.mark.parametrize(("chains", "length"), [(3, 1000), (2, 333), (4, 131), (3, 20), (2, 9), (3, 4)])
def test_every_statistic_equals_arviz(chains, length):
    draws = awkward_draws(length, chains, length)
    ours, batch = diagnose(draws), np.moveaxis(draws, 2, 0)
    for value, expected in [
        (ours.r_hat, array_stats.rhat(draws, **AXES)),
        (ours.ess_bulk, array_stats.ess(draws, **AXES)),
        (ours.ess_tail, array_stats.ess(draws, method="tail", prob=0.05, **AXES)),
        (ess_of_mean(batch), array_stats.ess(draws, method="mean", **AXES)),
        (gelman_rubin(batch), array_stats.rhat(draws, method="identity", **AXES)),
    ]:
        np.testing.assert_allclose(value, expected, rtol=1e-9)


def test_ess_of_an_autoregressive_chain_is_near_its_closed_form():
    draws = autoregressive(np.random.default_rng(1), 4, 20_000, [0.6])
    assert diagnose(draws).min_ess_bulk == pytest.approx(80_000 * 0.4 / 1.6, rel=0.06)


def test_the_rule_names_the_parameters_that_fail():
    draws = np.random.default_rng(2).normal(size=(3, 1000, 5))
    assert diagnose(draws).converged
    draws[0, :, 3] += 1
    draws[1, :, 1] *= 2
    result = diagnose(draws)
    assert not result.converged
    assert set(result.slowest(2)) == {1, 3}
    assert list(result.shortfall > 1) == list(~result.passed) == [False, True, False, True, False]


@pytest.mark.parametrize("value", [np.nan, np.inf, "stuck"])
def test_broken_draws_never_converge(value):
    draws = np.random.default_rng(3).normal(size=(3, 1000, 2))
    if value == "stuck":
        draws[:, :, 0] = 0.1
    else:
        draws[1, 7, 0] = value
    result = diagnose(draws)
    assert list(result.passed) == [False, True]
    assert np.isnan(result.max_r_hat)


@pytest.mark.parametrize("length", [0, 1, 3])
def test_too_few_draws_do_not_converge(length):
    assert not diagnose(np.random.default_rng(4).normal(size=(3, length, 2))).converged


def test_one_chain_is_judged_by_its_halves():
    draws = np.random.default_rng(5).normal(size=(1, 2000, 2))
    draws[0, 1000:, 1] += 1
    assert list(diagnose(draws).passed) == [True, False]


def test_batches_do_not_change_the_result_and_allow_an_early_stop(monkeypatch):
    draws = awkward_draws(6, 3, 1000)
    whole = diagnose(draws)
    monkeypatch.setattr(diagnostics, "_VALUES_READ_AT_ONCE", 15_000)
    monkeypatch.setattr(diagnostics, "_VALUES_IN_CACHE", 6_000)
    np.testing.assert_allclose(diagnose(draws).ess_tail, whole.ess_tail, rtol=1e-12)
    early = diagnose(draws, stop_at_failure=True)
    assert not early.converged
    assert len(early.r_hat) == 4
