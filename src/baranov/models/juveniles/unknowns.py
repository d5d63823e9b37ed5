"""A model's parameter vector, of which the configuration fixes some entries and estimates the rest."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from baranov.errors import InputError
from baranov.models.base import Model
from baranov.models.juveniles.settings import Beliefs, Domain, Truth, listed
from baranov.models.juveniles.vector import FORMS, Vector
from baranov.models.priors import Distribution, Prior
from baranov.numerics.lanes import Floats
from baranov.target import Parameter


@dataclass(frozen=True)
class Entry:
    """Without a prior, it is fixed at its start."""

    parameter: Parameter
    prior: Distribution | None


class Unknowns:
    """Built up a variable at a time, in the kernel's order."""

    def __init__(self, beliefs: Beliefs, domains: Mapping[str, Domain]) -> None:
        self._beliefs, self._domains = beliefs, domains
        self.entries: list[Entry] = []

    def add(
        self, variable: str, start: float | Sequence[float] | Floats, **labels: Sequence[str | int]
    ) -> None:
        """One entry, or one for each label of the single dimension given."""
        places = [{dimension: label} for dimension, values in labels.items() for label in values]
        places, beliefs = places if labels else [{}], listed(self._beliefs[variable])
        beliefs = beliefs * len(places) if len(beliefs) == 1 else beliefs
        for place, belief, first in zip(places, beliefs, np.broadcast_to(start, len(places)), strict=True):
            domain = self._domains[variable]
            if not isinstance(belief, Prior):
                self.entries.append(Entry(Parameter(variable, belief, labels=place), None))
                continue
            prior = belief.within(domain.lower, math.inf)
            if belief.start is not None:
                first = belief.start
            elif not prior.lower < first < prior.upper or prior.form in ("normal", "lognormal", "beta"):
                first = prior.plausible(first, domain.log_scale)
            parameter = Parameter(
                variable,
                float(first),
                lower=prior.lower,
                upper=prior.upper,
                log_scale=domain.log_scale,
                block=domain.block,
                labels=place,
            )
            self.entries.append(Entry(parameter, prior))

    def positions(self, variable: str) -> list[int]:
        return [at for at, entry in enumerate(self.entries) if entry.parameter.variable == variable]


class JuvenileModel(Model):
    """`values` is (draw, entry): draws with the fixed parameters put in."""

    def __init__(self, unknowns: Unknowns) -> None:
        self.unknowns, entries = unknowns, unknowns.entries
        self.estimated = np.flatnonzero([entry.prior is not None for entry in entries])
        if not len(self.estimated):
            raise InputError("every parameter is fixed; give at least one a prior")
        everything = [entry.parameter for entry in entries]
        self.names = [parameter.name for parameter in everything]
        self.parameters = [everything[at] for at in self.estimated]
        self.starting_values = np.array([parameter.start for parameter in everything])
        self._priors = [entry.prior for entry in entries if entry.prior]

    def vector(self, with_priors: bool = True) -> Vector:
        values = self.starting_values.copy()
        forms = np.array([FORMS.index(prior.form if with_priors else "uniform") for prior in self._priors])
        terms = [
            (*(p.beta_shapes if p.form == "beta" else (p.centre, p.spread)), p.lower, p.upper)
            for p in self._priors
        ]
        constant = sum(prior.constant for prior in self._priors) if with_priors else 0.0
        return Vector(self.estimated, values, np.zeros_like(values), forms, np.array(terms, float), constant)

    def complete(self, draws: Floats) -> Floats:
        values = np.tile(self.starting_values, (len(draws), 1))
        values[:, self.estimated] = draws
        return values

    def true_values(self, truth: Truth, sds: Mapping[str, float], random: np.random.Generator) -> Floats:
        """(entry): the stated truth, else a normal draw with the given sd, else the fixed value."""
        values = self.starting_values.copy()
        for variable in dict.fromkeys(entry.parameter.variable for entry in self.unknowns.entries):
            at = self.unknowns.positions(variable)
            if variable in truth:
                if np.size(truth[variable]) not in (1, len(at)):
                    raise InputError(f"{variable} needs one true value, or {len(at)}")
                values[at] = truth[variable]
            elif variable in sds:
                values[at] = random.normal(0, sds[variable], len(at))
            elif np.isin(at, self.estimated).any():
                raise InputError(f"{variable} has no true value; add one")
        return values

    def describe(self) -> pd.DataFrame:
        counts: dict[tuple[str, str], list[str]] = {}
        for name, entry in zip(self.names, self.unknowns.entries, strict=True):
            detail = str(entry.prior or f"{entry.parameter.start:g}")
            counts.setdefault((entry.parameter.variable, detail), []).append(name)
        rows = [
            (
                variable if len(names) == len(self.unknowns.positions(variable)) else ", ".join(names),
                len(names),
                "estimated" if names[0] in self.target.names else "fixed",
                detail,
            )
            for (variable, detail), names in counts.items()
        ]
        return pd.DataFrame(rows, columns=["parameter", "count", "status", "detail"])

    def log_prior(self, draws: Floats) -> Floats:
        return np.column_stack([prior.log_density(x) for prior, x in zip(self._priors, draws.T, strict=True)])

    def sample_prior(self, count: int, random: np.random.Generator) -> Floats:
        return np.column_stack([prior.sample(count, random) for prior in self._priors])
