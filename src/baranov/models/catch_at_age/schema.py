"""The keys of a stock description. `docs/stock.md` explains them."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, model_validator

from baranov.models.priors import Number, Setting

MOST_YEARS, MOST_AGES, MOST_SEASONS = 1000, 200, 12


def _in_order(span: tuple[int, int]) -> tuple[int, int]:
    if span[0] > span[1]:
        raise ValueError(f"runs from {span[0]} down to {span[1]}; give the first and then the last")
    return span


def _usable_as_label(name: str) -> str:
    if not name or name != name.strip() or re.search(r"[\[\],\x00-\x1f]", name) or name == "*":
        raise ValueError(f"{name!r} cannot label a parameter; leave out commas, brackets and outer spaces")
    return name


Positive = Annotated[Number, Field(gt=0)]
NonNegative = Annotated[Number, Field(ge=0)]
Share = Annotated[Number, Field(ge=0, le=1)]
Count = Annotated[int, Field(ge=0, le=9999)]
Span = Annotated[tuple[Count, Count], AfterValidator(_in_order)]
Name = Annotated[str, AfterValidator(_usable_as_label)]
AtAge = NonNegative | list[NonNegative] | str
"""One value for all ages, one for each, or the name of rows in `at_age.csv`."""
ByRegion = AtAge | dict[str, AtAge]
Curves = str | Annotated[dict[int, str], Field(min_length=1)]
"""A selectivity's name, or one from each year on."""


class Keys(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class Growth(Keys):
    """Von Bertalanffy's curve, with gamma-distributed lengths at age."""

    l_infinity: Positive
    k: Positive
    t0: Number = 0.0
    cv: Positive = 0.1


class LengthWeight(Keys):
    a: Positive
    b: Positive


class Process(Keys):
    """Variation from year to year on the log scale: AR(1), or a random walk if `correlation` is 1."""

    sd: Setting = "estimate"
    correlation: Setting = 0.0


class DensityDependence(Keys):
    strength: Setting = "estimate"
    per: Positive = 1.0


class NaturalMortality(Keys):
    form: Literal["scaled", "by_age", "lorenzen"] = "scaled"
    value: ByRegion | None = None
    ages: list[Count] | None = Field(None, min_length=1)
    estimate: bool = False
    longevity: Positive | None = None
    by_region: bool = False
    varies: Process | None = None
    density_dependence: DensityDependence | None = None

    @model_validator(mode="before")
    @classmethod
    def _value_alone(cls, given: Any) -> Any:
        return given if isinstance(given, dict | cls) else {"value": given}

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if self.value is None and not self.estimate:
            raise ValueError("natural mortality is not known; supply its `value`, or set `estimate: true`")
        if (self.form == "by_age") != (self.ages is not None):
            raise ValueError("`form: by_age` and `ages`, the first age of each group, go together; give both")
        return self


class Recruitment(Keys):
    form: Literal["free", "mean", "beverton_holt", "ricker"] = "mean"
    steepness: Setting | None = None
    alpha_minus_1: Setting | None = None
    sd: Setting | Annotated[dict[int, Positive], Field(min_length=1)] = "estimate"
    correlation: Setting = 0.0
    bias_correction: bool = False
    lag: Count | None = None
    biology_year: int | None = None
    deviation_years: Span | None = None
    centred: bool | None = None

    @model_validator(mode="after")
    def _has_one_slope(self) -> Self:
        if self.steepness is not None and self.alpha_minus_1 is not None:
            raise ValueError("steepness and alpha_minus_1 say the same thing; give one of them")
        if not self.has_curve and (self.steepness, self.alpha_minus_1) != (None, None):
            raise ValueError(f"form {self.form} has no curve to be steep; choose beverton_holt or ricker")
        return self

    @property
    def has_curve(self) -> bool:
        return self.form in ("beverton_holt", "ricker")


class Initial(Keys):
    form: Literal["free", "unfished", "fished"] = "free"
    sd: Positive | None = None


class Selectivity(Keys):
    form: Literal["by_age", "logistic", "double_logistic"] = "by_age"
    ages: Span | None = None
    plateau: Count | None = None
    values: dict[int, Setting] = {}
    a50: Setting = "estimate"
    width: Setting = "estimate"
    a50_down: Setting = "estimate"
    width_down: Setting = "estimate"
    names: dict[
        Literal["a50", "width", "a50_down", "width_down"], Annotated[str, Field(pattern=r"^[A-Za-z]\w*$")]
    ] = {}
    exact_age: bool = False
    rescale: bool | None = None
    by_region: bool = False

    @model_validator(mode="after")
    def _keys_suit_form(self) -> Self:
        others = {
            "by_age": {"a50", "width", "a50_down", "width_down", "names", "exact_age"},
            "logistic": {"plateau", "values", "a50_down", "width_down"},
            "double_logistic": {"plateau", "values"},
        }[self.form]
        if unused := sorted(others & self.model_fields_set):
            raise ValueError(
                f"form {self.form} has no use for {', '.join(unused)}; remove it or change the form"
            )
        if self.names and self.by_region:
            raise ValueError("each region's curve would get the same `names`; remove them, or by_region")
        return self


class Composition(Keys):
    likelihood: Literal["multinomial", "dirichlet_multinomial", "logistic_normal", "robust"] = "multinomial"
    dispersion: Setting = "estimate"
    max_sample_size: Positive | None = None
    unit: Literal["numbers", "weight"] = "numbers"
    add: Share = 0.0


class AgeComposition(Composition):
    ages: Span | None = None
    ageing_sd: AtAge | None = None
    ageing_bias: Number | list[Number] = 0.0


class Errors(Keys):
    error: Literal["lognormal", "normal"] = "lognormal"
    extra_sd: Setting | None = None
    shared_variance: Positive | None = None
    emphasis: NonNegative = 1.0

    @model_validator(mode="after")
    def _has_one_extra_variance(self) -> Self:
        if self.extra_sd is not None and self.shared_variance is not None:
            raise ValueError("extra_sd and shared_variance both add variance; give one of them")
        return self


class Effort(Errors):
    catchability: Process | None = None
    early_scale: Setting = 1.0


class Releases(Errors):
    unit: Literal["numbers", "weight"] = "numbers"


class Source(Errors):
    """What fleets and indices have in common."""

    region: str | None = None
    regions: list[str] | None = Field(None, min_length=1)
    seasons: list[int] | None = Field(None, min_length=1)
    ages: Span | None = None
    weight: ByRegion | None = None
    selectivity: Curves | None = None
    age_composition: AgeComposition = AgeComposition()
    length_composition: Composition = Composition()


class Fleet(Source):
    unit: Literal["numbers", "weight"]
    size_limit: NonNegative | Annotated[dict[int, NonNegative], Field(min_length=1)] | None = None
    released: ByRegion | None = None
    release_mortality: Share | dict[str, Share] = 1.0
    releases: Releases = Releases()
    effort: bool | Effort = False
    varies: Process | None = None
    early_f: Setting | None = None
    bycatch: bool = False


class Index(Source):
    unit: Literal["numbers", "weight", "fecundity"] = "numbers"
    timing: Annotated[Number, Field(ge=-1, le=1)] | Literal["mean"] = 0.0
    fleet: str | None = None
    landed: bool = False
    stock: str | None = None
    catchability: Process | None = None


class Smoothness(Keys):
    weight: Positive
    decay: NonNegative = 0.0


class ReportedF(Keys):
    ages: Span
    weighting: Literal["equal", "numbers", "biomass"] = "equal"


class SubStock(Keys):
    home: str
    settlement: dict[str, NonNegative] | None = None
    speed: Setting = "estimate"
    attraction: dict[str, Setting | list[Setting]] = {}

    def share_settling(self, region: str) -> float:
        settlement = self.settlement or {self.home: 1.0}
        return settlement.get(region, 0.0) / sum(settlement.values())


class Movement(Keys):
    distance: Positive | dict[str, dict[str, Positive]] = 1.0
    seasons: list[int] | None = None
    relative_speed: NonNegative | list[NonNegative] = 1.0


class Stock(Keys):
    years: Span
    ages: Span
    regions: list[Name] = Field(["all"], min_length=1)
    seasons: int = Field(1, ge=1, le=MOST_SEASONS)
    birth_season: int = Field(1, ge=1)
    data_from: int | None = None
    growth: Growth | None = None
    length_weight: LengthWeight | None = None
    weight: ByRegion | None = None
    maturity: ByRegion | None = None
    spawning_weight: ByRegion | None = None
    fecundity: ByRegion | None = None
    spawning_time: Share = 0.0
    natural_mortality: NaturalMortality
    recruitment: Recruitment = Recruitment()
    initial: Initial = Initial()
    selectivity: dict[Name, Selectivity] = {}
    smoothness: Smoothness | None = None
    fleets: dict[Name, Fleet] = {}
    indices: dict[Name, Index] = {}
    age_composition: AgeComposition = AgeComposition()
    length_composition: Composition = Composition()
    reported_f: ReportedF | None = None
    stocks: Annotated[dict[Name, SubStock], Field(min_length=1)] | None = None
    spawning_place: Literal["natal", "local"] = "natal"
    movement: Movement | None = None

    @property
    def first_data_year(self) -> int:
        return self.years[0] if self.data_from is None else self.data_from

    def places(self, key: str, source: Source) -> dict[str, str]:
        """The region of each fleet or index that one entry stands for, by its name in the tables."""
        if source.regions:
            return {f"{key}_{region}": region for region in source.regions}
        return {key: source.region or self.regions[0]}

    def linked_fleet(self, index: Index) -> Fleet | None:
        return self.fleets.get(index.fleet) if index.fleet else None

    def curves_of(self, key: str, source: Source) -> dict[int, str]:
        """The selectivity from each year on; none if all ages count alike."""
        if isinstance(source, Index) and source.selectivity is None and (fleet := self.linked_fleet(source)):
            return self.curves_of(source.fleet or "", fleet)
        chosen = source.selectivity or (key if key in self.selectivity else {})
        return {self.years[0]: chosen} if isinstance(chosen, str) else chosen
