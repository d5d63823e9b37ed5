import numpy as np
from scipy import special

from baranov.models.log_gamma import digamma, log_gamma


def test_they_match_scipy():
    values = np.concatenate([np.logspace(-300, 30, 400), np.linspace(0.01, 20, 400)])
    np.testing.assert_allclose(log_gamma(values), special.gammaln(values), rtol=1e-13, atol=1e-13)
    np.testing.assert_allclose(digamma(values), special.digamma(values), rtol=1e-13, atol=1e-12)
