"""`exp` and `log` on lanes, to a few units in the last place. numba's own are scalar calls into C."""

import math

from baranov.numerics.jit import inline
from baranov.numerics.lanes import Lanes, binary_exponent, maximum, minimum, power_of_two, where_less

_LOG2_E = 1.0 / math.log(2.0)
# log(2) in two parts; the first has so few bits that its product with an exponent is exact.
_LOG_2_HIGH = 0.693359375
_LOG_2_LOW = -2.1219444005469057e-4
_ROUNDER = 1.5 * 2.0**52
_SQRT_2 = math.sqrt(2.0)
_TAYLOR = tuple(1.0 / math.factorial(power) for power in range(14))
_SMALLEST, _LARGEST = 2.0**-1020, 2.0**1020


@inline
def _exp_parts(value: Lanes) -> tuple[Lanes, Lanes]:
    """`scale` and `excess` such that `exp(value) = scale * (1 + excess)`."""
    value = minimum(maximum(value, -700.0), 709.0)
    exponent = (value * _LOG2_E + _ROUNDER) - _ROUNDER
    rest = (value - exponent * _LOG_2_HIGH) - exponent * _LOG_2_LOW
    # Terms are paired, so that the multiplications do not wait for one another.
    square = rest * rest
    fourth = square * square
    low = (_TAYLOR[2] + _TAYLOR[3] * rest) + square * (_TAYLOR[4] + _TAYLOR[5] * rest)
    middle = (_TAYLOR[6] + _TAYLOR[7] * rest) + square * (_TAYLOR[8] + _TAYLOR[9] * rest)
    high = (_TAYLOR[10] + _TAYLOR[11] * rest) + square * (_TAYLOR[12] + _TAYLOR[13] * rest)
    return power_of_two(exponent), rest + square * (low + fourth * (middle + fourth * high))


@inline
def exp(value: Lanes) -> Lanes:
    """Arguments are held within -700 and 709, so the result is never zero, subnormal or infinite."""
    scale, excess = _exp_parts(value)
    return scale + scale * excess


@inline
def expm1(value: Lanes) -> Lanes:
    """`exp(value) - 1`, accurate near zero."""
    scale, excess = _exp_parts(value)
    return (scale - 1.0) + scale * excess


@inline
def log(value: Lanes) -> Lanes:
    """Minus infinity for zero, for negative numbers and for those below 1e-307."""
    exponent = binary_exponent(minimum(value, _LARGEST) * _SQRT_2)
    mantissa = value * power_of_two(-exponent)
    ratio = (mantissa - 1.0) / (mantissa + 1.0)
    # log(mantissa) = 2 atanh(ratio), whose series has the odd powers.
    square = ratio * ratio
    fourth = square * square
    eighth = fourth * fourth
    low = (2 / 3 + 2 / 5 * square) + fourth * (2 / 7 + 2 / 9 * square)
    high = (2 / 11 + 2 / 13 * square) + fourth * (2 / 15 + 2 / 17 * square)
    series = low + eighth * (high + eighth * (2 / 19))
    result = exponent * _LOG_2_HIGH + (2.0 * ratio + (ratio * square * series + exponent * _LOG_2_LOW))
    return where_less(value, _SMALLEST, -math.inf, result)
