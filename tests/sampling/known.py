"""Distributions whose moments are known in closed form, all on one compiled kernel."""

import numpy as np

from baranov.numerics.jit import kernel
from baranov.sampling.chain import advance, start_chain
from baranov.sampling.settings import SamplerSettings
from baranov.target import Parameter, Target


@kernel
def gaussian_times_powers(values, gradient, with_gradient, data):
    """A Gaussian with the given precision, times `x^power exp(-rate x)` for each parameter."""
    mean, precision, power, rate = data
    result = 0.0
    for row in range(len(values)):
        pull = 0.0
        for column in range(len(values)):
            pull -= precision[row, column] * (values[column] - mean[column])
        result += 0.5 * pull * (values[row] - mean[row]) - rate[row] * values[row]
        pull -= rate[row]
        if power[row] != 0:
            result += power[row] * np.log(values[row])
            pull += power[row] / values[row]
        if with_gradient:
            gradient[row] = pull
    return result


def known_target(parameters, mean=0.0, precision=0.0, power=0.0, rate=0.0, **options):
    size = len(parameters)
    shapes = ((mean, size), (precision, (size, size)), (power, size), (rate, size))
    data = tuple(np.array(np.broadcast_to(value, shape), float, order="C") for value, shape in shapes)
    return Target(parameters, gaussian_times_powers, data, **options)


def correlated_gaussian(size, seed=0):
    """Scales over six orders of magnitude, with neighbours correlated at 0.98."""
    random = np.random.default_rng(seed)
    scale = 10 ** random.uniform(-3, 3, size)
    mean = scale * random.normal(0, 10, size)
    covariance = 0.98 ** np.abs(np.subtract.outer(range(size), range(size))) * np.outer(scale, scale)
    parameters = [Parameter("x", 0.0, labels={"position": index}) for index in range(size)]
    return known_target(parameters, mean, np.linalg.inv(covariance)), mean, covariance


def run_chains(target, draws, chains=3, seed=1, **settings):
    results = [
        advance(target, SamplerSettings(**settings), start_chain([seed], chain), until=draws)
        for chain in range(chains)
    ]
    return np.array([kept.values for _, kept in results]), results
