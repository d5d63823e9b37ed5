import numpy as np
import pytest
from scipy import integrate, stats

from baranov.analysis.sensitivity import SENSITIVE, PowerScaling


def exact_sensitivity(prior_mean, prior_sd, data_precision):
    """Kallioinen et al.'s gradient for a normal prior and a normal likelihood centred on 0, by quadrature."""

    def posterior(power):
        precision = data_precision + power / prior_sd**2
        return stats.norm(power * prior_mean / prior_sd**2 / precision, precision**-0.5)

    x = np.linspace(*posterior(1).ppf([0.5 / 20_000, 1 - 0.5 / 20_000]), 5000)

    def distance(p, q):
        middle = (p + q) / 2
        divergence = integrate.trapezoid(p * np.log2(p / middle) + q * np.log2(q / middle), x)
        return np.sqrt(divergence / integrate.trapezoid(p + q, x))

    base, scaled = posterior(1), posterior(1.01)
    either_way = distance(base.cdf(x), scaled.cdf(x)), distance(base.sf(x), scaled.sf(x))
    return base, max(either_way) / np.log2(1.01)


@pytest.mark.parametrize(("mean", "sd", "sensitive"), [(3, 1, True), (0, 0.3, True), (3, 10, False)])
def test_sensitivity_matches_the_conjugate_normal(mean, sd, sensitive):
    posterior, expected = exact_sensitivity(mean, sd, 4)
    draws = np.random.default_rng(0).permutation(posterior.ppf((np.arange(20_000) + 0.5) / 20_000))
    found = PowerScaling(stats.norm.logpdf(draws, mean, sd)).sensitivity(draws)
    assert found == pytest.approx(expected, rel=0.05)
    assert (found >= SENSITIVE) == sensitive


def test_a_uniform_prior_is_untestable_rather_than_harmless():
    draws = np.random.default_rng(0).normal(size=1000)
    rounding_error = 1e-13 * draws
    assert np.isnan(PowerScaling(-800 + rounding_error).sensitivity(draws))


def test_noise_covers_the_apparent_sensitivity_to_many_unrelated_priors():
    random = np.random.default_rng(0)
    scaling = PowerScaling(random.normal(0, 30, 1000))
    unrelated = random.normal(size=(20, 1000))
    assert max(map(scaling.sensitivity, unrelated)) > SENSITIVE
    assert max(scaling.sensitivity(values) - scaling.noise(values) for values in unrelated) < SENSITIVE
