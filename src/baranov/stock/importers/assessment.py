"""An imported assessment, in terms that belong to no one program."""

import math
import unicodedata
from collections.abc import Container, Iterable
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, SupportsInt

import numpy as np

from baranov.numerics.lanes import Floats
from baranov.stock.text import UNKNOWN_LETTER

Kind = Literal["landings", "discards", "index", "effort"]
Partition = Literal["all", "retained", "discarded"]
AtAge = dict[int, Floats]
"""By year, a value for each of the assessment's ages."""

UNINFORMATIVE_CV = 100.0
NOT_FITTED = "Marked in the file as not fitted"


class Observation(NamedTuple):
    value: float
    cv: float

    def plus(self, value: float, cv: float) -> "Observation":
        """A sum takes the largest CV of its terms."""
        return Observation(self.value + value, max(self.cv, cv))


class Composition(NamedTuple):
    sample_size: float
    proportions: Floats


class Quantity(NamedTuple):
    """Fixed at `value`, or estimated. With a `log_sd`, its prior is lognormal with that median."""

    value: float
    estimated: bool = False
    log_sd: float | None = None


_UNKNOWN_STEEPNESS = Quantity(0.8, estimated=True)


@dataclass(frozen=True)
class Curve:
    """Selectivity in `years`. The logistic forms have an age at 50% and a width for each limb."""

    name: str
    form: Literal["by_age", "logistic", "double_logistic"]
    parameters: tuple[Quantity, ...]
    years: tuple[int, ...] = ()


@dataclass
class Series:
    """One fleet's landings, discards or effort, or one index. None stands for what the file does not say."""

    name: str
    kind: Kind
    region: str
    observations: dict[int, Observation]
    in_weight: bool
    unfitted: dict[int, Observation] = field(default_factory=dict)
    """Rows that the program was told not to fit."""
    weights: AtAge | None = None
    ages: tuple[int, int] | None = None
    selectivity: list[Curve] | None = None
    fleet: str | None = None
    """The fleet whose selectivity an index has."""
    timing: float | None = 0.0
    """The fraction of the year at which an index counts fish. None is the mean over the year."""
    catchability: Quantity | None = None
    composition_in_weight: bool = False
    yearly_step_sd: float | None = None
    """Of a random walk in a fleet's F, or in an index's catchability."""
    catch_is_exact: bool = False
    """Whether the program solves for the F that matches the catch, rather than estimating it."""
    directed: bool = True
    released: AtAge | None = None
    release_mortality: float = 1.0
    releases: dict[int, Observation] = field(default_factory=dict)
    """The weight of the fish released, dead or alive."""


@dataclass
class AgeSamples:
    """One source's compositions, over the assessment's `bins`."""

    name: str
    partition: Partition
    compositions: dict[int, Composition]
    overdispersed: bool = False
    added_constant: float = 0.0
    ageing_mean: AtAge | None = None
    ageing_sd: AtAge | None = None


@dataclass
class Region:
    name: str
    natural_mortality: AtAge | None = None
    maturity: AtAge | None = None
    spawning_weights: AtAge | None = None
    fecundity: AtAge | None = None
    """Maturity and weight as one, where the file does not give them apart."""
    unfished_recruits: Quantity | None = None


@dataclass
class Notes:
    """What the user must be told, one sentence an item."""

    left_out: list[str] = field(default_factory=list)
    assumed: list[str] = field(default_factory=list)
    to_supply: list[str] = field(default_factory=list)
    skipped: dict[str, list[str]] = field(default_factory=dict)

    def skip(self, reason: str, what: str, rows: SupportsInt) -> None:
        """Rows that are left out for one reason are listed together."""
        if rows:
            self.skipped.setdefault(reason, []).append(f"{what} ({counted(int(rows), 'row')})")

    def all_left_out(self) -> list[str]:
        return [*(f"{reason}: {', '.join(items)}." for reason, items in self.skipped.items()), *self.left_out]


@dataclass
class Assessment:
    title: str
    years: range
    ages: range
    bins: range
    regions: list[Region]
    series: list[Series]
    samples: list[AgeSamples]
    spawning_time: float
    start: Literal["free", "unfished", "fished"]
    reported_ages: tuple[int, int] | None = None
    reported_weighting: Literal["equal", "numbers", "biomass"] = "equal"
    steepness: Quantity = _UNKNOWN_STEEPNESS
    recruitment_sd: dict[int, float] | None = None
    bias_corrected: bool = False
    unfished_biology: Literal["first", "last"] = "first"
    """The year whose biology gives the unfished spawners for each recruit."""
    data_notes: Notes = field(default_factory=Notes)
    model_notes: Notes = field(default_factory=Notes)
    """These concern the written configuration, and not the tables."""


def cv_of(log_sd: float) -> float:
    return min(math.sqrt(math.expm1(min(log_sd, 10) ** 2)), UNINFORMATIVE_CV)


def log_sd_of(cv: float) -> float:
    return math.sqrt(math.log1p(cv**2))


def one_line(text: str) -> str:
    """Text from a file, fit for a name, a terminal or a YAML comment."""
    text = unicodedata.normalize("NFC", text).replace(UNKNOWN_LETTER, "?")
    return " ".join("".join(letter if letter.isprintable() else " " for letter in text).split())


def unique_name(wanted: str, taken: Container[str]) -> str:
    """Names label parameters, as in `f[trawl,1990]`, so they cannot hold brackets, commas or stars."""
    name = wanted = one_line(wanted.translate(str.maketrans("[],*", "()__")))[:100].strip()
    copies = 1
    while name in taken:
        copies += 1
        name = f"{wanted}_{copies}"
    return name


def pool(compositions: Iterable[Composition], shares: Iterable[float]) -> Composition:
    """The mean of the proportions, weighted by `shares`, with the sum of the sample sizes."""
    pairs = list(zip(compositions, shares, strict=True))
    total = np.sum([share * composition.proportions for composition, share in pairs], axis=0)
    return Composition(sum(composition.sample_size for composition, _ in pairs), total / total.sum())


def span(years: range) -> str:
    return f"{years[0]}-{years[-1]}"


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"
