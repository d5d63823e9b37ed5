"""The keys of a monthly length-frequency study."""

import math
from typing import Annotated, Literal

from pydantic import Field, PositiveFloat

from baranov.models.juveniles.settings import Beliefs, Domain, Name, Strict, StudySettings, Truth

Month = Annotated[str, Field(pattern=r"^[0-9]{4}-(0[1-9]|1[0-2])$")]

_BY_AGE = range(2, 3)
DOMAINS = {
    "Z": Domain(lengths=_BY_AGE, reaches_lower=True, block="mortality"),
    "M": Domain(lengths=_BY_AGE, reaches_lower=True, block="mortality"),
    "delta": Domain(-math.inf, block="mortality"),
    "q": Domain(reaches_lower=True, block="mortality"),
    "K": Domain(reaches_lower=True, block="growth"),
    "mu": Domain(lengths=_BY_AGE, block="growth"),
    "sigma": Domain(lengths=_BY_AGE, log_scale=True, block="growth"),
    "alpha": Domain(log_scale=True),
    "lambda": Domain(lengths=range(12), log_scale=True),
}


class Weights(Strict):
    """The penalty weights `b` of equations 8 to 11. Each is 1 over twice a variance."""

    cpue: PositiveFloat = 1.0
    length_deviation: PositiveFloat = 0.05
    age_deviation: PositiveFloat = 1.0
    recruitment_deviation: PositiveFloat = 1.0

    def sd(self, name: str) -> float:
        return math.sqrt(0.5 / getattr(self, name))


class Variant(Strict):
    growth: Literal["von_bertalanffy", "linear"] = "von_bertalanffy"
    density_dependent: bool = True
    effort: bool = False
    """Whether total mortality is `M + q * effort`."""
    likelihood: Literal["multinomial", "dirichlet_multinomial"] = "multinomial"
    parameters: Beliefs = Field({})
    """Priors or fixed values that replace the prior set's."""

    def fixed_by_form(self) -> Beliefs:
        unused = {
            "K": self.growth == "linear",
            "delta": not self.density_dependent,
            "q": not self.effort,
            "M": not self.effort,
            "Z": self.effort,
        }
        fixed: Beliefs = {name: 0.0 for name, absent in unused.items() if absent}
        return fixed | ({"alpha": 1.0} if self.likelihood == "multinomial" else {})


class Lengths(Strict):
    first: PositiveFloat
    width: PositiveFloat
    count: int = Field(ge=2, le=1000)


class Simulation(Strict):
    variant: str
    truth: Truth
    seed: int = Field(1, ge=0)
    months: tuple[Month, Month]
    unsampled: list[Month] = Field([])
    fish_measured: list[Annotated[int, Field(ge=1)]] = Field(min_length=12, max_length=12)
    """In each calendar month, from January."""
    lengths: Lengths
    effort: dict[int, PositiveFloat] = Field({})


class GazeySettings(StudySettings):
    first_month: int = Field(7, ge=1, le=12)
    """The calendar month in which age 0 appears, and in which each year begins."""
    weights: Weights = Weights()
    variants: dict[Name, Variant] = Field(min_length=1)
    simulation: Simulation | None = None
