"""Power-scaling sensitivity (Kallioinen et al. 2024), by arviz-stats."""

import math
import warnings

import numpy as np

from baranov.analysis.diagnostics import Floats

SENSITIVE = 0.05
FEWEST_DRAWS = 100
_POWERS = (0.99, 1.01)
_NOISE_SHIFTS, _NOISE_MULTIPLE = 12, 3


class PowerScaling:
    """Reweights draws as if one part of the log density were raised to a slightly different power.

    A part that is the same at every draw, such as a uniform prior, cannot be tested in this way.
    Its sensitivity is NaN, never 0.
    """

    def __init__(self, log_density: Floats) -> None:
        from arviz_stats.base import array_stats  # Slow to import, and not needed by every model.

        self._stats = array_stats
        self._weights: list[Floats] = []
        usable = len(log_density) >= FEWEST_DRAWS and np.isfinite(log_density).all()
        if usable and np.ptp(log_density) > 1e-9 * max(1, np.abs(log_density).max()):
            self._weights = [self._importance_weights(log_density, power) for power in _POWERS]

    def sensitivity(self, values: Floats) -> float:
        """How far the distribution of `values` moves for each doubling of the power."""
        if not self._weights or np.ptp(values) == 0:
            return math.nan
        lower, upper = self._weights
        return float(self._stats.power_scale_sense(values[None], lower, upper, *_POWERS))

    def noise(self, values: Floats) -> float:
        """The sensitivity that Monte Carlo error alone can give, found by mismatching draws and weights.

        It matters for a sum over hundreds of parameters, whose weights vary a great deal.
        """
        shifts = len(values) * np.arange(1, _NOISE_SHIFTS + 1) // (_NOISE_SHIFTS + 1)
        by_chance = [self.sensitivity(np.roll(values, shift)) for shift in shifts]
        return _NOISE_MULTIPLE * math.sqrt(np.mean(np.square(by_chance)))

    def _importance_weights(self, log_density: Floats, power: float) -> Floats:
        try:
            with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
                log_weights = self._stats.power_scale_lw(log_density, alpha=power)
        except ValueError:  # A tail of equal weights needs no smoothing.
            log_weights = np.full(1, np.nan)
        if not np.isfinite(log_weights).all():
            log_weights = (power - 1) * log_density
        weights = np.exp(log_weights - log_weights.max())
        return (weights / weights.sum())[None]
