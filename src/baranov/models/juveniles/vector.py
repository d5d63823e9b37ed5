"""In a kernel: from a draw to the whole parameter vector, and back again with the priors."""

import math
from typing import NamedTuple

from baranov.numerics.jit import helper, inline
from baranov.numerics.lanes import Floats, Integers

FORMS = ("uniform", "log_uniform", "normal", "lognormal", "beta")
_UNIFORM, _LOG_UNIFORM, _NORMAL, _LOGNORMAL = range(4)


class Vector(NamedTuple):
    estimated: Integers
    """Where each number of a draw goes in `values`, whose other entries are fixed."""
    values: Floats
    slopes: Floats
    form: Integers
    terms: Floats
    """(parameter, 4): its prior's centre and spread (for a beta, the two shapes), and bounds."""
    constant: float


@helper
def spread(draw: Floats, vector: Vector) -> None:
    for at in range(len(draw)):
        vector.values[vector.estimated[at]] = draw[at]
    for at in range(len(vector.slopes)):
        vector.slopes[at] = 0.0


@inline
def _log_prior(value: float, form: int, terms: Floats) -> tuple[float, float]:
    """Without its constant, and with its slope."""
    if form == _UNIFORM:
        return 0.0, 0.0
    if form == _LOG_UNIFORM:
        return -math.log(value), -1.0 / value
    if form == _NORMAL:
        distance = (value - terms[0]) / terms[1]
        return -0.5 * distance**2, -distance / terms[1]
    if form == _LOGNORMAL:
        distance = math.log(value / terms[0]) / terms[1]
        return -0.5 * distance**2 - math.log(value), -(distance / terms[1] + 1.0) / value
    above, below = value - terms[2], terms[3] - value
    rising, falling = terms[0] - 1.0, terms[1] - 1.0
    return rising * math.log(above) + falling * math.log(below), rising / above - falling / below


@helper
def add_priors(draw: Floats, gradient: Floats, with_gradient: bool, vector: Vector) -> float:
    """Returns the log prior. `gradient` gets its slopes, and those that are in `vector.slopes`."""
    result = vector.constant
    for at in range(len(draw)):
        density, slope = _log_prior(draw[at], vector.form[at], vector.terms[at])
        result += density
        if with_gradient:
            gradient[at] = slope + vector.slopes[vector.estimated[at]]
    return result
