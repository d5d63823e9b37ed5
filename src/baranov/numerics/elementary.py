"""`exp` and `log` on lanes, to a few units in the last place. numba's own are scalar calls into C."""

import math

from baranov.numerics.jit import inline
from baranov.numerics.lanes import Lanes, binary_exponent, maximum, minimum, power_of_two, where_less

_LOG_2 = math.log(2.0)
_LOG2_E = 1.0 / _LOG_2
# log(2) in two parts; the first has so few bits that its product with an exponent is exact.
_LOG_2_HIGH = 0.693359375
_LOG_2_LOW = -2.1219444005469057e-4
_ROUNDER = 1.5 * 2.0**52
_SQRT_2 = math.sqrt(2.0)
# Both series are economised: their higher Chebyshev terms on the reduced range are left out.
_EXP_SERIES = (
    0.5000000000000001,
    0.1666666666666667,
    0.04166666666662413,
    0.008333333333326136,
    0.001388888891721154,
    0.00019841269874817515,
    2.4801521299750923e-05,
    2.75572554044176e-06,
    2.7620086491464514e-07,
    2.5105215165649368e-08,
)
"""Of `(exp(x) - 1 - x) / x^2`, in powers of x."""
_LOG_SERIES = (
    0.666666666666667,
    0.3999999999989895,
    0.28571428626199113,
    0.22222211101879027,
    0.18182891314269,
    0.15331654528864494,
    0.14617220101703512,
)
"""Of `(2 atanh(x) - 2x) / x^3`, in powers of x^2."""
_SMALLEST, _LARGEST = 2.0**-1020, 2.0**1020


@inline
def _exp_parts(value: Lanes) -> tuple[Lanes, Lanes]:
    """`scale` and `excess` such that `exp(value) = scale * (1 + excess)`."""
    value = minimum(maximum(value, -700.0), 709.0)
    exponent = (value * _LOG2_E + _ROUNDER) - _ROUNDER
    rest = (value - exponent * _LOG_2_HIGH) - exponent * _LOG_2_LOW
    # Terms are paired, so that the multiplications do not wait for one another.
    square, terms = rest * rest, _EXP_SERIES
    series = (terms[6] + terms[7] * rest) + square * (terms[8] + terms[9] * rest)
    series = (terms[4] + terms[5] * rest) + square * series
    series = (terms[2] + terms[3] * rest) + square * series
    series = (terms[0] + terms[1] * rest) + square * series
    return power_of_two(exponent), rest + square * series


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
    return where_less(value, _SMALLEST, -math.inf, _log_given(value, minimum(value, _LARGEST)))


@inline
def log_of_positive(value: Lanes) -> Lanes:
    """Quicker, for numbers from 1e-307 to 1e307. Infinity gives NaN."""
    return _log_given(value, value)


@inline
def _log_given(value: Lanes, magnitude: Lanes) -> Lanes:
    exponent = binary_exponent(magnitude * _SQRT_2)
    mantissa = value * power_of_two(-exponent)
    ratio = (mantissa - 1.0) / (mantissa + 1.0)
    # log(mantissa) = 2 atanh(ratio).
    square, terms = ratio * ratio, _LOG_SERIES
    fourth = square * square
    series = (terms[4] + terms[5] * square) + fourth * terms[6]
    series = (terms[2] + terms[3] * square) + fourth * series
    series = (terms[0] + terms[1] * square) + fourth * series
    return exponent * _LOG_2 + ratio * (2.0 + square * series)
