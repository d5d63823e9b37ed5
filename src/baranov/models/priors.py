"""Priors as users write them, on the natural scale, and the sets that give them to parameters by name."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Annotated, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict, Field, model_validator
from scipy import special

Number = Annotated[float, Field(allow_inf_nan=False, strict=True)]
_Floats = NDArray[np.float64]
_FORMS = ("uniform", "log_uniform", "normal", "lognormal", "beta")
_PATTERN = re.compile(r"([A-Za-z]\w*)(?:\[(.+)\])?")


class Prior(BaseModel):
    """`uniform`, `log_uniform`: [lower, upper]. `normal`, `beta`: [mean, sd]. `lognormal`: [median, sd]."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    uniform: tuple[Number, Number] | None = None
    log_uniform: tuple[Number, Number] | None = None
    normal: tuple[Number, Number] | None = None
    lognormal: tuple[Number, Number] | None = None
    beta: tuple[Number, Number] | None = None
    lower: Number | None = None
    upper: Number | None = None
    start: Number | None = None

    @model_validator(mode="after")
    def _is_a_distribution(self) -> Self:
        if sum(getattr(self, form) is not None for form in _FORMS) != 1:
            raise ValueError(f"give exactly one of {', '.join(_FORMS)}")
        self.within(-math.inf, math.inf)
        return self

    def within(self, lower: float, upper: float) -> "Distribution":
        """Truncated to the values that a parameter can take. Raises ValueError if that leaves nothing."""
        form = next(form for form in _FORMS if getattr(self, form) is not None)
        first, second = getattr(self, form)
        low = -math.inf if self.lower is None else self.lower
        high = math.inf if self.upper is None else self.upper
        if form in ("uniform", "log_uniform"):
            low, high = max(low, first), min(high, second)
        elif second <= 0:
            raise ValueError(f"its standard deviation is {second:g}; give one above 0")
        if form in ("log_uniform", "lognormal") and first <= 0:
            raise ValueError(f"a {form} prior cannot begin with {first:g}; give a number above 0")
        if form == "lognormal":
            low = max(low, 0.0)
        if form == "beta":
            low = max(lower, 0.0) if self.lower is None else low
            high = min(upper, 1.0) if self.upper is None else high
        if not low < high:
            raise ValueError(f"its bounds, {low:g} and {high:g}, are crossed or equal; put the lower first")
        if not max(low, lower) < min(high, upper):
            raise ValueError(f"it allows no value between {lower:g} and {upper:g}; move its bounds")
        result = Distribution(form, first, second, max(low, lower), min(high, upper))
        if form == "beta" and not second * second < (first - result.lower) * (result.upper - first):
            raise ValueError(
                f"no beta on ({result.lower:g}, {result.upper:g}) has that mean and sd; lower the sd"
            )
        if not math.isfinite(result.constant):
            raise ValueError(f"it has no weight between {result.lower:g} and {result.upper:g}; move it")
        if self.start is not None and not result.lower < self.start < result.upper:
            raise ValueError(
                f"it starts at {self.start:g}; start between {result.lower:g} and {result.upper:g}"
            )
        return result


Setting = Number | Literal["estimate"] | Prior
"""A fixed value, or a parameter to estimate: under its default prior, or under this one."""


@dataclass(frozen=True)
class Distribution:
    """A proper density between two bounds. `centre` and `spread` are the prior's two numbers."""

    form: str
    centre: float
    spread: float
    lower: float
    upper: float

    def __str__(self) -> str:
        bounds = f"({self.lower:.4g}, {self.upper:.4g})"
        if self.form in ("uniform", "log_uniform"):
            return f"{self.form} {bounds}"
        centre = "median" if self.form == "lognormal" else "mean"
        unbounded = self.upper == math.inf and self.lower == (0 if self.form == "lognormal" else -math.inf)
        text = f"{self.form} ({centre} {self.centre:.4g}, sd {self.spread:.4g})"
        return text if unbounded else f"{text} within {bounds}"

    @cached_property
    def beta_shapes(self) -> tuple[float, float]:
        mean, sd = (self.centre - self.lower) / self._range, self.spread / self._range
        concentration = mean * (1 - mean) / sd**2 - 1
        return mean * concentration, (1 - mean) * concentration

    @cached_property
    def constant(self) -> float:
        """The part of the log density that does not depend on the value."""
        if self.form == "uniform":
            return -math.log(self._range)
        if self.form == "log_uniform":
            return -math.log(math.log(self.upper / self.lower))
        if self.form == "beta":
            return -float(special.betaln(*self.beta_shapes)) - (sum(self.beta_shapes) - 1) * math.log(
                self._range
            )
        weight = self._weight_below(self.upper) - self._weight_below(self.lower)
        return -math.log(self.spread * math.sqrt(2 * math.pi) * weight) if weight > 1e-12 else math.inf

    def log_density(self, values: _Floats) -> _Floats:
        if self.form == "uniform":
            return np.full(values.shape, self.constant)
        if self.form == "normal":
            return self.constant - 0.5 * ((values - self.centre) / self.spread) ** 2
        if self.form == "beta":
            first, second = self.beta_shapes
            shape = special.xlogy(first - 1, values - self.lower) + special.xlogy(
                second - 1, self.upper - values
            )
            return np.asarray(self.constant + shape)
        density = self.constant - np.log(values)
        if self.form == "lognormal":
            density -= 0.5 * (np.log(values / self.centre) / self.spread) ** 2
        return np.asarray(density)

    def sample(self, count: int, random: np.random.Generator) -> _Floats:
        if self.form == "uniform":
            return random.uniform(self.lower, self.upper, count)
        if self.form == "log_uniform":
            return np.exp(random.uniform(math.log(self.lower), math.log(self.upper), count))
        if self.form == "beta":
            return self.lower + self._range * random.beta(*self.beta_shapes, count)
        shares = random.uniform(self._weight_below(self.lower), self._weight_below(self.upper), count)
        distance = self.spread * special.ndtri(shares)
        return np.asarray(self.centre + distance if self.form == "normal" else self.centre * np.exp(distance))

    def plausible(self, guess: float, log_scale: bool) -> float:
        """The value nearest to `guess` that lies well inside the bounds, and not far out in a tail."""
        if self.form in ("normal", "beta"):
            guess = min(max(guess, self.centre - 2 * self.spread), self.centre + 2 * self.spread)
        if self.form == "lognormal":
            reach = math.exp(min(2 * self.spread, 100))
            guess = min(max(guess, self.centre / reach), self.centre * reach)
        below = above = 0.1 * self._range if math.isfinite(self._range) else 0.1
        if log_scale or self.lower >= 0:
            below, above = min(below, 0.5 * self.lower) or min(below, 1e-9), min(above, 0.2 * self.upper)
        return min(max(guess, self.lower + below), self.upper - above)

    def flat_on_log(self) -> "Distribution":
        if self.form == "uniform" and self.lower <= 0:
            raise ValueError("it cannot be flat on the logarithm down to 0; give a lower bound above 0")
        return replace(self, form="log_uniform") if self.form == "uniform" else self

    @property
    def _range(self) -> float:
        return self.upper - self.lower

    def _weight_below(self, value: float) -> float:
        if self.form == "lognormal":
            return float(special.ndtr(math.log(value / self.centre) / self.spread)) if value > 0 else 0.0
        return float(special.ndtr((value - self.centre) / self.spread))


def split_pattern(pattern: str) -> tuple[str, tuple[str, ...]] | None:
    """`f[trawl,*]` as its variable and labels, or None if it is not of that form."""
    match = _PATTERN.fullmatch(pattern.strip())
    if match is None:
        return None
    return match[1], tuple(label.strip() for label in match[2].split(",")) if match[2] else ()


class ByName(dict[str, list[tuple[tuple[str, ...], str]]]):
    """Finds which of some patterns, such as `f`, `f[trawl]` or `M[*,0]`, names a parameter."""

    def __init__(self, patterns: Sequence[str] | Mapping[str, object]) -> None:
        for pattern in patterns:
            if parts := split_pattern(pattern):
                self.setdefault(parts[0], []).append((parts[1], pattern))
        for candidates in self.values():
            # Ties fall the same way however the keys were ordered when they were stored.
            candidates.sort(key=lambda item: (sum(label != "*" for label in item[0]), item[0]), reverse=True)

    def find(self, variable: str, labels: Sequence[object]) -> str | None:
        """The pattern with the most labels among those that fit."""
        names = [str(label) for label in labels]
        for wanted, pattern in self.get(variable, ()):
            if len(wanted) <= len(names) and all(w in ("*", n) for w, n in zip(wanted, names, strict=False)):
                return pattern
        return None
