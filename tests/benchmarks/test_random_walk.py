import numpy as np

from baranov.target import Parameter
from benchmarks.chains import assess
from benchmarks.random_walk import run_random_walk
from tests.sampling.known import known_target


def test_the_baseline_is_tuned_and_samples_a_bounded_distribution():
    parameters = [Parameter("gamma", 1.0, lower=0), Parameter("exponential", 1.0, lower=0)]
    target = known_target(parameters, power=[2.0, 0.0], rate=[1.0, 4.0])
    chains = [run_random_walk(target, target.start, 10_000, 2000, seed, 0) for seed in range(3)]

    figures = assess(chains, target.names)
    means = np.mean([chain.values for chain in chains], axis=(0, 1))
    errors = np.array([np.sqrt(3), 0.25]) / np.sqrt(figures["min_ess_bulk"])
    assert figures["converged"]
    assert np.all(np.abs(means - [3, 0.25]) < 4 * errors)
    assert 0.2 < figures["block_acceptance"][0] <= figures["block_acceptance"][1] < 0.4
