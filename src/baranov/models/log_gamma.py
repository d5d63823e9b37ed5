"""The logarithm of the gamma function, and its slope, on lanes: Stirling's series, eight steps up."""

import math

from baranov.numerics.elementary import log
from baranov.numerics.jit import inline
from baranov.numerics.lanes import Lanes

_HALF_LOG_2_PI = 0.5 * math.log(2.0 * math.pi)


@inline
def _steps(value: Lanes) -> tuple[Lanes, Lanes]:
    """`x (x + 1) ... (x + 7)` and its slope. Factors pair up as `x (x + 7)` plus a constant."""
    pair = value * (value + 7.0)
    low, high = pair * (pair + 6.0), (pair + 10.0) * (pair + 12.0)
    return low * high, (2.0 * value + 7.0) * ((2.0 * pair + 6.0) * high + low * (2.0 * pair + 22.0))


@inline
def log_gamma(value: Lanes) -> Lanes:
    """For values from 1e-300 to 1e30."""
    shifted = value + 8.0
    inverse = 1.0 / shifted
    square = inverse * inverse
    tail = 1 / 1260 - square * (1 / 1680 - square * (1 / 1188 - square * (691 / 360360)))
    series = inverse * (1 / 12 - square * (1 / 360 - square * tail))
    return (shifted - 0.5) * log(shifted) - shifted + _HALF_LOG_2_PI + series - log(_steps(value)[0])


@inline
def digamma(value: Lanes) -> Lanes:
    shifted = value + 8.0
    inverse = 1.0 / shifted
    square = inverse * inverse
    tail = 1 / 252 - square * (1 / 240 - square * (1 / 132 - square * (691 / 32760)))
    series = square * (1 / 12 - square * (1 / 120 - square * tail))
    product, slope = _steps(value)
    return log(shifted) - 0.5 * inverse - series - slope / product
