"""Curves over age, and the patterns that join them to known factors."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import special

from baranov.models.catch_at_age.assembly.patterns import Pattern
from baranov.models.catch_at_age.assembly.slots import REAL, Labels, SlotBook, records
from baranov.models.catch_at_age.biology import Biology, in_force
from baranov.models.catch_at_age.kernel import layout
from baranov.models.catch_at_age.kernel.layout import Floats
from baranov.models.catch_at_age.schema import Selectivity, Source
from baranov.models.priors import Prior
from baranov.numerics.lanes import pad

_BY_AGE = Prior(uniform=(0.0, 1.0))


def _is_rescaled(settings: Selectivity) -> bool:
    return settings.form != "by_age" if settings.rescale is None else settings.rescale


class CurveBook:
    def __init__(self, biology: Biology, slots: SlotBook) -> None:
        self._biology, self._slots = biology, slots
        self._curve_slots: list[Sequence[int]] = []
        self._starts: list[Floats] = []
        self._roughness: list[Floats] = []
        self._limbs: list[dict[str, Any]] = []
        self._rescaled: list[dict[str, int]] = []
        self._named: dict[tuple[str, str], int] = {}
        self._patterns: dict[tuple[int, bytes], Pattern] = {}
        self._factors: dict[bytes, tuple[int, Floats]] = {}
        self._flat = self.curve([slots.one] * biology.shape.ages)

    def curve(self, by_age: Sequence[int]) -> int:
        """A curve whose value at each age is in the given slot."""
        self._curve_slots.append(by_age)
        self._starts.append(np.array([self._slots.start[slot] for slot in by_age]))
        self._roughness.append(np.zeros(len(by_age)))
        return len(self._curve_slots) - 1

    def by_year(self, key: str, source: Source, region: str, seasons: Floats) -> list[int]:
        """The selectivity of a fleet or index in each year. Its parameters join the block `key`."""
        names = self._biology.stock.curves_of(key, source)
        return [
            self._selectivity(in_force(names, year), region, key, seasons) if names else self._flat
            for year in self._biology.years
        ]

    def penalise(self, curve: int) -> None:
        if smoothness := self._biology.stock.smoothness:
            ages = self._biology.exact_age[self._biology.shape.birth_season, :-1]
            self._roughness[curve][:-1] += smoothness.weight * np.exp(-smoothness.decay * ages)

    def pattern(self, curve: int, factor: Floats) -> Pattern:
        """`factor` is (season, age). Equal patterns are worked out once."""
        key = (curve, factor.tobytes())
        if key not in self._patterns:
            number, _ = self._factors.setdefault(key[1], (len(self._factors), factor))
            self._patterns[key] = Pattern(curve, number, factor * self._starts[curve])
        return self._patterns[key]

    def finish(self) -> tuple[layout.Selectivity, Floats]:
        """The curves, and the patterns' factors."""
        shape = self._biology.shape
        # The spare row lets the last curve be read one age on.
        curves = np.zeros((len(self._curve_slots) + 1, shape.width))
        penalised = max((n + 1 for n, weights in enumerate(self._roughness) if weights.any()), default=0)
        selectivity = layout.Selectivity(
            slot=pad(np.array(self._curve_slots, np.uint32), self._slots.zero),
            limbs=records(layout.LIMB, self._limbs),
            limb_ages=pad(np.array([limb["ages"] for limb in self._limbs], float).reshape(-1, shape.ages)),
            rescalings=records(layout.RESCALING, self._rescaled),
            peak=np.zeros(len(self._rescaled)),
            roughness=pad(np.array(self._roughness))[:penalised].copy(),
            value=curves,
            gradient=curves.copy(),
        )
        factors = pad(np.array([factor for _, factor in self._factors.values()]))
        return selectivity, factors.reshape(len(factors), -1)

    def _selectivity(self, name: str, region: str, block: str, seasons: Floats) -> int:
        settings = self._biology.stock.selectivity[name]
        key = (name, region if settings.by_region else "")
        if key not in self._named:
            label = f"{name}_{region}" if settings.by_region else name
            if settings.form == "by_age":
                curve = self._by_age(settings, label, block)
            else:
                curve = self._logistic(settings, label, block, seasons)
            if _is_rescaled(settings):
                self._rescaled.append({"curve": curve})
                self._starts[curve] /= self._starts[curve].max()
            self._named[key] = curve
        return self._named[key]

    def _by_age(self, settings: Selectivity, label: str, block: str) -> int:
        first, last = settings.ages or self._biology.stock.ages
        plateau = last if settings.plateau is None else settings.plateau
        own = {}
        for age in range(first, plateau + 1):
            labels: Labels = {"selectivity": label, "age": age}
            setting = settings.values.get(age, "estimate")
            own[age] = self._slots.parameter("v", labels, block, 0.5, _BY_AGE, setting, may_be=[0.0])
        ages = self._biology.ages.tolist()
        return self.curve(
            [own[min(age, plateau)] if first <= age <= last else self._slots.zero for age in ages]
        )

    def _logistic(self, settings: Selectivity, label: str, block: str, seasons: Floats) -> int:
        slots, biology = self._slots, self._biology
        curve = self.curve(
            [slots.one if selected else slots.zero for selected in biology.within(settings.ages)]
        )
        ages = (biology.exact_age * seasons).sum(axis=0) if settings.exact_age else biology.ages
        first, span = int(biology.ages[0]), len(ages) - 1

        def parameter(key: Any, guess: float, default: Prior, **options: Any) -> int:
            labels = {} if key in settings.names else {"selectivity": label}
            name = settings.names.get(key, key)
            return slots.parameter(name, labels, block, guess, default, getattr(settings, key), **options)

        limbs = [("", 1.0, first + 0.25 * span, 1.0), ("_down", -1.0, first + 0.8 * span, 2.0)]
        for suffix, direction, age, spread in limbs[: 1 + (settings.form == "double_logistic")]:
            midpoint = parameter(f"a50{suffix}", age, Prior(normal=(age, 0.5 * span)), support=REAL)
            width = parameter(f"width{suffix}", spread, Prior(lognormal=(spread, 1.0)))
            if direction > 0 and _is_rescaled(settings):
                # To select younger fish a climb may flatten the curve, and so end on a false peak.
                slots.second_guesses |= {midpoint: first + 0.1 * span, width: 0.4}
            limb = {
                "midpoint": midpoint,
                "width": width,
                "curve": curve,
                "direction": direction,
                "ages": ages,
            }
            self._limbs.append(limb)
            # Never zero, since a zero at the start means an age that cannot be caught.
            distance = direction * (ages - slots.start[midpoint]) / slots.start[width]
            self._starts[curve] *= np.maximum(special.expit(distance), 1e-9)
        return curve
