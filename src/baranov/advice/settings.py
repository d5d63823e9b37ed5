"""A study's `advice` section. `docs/advice.md` explains the keys."""

from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator


def _not_yes_or_no(given: Any) -> Any:
    if isinstance(given, bool):
        raise ValueError("should be a number")
    return given


Amount = Annotated[float, BeforeValidator(_not_yes_or_no), Field(ge=0, allow_inf_nan=False)]
Rate = Annotated[Amount, Field(le=100)]
Years = Annotated[int, BeforeValidator(_not_yes_or_no), Field(ge=1)]


class Step(BaseModel):
    """What the directed fleets do in one year."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    catch: Amount | None = None
    f: Rate | None = None
    times_reference_f: Rate | None = None
    times_recent_f: Rate | None = None

    @model_validator(mode="after")
    def _says_one_thing(self) -> Self:
        if len(self.model_dump(exclude_none=True)) != 1:
            raise ValueError(f"give exactly one of {', '.join(Step.model_fields)}")
        return self


Rule = Annotated[
    list[Step],
    BeforeValidator(lambda given: given if isinstance(given, list) else [given]),
    Field(min_length=1),
]
"""A step a year; the last one goes on to the end."""


class AdviceSettings(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, coerce_numbers_to_str=True)

    reference: Literal["msy", "spr"] = "msy"
    spr: Annotated[Amount, Field(gt=0, lt=1)] = 0.4
    overfished_below: Annotated[Amount, Field(gt=0, le=1)] = 0.5
    bycatch: Rate = 1.0
    recent_years: Years = 3
    recruitment_years: Years | None = None
    projection_years: Annotated[Years, Field(le=200)] = 10
    rules: Annotated[dict[str, Rule], Field(min_length=1, max_length=24)] | None = None

    def stored(self) -> dict[str, Any]:
        """With the defaults written out, so that a run's advice outlives a change in them."""
        return self.model_dump(mode="json", exclude_none=True)
