"""Hands out the kernel's slots: to parameters with their priors, to constants, and to links between them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from baranov.errors import Problems
from baranov.models.catch_at_age.kernel import layout
from baranov.models.catch_at_age.kernel.layout import EXP, LOG, POWER, PRODUCT, SUM, Floats, Records
from baranov.models.catch_at_age.schema import Process
from baranov.models.priors import ByName, Distribution, Prior, Setting
from baranov.numerics.lanes import aligned_zeros, pad, padded
from baranov.target import Parameter

Labels = Mapping[str, str | int]
REAL, POSITIVE = (-math.inf, math.inf), (0.0, math.inf)
MORTALITY_BLOCK, ABUNDANCE_BLOCK, CATCHABILITY_BLOCK = "natural_mortality", "abundance", "catchability"
STEP_CONSTANT = -0.5 * math.log(2 * math.pi)
OPERATIONS: dict[int, Any] = {
    EXP: lambda left, _: np.exp(left),
    LOG: lambda left, _: np.log(left),
    SUM: np.add,
    PRODUCT: np.multiply,
    POWER: np.power,
}
_PROCESS_SD, _CORRELATION = Prior(lognormal=(0.2, 1.0)), Prior(normal=(0.0, 0.5))


def records(dtype: np.dtype[Any], rows: Sequence[Mapping[str, Any]]) -> Records:
    return np.array([tuple(row[name] for name in dtype.names or ()) for row in rows], dtype)


@dataclass(frozen=True)
class PriorLayer:
    """Priors by name. `where` is the file and key that they came from."""

    where: str
    entries: Mapping[str, Setting]


@dataclass(frozen=True)
class Estimated:
    """`distribution` is None for a step of a process, which `detail` describes."""

    parameter: Parameter
    slot: int
    distribution: Distribution | None
    detail: str


@dataclass(frozen=True)
class Series:
    """The slots of an AR(1) process's constants."""

    mean: int
    correlation: int
    sd: int
    walks: bool = False


class SlotBook:
    def __init__(self, layers: Sequence[PriorLayer], flat_on_log: Sequence[str], where: str) -> None:
        """Earlier `layers` win. `where` names the stock description, in messages."""
        self.start: list[float] = []
        self.estimated: list[Estimated] = []
        self.second_guesses: dict[int, float] = {}
        """By slot: another place from which to look for the mode."""
        self.fixed: list[tuple[Parameter, float]] = []
        self.links: list[dict[str, int]] = []
        self.steps: list[dict[str, int]] = []
        self.problems = Problems()
        self.where = where
        self._layers = [(layer, ByName(layer.entries)) for layer in layers]
        self._flat_on_log = ByName(flat_on_log)
        self._constants: dict[float, int] = {}
        self._linked: dict[tuple[int, int, int], int] = {}
        self._distributions: dict[tuple[Prior, tuple[float, float]], Distribution] = {}
        self.zero, self.one = self.constant(0.0), self.constant(1.0)

    def blank(self, start: float) -> int:
        self.start.append(float(start))
        return len(self.start) - 1

    def constant(self, value: float) -> int:
        if value not in self._constants:
            self._constants[value] = self.blank(value)
        return self._constants[value]

    def link(self, operation: int, left: int, right: int = 0) -> int:
        """The slot of `operation(left, right)`. The exponent of a POWER must be a constant."""
        if operation in (SUM, PRODUCT) and (neutral := self.zero if operation == SUM else self.one) in (
            left,
            right,
        ):
            return right if left == neutral else left
        if (operation, left, right) not in self._linked:
            start = float(OPERATIONS[operation](self.start[left], self.start[right]))
            if all(self._constants.get(self.start[slot]) == slot for slot in (left, right)):
                return self.constant(start)
            self._linked[operation, left, right] = result = self.blank(start)
            self.links.append({"result": result, "left": left, "right": right, "operation": operation})
        return self._linked[operation, left, right]

    def linear(self, slot: int, factor: float, offset: float = 0.0) -> int:
        return self.link(SUM, self.link(PRODUCT, slot, self.constant(factor)), self.constant(offset))

    def power(self, slot: int, exponent: float) -> int:
        return self.link(POWER, slot, self.constant(exponent))

    def parameter(
        self,
        variable: str,
        labels: Labels,
        block: str,
        guess: float,
        default: Prior,
        setting: Setting = "estimate",
        *,
        support: tuple[float, float] = POSITIVE,
        log_scale: bool | None = None,
        may_be: Sequence[float] = (),
    ) -> int:
        """A value fixed in the stock description stands; otherwise prior sets come before `setting`.

        `may_be` lists the ends of the support at which it may be fixed.
        """
        named = Parameter(variable, guess, labels=labels)
        where, pattern = f"{self.where}, parameter {named.name}", None
        for layer, names in () if isinstance(setting, float | int) else self._layers:
            if pattern := names.find(variable, list(labels.values())):
                where, setting = f"{layer.where}{pattern}", layer.entries[pattern]
                break
        if isinstance(setting, float | int):
            if not (support[0] < setting < support[1] or setting in may_be):
                self.problems.add(where, f"is fixed at {setting:g}; give a value within {support}")
                return self.blank(guess)
            self.fixed.append((named, float(setting)))
            return self.constant(float(setting))
        prior = setting if isinstance(setting, Prior) else default
        try:
            distribution = self._distribution(prior, support)
            if self._flat_on_log.find(variable, list(labels.values())):
                distribution = distribution.flat_on_log()
        except ValueError as error:
            self.problems.add(where, str(error))
            return self.blank(guess)
        log_scale = support[0] >= 0 if log_scale is None else log_scale
        start = distribution.plausible(guess, log_scale) if prior.start is None else prior.start
        bounds = {"lower": distribution.lower, "upper": distribution.upper}
        parameter = Parameter(variable, start, **bounds, log_scale=log_scale, block=block, labels=labels)
        detail = f"{distribution}{'' if isinstance(setting, Prior) else ', by default'}"
        self.estimated.append(Estimated(parameter, self.blank(start), distribution, detail))
        return self.estimated[-1].slot

    def series(self, process: Process, variable: str, labels: Labels, block: str) -> Series:
        sd = self.parameter(f"sigma_{variable}", labels, block, 0.2, _PROCESS_SD, process.sd)
        correlation = self.correlation(f"rho_{variable}", labels, block, process.correlation, may_be=[1.0])
        return Series(self.zero, correlation, sd, walks=correlation == self.one)

    def correlation(
        self, variable: str, labels: Labels, block: str, setting: Setting, may_be: Sequence[float] = ()
    ) -> int:
        if setting == 0:
            return self.zero
        return self.parameter(
            variable, labels, block, 0.1, _CORRELATION, setting, support=(-1, 1), may_be=may_be
        )

    def stationary_sd(self, series: Series) -> int:
        square = self.link(PRODUCT, series.correlation, series.correlation)
        return self.link(PRODUCT, series.sd, self.power(self.linear(square, -1.0, 1.0), -0.5))

    def centred_step(
        self, named: Parameter, series: Series, previous: int | None, deviation: int | None = None
    ) -> tuple[int, int]:
        """The slots of a positive parameter, and of what follows the series: `deviation`, or its log."""
        bounded = Parameter(
            named.variable, named.start, lower=0.0, log_scale=True, block=named.block, labels=named.labels
        )
        slot = self.blank(named.start)
        self.estimated.append(Estimated(bounded, slot, None, f"lognormal {self._kind(series)}"))
        value = self.link(LOG, slot) if deviation is None else deviation
        self._step(slot, value, series, previous, standardised=False)
        return slot, value

    def standardised_step(self, named: Parameter, series: Series, previous: int | None) -> int:
        """The slot of the series' next value, whose parameter is in standard deviations from the mean."""
        slot = self.blank(0.0)
        self.estimated.append(Estimated(named, slot, None, f"standard normal {self._kind(series)}"))
        sd = self.stationary_sd(series) if previous is None else series.sd
        value = self.link(SUM, series.mean, self.link(PRODUCT, sd, slot))
        self._step(slot, value, series, previous, standardised=True)
        return value

    def multipliers(
        self, process: Process | None, variable: str, labels: Labels, block: str, years: Sequence[int]
    ) -> dict[int, int]:
        """A slot for each year that varies about 1. A random walk starts at 1."""
        if process is None or not years:
            return dict.fromkeys(years, self.one)
        series = self.series(process, variable, labels, block)
        deviations = {years[0]: self.zero} if series.walks else {}
        previous = self.zero if series.walks else None
        for year in years[len(deviations) :]:
            named = Parameter(f"{variable}_deviation", 0.0, block=block, labels={**labels, "year": year})
            deviations[year] = previous = self.standardised_step(named, series, previous)
        return {year: self.link(EXP, deviation) for year, deviation in deviations.items()}

    def finish(self) -> tuple[layout.Slots, layout.Priors, float]:
        """Puts `estimated` in the Target's order. The number is the priors' constant."""
        blocks = [item.parameter.block for item in self.estimated]
        middle = [block for block in blocks if block != CATCHABILITY_BLOCK]
        order = list(dict.fromkeys([MORTALITY_BLOCK, ABUNDANCE_BLOCK, *middle, CATCHABILITY_BLOCK]))
        self.estimated.sort(key=lambda item: order.index(item.parameter.block))
        normal, on_log = self._prior_terms()
        priors = layout.Priors(normal, on_log, records(layout.STEP, self.steps), np.zeros(len(self.steps)))
        of_parameter = np.array([item.slot for item in self.estimated], np.uint32)
        value = pad(np.array(self.start), 1.0)
        slots = layout.Slots(value, aligned_zeros(len(value)), of_parameter, records(layout.LINK, self.links))
        constants = [
            item.distribution.constant if item.distribution else STEP_CONSTANT for item in self.estimated
        ]
        return slots, priors, math.fsum(constants)

    def other_starts(self) -> list[list[float]]:
        """In the Target's order, once `finish` has set that."""
        start = [
            item.distribution.plausible(self.second_guesses[item.slot], item.parameter.log_scale)
            if item.distribution and item.slot in self.second_guesses
            else item.parameter.start
            for item in self.estimated
        ]
        return [] if start == [item.parameter.start for item in self.estimated] else [start]

    def _distribution(self, prior: Prior, support: tuple[float, float]) -> Distribution:
        if (prior, support) not in self._distributions:
            self._distributions[prior, support] = prior.within(*support)
        return self._distributions[prior, support]

    def _kind(self, series: Series) -> str:
        return "random walk" if series.walks else "deviations" if series.correlation == self.zero else "AR(1)"

    def _step(self, owner: int, value: int, series: Series, previous: int | None, standardised: bool) -> None:
        self.steps.append(
            {
                "owner": owner,
                "value": value,
                "previous": series.mean if previous is None else previous,
                "mean": series.mean,
                "correlation": series.correlation,
                "sd": self.stationary_sd(series) if previous is None else series.sd,
                "standardised": standardised,
            }
        )

    def _prior_terms(self) -> tuple[Floats, Floats]:
        normal: dict[int, tuple[float, ...]] = {}
        on_log: dict[int, tuple[float, ...]] = {}
        for item in self.estimated:
            prior = item.distribution
            form = prior.form if prior else "log_uniform" if item.parameter.log_scale else "uniform"
            if form == "log_uniform":
                on_log[item.slot] = (0.0, 0.0, 1.0)
            elif prior and form == "normal":
                normal[item.slot] = (prior.centre, prior.spread**-2)
            elif prior and form == "lognormal":
                on_log[item.slot] = (math.log(prior.centre), prior.spread**-2, 1.0)
            elif prior and form == "beta":
                distances = (
                    self.linear(item.slot, 1.0, -prior.lower),
                    self.linear(item.slot, -1.0, prior.upper),
                )
                for slot, shape in zip(distances, prior.beta_shapes, strict=True):
                    on_log[slot] = (0.0, 0.0, 1.0 - shape)
        return _by_slot(normal, 2), _by_slot(on_log, 3)


def _by_slot(terms: Mapping[int, tuple[float, ...]], rows: int) -> Floats:
    table = np.zeros((rows, padded(max(terms, default=-1) + 1)))
    for slot, column in terms.items():
        table[:, slot] = column
    return table
