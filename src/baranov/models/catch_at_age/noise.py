"""Random observations about their predictions, with the errors that the likelihood assumes."""

from collections.abc import Sequence

import numpy as np

from baranov.models.catch_at_age.assembly.compositions import Sampled
from baranov.models.catch_at_age.assembly.totals import Total
from baranov.models.catch_at_age.kernel.layout import DIRICHLET_MULTINOMIAL, LOGISTIC_NORMAL, ROBUST, Floats

_LEAST_SHARE = 1e-3


def noisy_totals(
    totals: Sequence[Total], predicted: Floats, slots: Floats, random: np.random.Generator, *, anew: bool
) -> Floats:
    """(draw, total). A normal error's CV is of the observed value; of the prediction, if made `anew`."""
    extra_sd = slots[:, [total.extra_sd for total in totals]]
    variance = np.array([t.variance for t in totals]) + np.array([t.multiplier for t in totals]) * extra_sd**2
    errors = np.sqrt(variance) * random.standard_normal(predicted.shape)
    normal = np.array([total.normal for total in totals], bool)
    if anew:  # A table holds no value below zero.
        return np.asarray(
            predicted * np.where(normal, np.maximum(1.0 + errors, _LEAST_SHARE), np.exp(errors))
        )
    return np.where(
        normal, predicted + errors * [total.value for total in totals], predicted * np.exp(errors)
    )


def whole_fish(sample_size: float) -> int:
    return max(round(sample_size), 1)


def noisy_composition(
    sampled: Sampled, predicted: Floats, slots: Floats, sample_size: float, random: np.random.Generator
) -> Floats:
    """(draw, bin) proportions."""
    dispersion, fish = slots[:, [sampled.sample["dispersion"]]], whole_fish(sample_size)
    if sampled.likelihood == LOGISTIC_NORMAL:
        sd = dispersion / np.sqrt(sampled.sample["size"])
        return _proportions(predicted * np.exp(sd * random.standard_normal(predicted.shape)))
    if sampled.likelihood == DIRICHLET_MULTINOMIAL:
        # Gamma variates by their logarithms, since those of a small shape underflow.
        shape = np.maximum(dispersion * fish * predicted, 1e-200)
        logs = np.log(random.gamma(shape + 1.0)) - random.standard_exponential(shape.shape) / shape
        predicted = np.exp(logs - logs.max(axis=1, keepdims=True))
    if sampled.likelihood == ROBUST:  # It is no proper density, and stands for the multinomial.
        fish = whole_fish(min(sample_size, 1000))
    return np.asarray(random.multinomial(fish, _proportions(predicted)) / fish)


def _proportions(amounts: Floats) -> Floats:
    """Where the model has no fish at all, the kernel too takes every bin as equally likely."""
    amounts = np.where(amounts.any(axis=1, keepdims=True), amounts, 1.0)
    return np.asarray(amounts / amounts.sum(axis=1, keepdims=True))
