"""The keys that the three studies have in common: prior sets, variants, and where the data come from."""

import math
import sys
from collections.abc import Iterator, Mapping
from dataclasses import KW_ONLY, dataclass, replace
from pathlib import Path
from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field

from baranov.errors import Problems
from baranov.models.priors import Number, Prior
from baranov.stock.documents import Key, key_location
from baranov.stock.text import suggestion

Name = Annotated[str, Field(pattern=r"^[A-Za-z0-9][A-Za-z0-9_.]{0,59}$")]
"""Variants, prior sets and scenarios name files."""
Belief = Number | Prior
"""A fixed value, or the prior of a parameter to estimate."""
Beliefs = dict[str, Belief | list[Belief]]
Truth = dict[str, Number | list[Number]]


class Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class StudySettings(Strict):
    data: str | None = None
    """The folder of tables. Without one, the study simulates its data."""
    priors: dict[Name, Beliefs] = Field(min_length=1)

    def data_folder(self, source: Path, replacement: Path | None) -> Path | None:
        return replacement or (None if self.data is None else source.parent / self.data)


@dataclass(frozen=True)
class Domain:
    """The least value that a variable can take, and how many it may be given as a list."""

    lower: float = 0.0
    _: KW_ONLY
    lengths: range = range(0)
    reaches_lower: bool = False
    log_scale: bool = False
    block: str = ""


def listed(entry: Belief | list[Belief]) -> list[Belief]:
    return entry if isinstance(entry, list) else [entry]


def _check_beliefs(
    beliefs: Beliefs | Truth, domains: Mapping[str, Domain], source: Path, at: Key, problems: Problems
) -> None:
    for name, entry in beliefs.items():
        faults = _faults(entry, domains[name]) if name in domains else None  # type: ignore[arg-type]
        for fault in [f"unknown parameter; {suggestion(name, domains)}"] if faults is None else faults:
            problems.add(key_location(source, (*at, name)), fault)


def check_truth(
    truth: Truth, domains: Mapping[str, Domain], source: Path, at: Key, problems: Problems
) -> None:
    """How many true values a variable needs depends on the data, so any list passes here."""
    any_length = {name: replace(domain, lengths=range(1, sys.maxsize)) for name, domain in domains.items()}
    _check_beliefs(truth, any_length, source, (*at, "truth"), problems)


def check_study(
    priors: Mapping[str, Beliefs],
    variants: Mapping[str, Beliefs],
    domains: Mapping[str, Domain],
    source: Path,
    problems: Problems,
) -> None:
    """Between them, each prior set and each variant must give every variable a prior or a value."""
    for variant, parameters in variants.items():
        _check_beliefs(parameters, domains, source, ("variants", variant, "parameters"), problems)
    for name, beliefs in priors.items():
        _check_beliefs(beliefs, domains, source, ("priors", name), problems)
        for variable in domains:
            if variable not in beliefs and any(variable not in given for given in variants.values()):
                problems.add(key_location(source, ("priors", name, variable)), "is missing; add its prior")


def _faults(entry: Belief | list[Belief], domain: Domain) -> Iterator[str]:
    if isinstance(entry, list) and not domain.lengths:
        yield "takes one prior or value, not a list"
    elif isinstance(entry, list) and len(entry) not in domain.lengths:
        counts = " to ".join(dict.fromkeys(map(str, (domain.lengths[0], domain.lengths[-1]))))
        yield f"has {len(entry)} entries; give {counts}"
    for belief in listed(entry):
        if isinstance(belief, Prior):
            try:
                belief.within(domain.lower, math.inf)
            except ValueError as error:
                yield str(error)
        elif belief < domain.lower or (belief == domain.lower and not domain.reaches_lower):
            least = "of at least" if domain.reaches_lower else "above"
            yield f"is {belief:g}; give a value {least} {domain.lower:g}"
