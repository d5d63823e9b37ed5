import math

import numpy as np
import pytest
from pydantic import ValidationError
from scipy import integrate, stats

from baranov.models.priors import ByName, Prior

CASES = [
    (Prior(uniform=(-1, 3)), (0, math.inf), stats.uniform(0, 3)),
    (Prior(log_uniform=(0.01, 5)), (0, math.inf), stats.loguniform(0.01, 5)),
    (Prior(normal=(0.3, 0.5)), (0, math.inf), stats.truncnorm(-0.6, math.inf, 0.3, 0.5)),
    (Prior(normal=(2, 1), upper=2.5), (-math.inf, math.inf), stats.truncnorm(-math.inf, 0.5, 2, 1)),
    (Prior(lognormal=(0.2, 0.4)), (0, math.inf), stats.lognorm(0.4, scale=0.2)),
    (Prior(beta=(0.8, 0.8 * math.sqrt(12 / 576))), (0.2, 1), stats.beta(6, 2, 0.2, 0.8)),
]


@pytest.mark.parametrize(("prior", "support", "known"), CASES)
def test_densities_and_draws_are_scipys(prior, support, known):
    distribution, points = prior.within(*support), known.ppf([0.01, 0.4, 0.99])
    np.testing.assert_allclose(distribution.log_density(points), known.logpdf(points), rtol=1e-10)
    assert stats.kstest(distribution.sample(2000, np.random.default_rng(1)), known.cdf).pvalue > 0.01


def test_a_truncated_lognormal_integrates_to_one():
    distribution = Prior(lognormal=(0.8, 0.5), lower=0.1, upper=1).within(0, math.inf)
    assert integrate.quad(lambda x: np.exp(distribution.log_density(np.array(x))), 0.1, 1)[
        0
    ] == pytest.approx(1)


@pytest.mark.parametrize(("prior", "support", "known"), CASES)
@pytest.mark.parametrize("guess", [-1e9, 0.0, 1e-30, 0.5, 1e30])
@pytest.mark.parametrize("log_scale", [False, True])
def test_any_guess_becomes_a_start_inside_the_bounds(prior, support, known, guess, log_scale):
    distribution = prior.within(*support)
    assert (
        distribution.lower < distribution.plausible(guess, log_scale and support[0] >= 0) < distribution.upper
    )


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"uniform": [2, 1]}, "crossed"),
        ({"normal": [0, 1], "lower": 3, "upper": 2}, "crossed"),
        ({"normal": [1, 0]}, "standard deviation"),
        ({"log_uniform": [0, 1]}, "above 0"),
        ({"beta": [0.5, 0.6]}, "lower the sd"),
        ({"normal": [0, 1], "lower": 50}, "no weight"),
        ({"uniform": [0, 1], "start": 1}, "start between"),
        ({"uniform": [0, 1], "normal": [0, 1]}, "exactly one"),
        ({"uniform": [0, math.inf]}, "finite"),
    ],
)
def test_what_is_no_distribution_is_refused(keys, message):
    with pytest.raises(ValidationError, match=message):
        Prior(**keys)


def test_the_name_with_most_labels_wins():
    names = ByName(["f[trawl, 1990]", "f", "f[*,1991]", "f[trawl]"])
    assert names.find("f", ["trawl", 1990]) == "f[trawl, 1990]"
    assert names.find("f", ["trawl", 1992]) == "f[trawl]"
    assert names.find("f", ["line", 1991]) == "f[*,1991]"
    assert names.find("f", ["line", 1992]) == "f"
    assert names.find("v", ["trawl", 1]) is None
