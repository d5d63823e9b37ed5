"""The keys of a stock reduction study, and of its stock."""

import math
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, PositiveFloat, field_validator, model_validator

from baranov.models.juveniles.settings import Beliefs, Domain, Name, Strict, StudySettings, Truth
from baranov.numerics.lanes import Floats

Fishery = Literal["directed", "bycatch"]
Year = Annotated[int, Field(ge=0, le=9999)]
Rate = Annotated[float, Field(ge=0, le=5)]

DOMAINS = {
    "Md0": Domain(reaches_lower=True, block="productivity"),
    "R0": Domain(log_scale=True, block="productivity"),
    "CR": Domain(1.0, log_scale=True, block="productivity"),
    "peak_age": Domain(log_scale=True, block="vulnerability"),
    "old_vulnerability": Domain(reaches_lower=True, log_scale=True, block="vulnerability"),
    "dome_width": Domain(lengths=range(2, 3), log_scale=True, block="vulnerability"),
    "bycatch_vulnerability": Domain(
        lengths=range(4), reaches_lower=True, log_scale=True, block="vulnerability"
    ),
    "log_level": Domain(-math.inf),
    "index_sd": Domain(log_scale=True, block="variances"),
    "tau": Domain(log_scale=True, block="variances"),
}


class Growth(Strict):
    """Von Bertalanffy length at mid-year, and weight as `weight_scale * length ** weight_power`."""

    asymptotic_length: PositiveFloat
    rate: PositiveFloat
    age_at_zero_length: float = Field(lt=0.5)
    weight_scale: PositiveFloat
    weight_power: float = Field(gt=0, le=5)


class Fleet(Strict):
    fishery: Fishery
    unit: Literal["fish", "weight"]


class Composition(Strict):
    fishery: Fishery
    ages: tuple[int, int]

    @model_validator(mode="after")
    def _check_ages(self) -> Self:
        least = 1 if self.fishery == "directed" else 0
        if not least <= self.ages[0] < self.ages[1]:
            raise ValueError(f"ages must be a youngest of {least} or more, then an older one")
        return self


class Design(Strict):
    """What simulated data hold. A catch is a straight line between the years given."""

    catch: dict[str, Annotated[dict[Year, Annotated[float, Field(ge=0)]], Field(min_length=1)]]
    indices: dict[str, tuple[Year, Year]]
    age_composition: dict[str, tuple[Year, Year]] = Field({})


class Stock(Strict):
    """A list by age starts at age 0, and its last value holds for all older ages."""

    plus_group: int = Field(ge=3, le=200)
    natural_mortality: list[Annotated[float, Field(ge=1e-3, le=10)]] = Field(min_length=1)
    maturity: list[Annotated[float, Field(ge=0, le=1)]] = Field(min_length=2)
    growth: Growth
    fleets: dict[str, Fleet] = Field(min_length=1)
    indices: dict[str, Literal["vulnerable", "spawners"] | int] = Field(min_length=1)
    age_composition: dict[str, Composition] = Field({})
    simulated_design: Design | None = None

    @field_validator("maturity")
    @classmethod
    def _check_maturity(cls, maturity: list[float]) -> list[float]:
        if maturity[0] or not maturity[-1]:
            raise ValueError("must be 0 at age 0, and above 0 at the last age")
        return maturity

    @model_validator(mode="after")
    def _check_ages(self) -> Self:
        ages = {"natural_mortality": len(self.natural_mortality) - 1, "maturity": len(self.maturity) - 1}
        ages |= {f"indices.{name}": age for name, age in self.indices.items() if isinstance(age, int)}
        ages |= {f"age_composition.{name}": source.ages[1] for name, source in self.age_composition.items()}
        if outside := [key for key, age in ages.items() if not 0 <= age <= self.plus_group]:
            raise ValueError(
                f"keep {', '.join(outside)} within ages 0-{self.plus_group}, or raise plus_group"
            )
        return self

    def at_age(self, values: list[float]) -> Floats:
        return np.pad(np.array(values, float), (0, self.plus_group + 1 - len(values)), mode="edge")

    def weight_at_age(self) -> Floats:
        growth = self.growth
        years = np.arange(self.plus_group + 1) + 0.5 - growth.age_at_zero_length
        length = -growth.asymptotic_length * np.expm1(-growth.rate * years)
        return growth.weight_scale * length**growth.weight_power


class Scenario(Strict):
    """Indices and compositions simulated from known parameters, given the study's catches."""

    variant: str
    """The operating model."""
    truth: Truth
    recruitment_sd: float = Field(ge=0, le=3)
    seed: int = Field(1, ge=0)


class Variant(Strict):
    pulsed: ClassVar[bool] = False
    """Whether catches are taken at once at mid-year, rather than all through it."""

    compensation_age: int = Field(0, ge=0, le=2)
    recruitment_sd: float = Field(0.3, ge=0, le=3)
    """0 makes recruitment deterministic."""
    fit_ages: bool = True
    parameters: Beliefs = Field({})
    """Priors or fixed values that replace the prior set's."""
    scenario: Name | None = None
    """Fit this scenario's simulated observations in place of the study's."""


class ReductionSettings(StudySettings):
    stock: Stock
    variants: dict[Name, Variant] = Field(min_length=1)
    simulation: Scenario | None = None
    scenarios: dict[Name, Scenario] = Field({})
    last_year: Year | None = None
    reference_bycatch_f: list[Rate] = Field([0.0, 0.16, 0.5, 1.0], min_length=1, max_length=12)
