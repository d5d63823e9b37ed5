"""Observed compositions, and the keys that take predicted ages to their bins."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from baranov.models.catch_at_age.assembly.first_guess import counted_amount
from baranov.models.catch_at_age.assembly.patterns import Pattern, Use, terms
from baranov.models.catch_at_age.assembly.slots import records
from baranov.models.catch_at_age.assembly.workshop import Gear, Workshop
from baranov.models.catch_at_age.kernel import layout
from baranov.models.catch_at_age.kernel.composition_likelihoods import ROBUST_FLOOR
from baranov.models.catch_at_age.kernel.layout import (
    DIRICHLET_MULTINOMIAL,
    LOGISTIC_NORMAL,
    MULTINOMIAL,
    ROBUST,
    Floats,
)
from baranov.models.catch_at_age.schema import AgeComposition, Composition, Fleet, Index
from baranov.models.priors import Prior
from baranov.numerics.lanes import Integers, pad, padded

LIKELIHOODS = {
    "multinomial": MULTINOMIAL,
    "dirichlet_multinomial": DIRICHLET_MULTINOMIAL,
    "logistic_normal": LOGISTIC_NORMAL,
    "robust": ROBUST,
}
_DISPERSIONS = {
    DIRICHLET_MULTINOMIAL: ("theta", Prior(lognormal=(1.0, 2.0))),
    LOGISTIC_NORMAL: ("tau", Prior(lognormal=(0.5, 1.0))),
}
_ROBUST_LARGEST_SAMPLE = 1000.0


@dataclass(frozen=True)
class Sampled:
    """One composition. `places` are its fitted bins' positions in the kernel, and `bins` their labels."""

    kind: str
    name: str
    year: int
    table_row: int
    places: Integers
    bins: Floats
    proportions: Floats
    sample_size: float
    """As the table gives it."""
    fitted_size: float
    """After any cap."""
    sample: dict[str, Any]

    @property
    def likelihood(self) -> int:
        return int(self.sample["likelihood"])

    @property
    def is_counted(self) -> bool:
        """Whether its likelihood is of counts of fish, and not of proportions."""
        return self.likelihood in (MULTINOMIAL, DIRICHLET_MULTINOMIAL)

    def robust_variance(self, proportions: Floats) -> Floats:
        spread = proportions * (1 - proportions) + 0.1 / len(self.places)
        return np.asarray(spread / min(self.fitted_size, _ROBUST_LARGEST_SAMPLE))

    @property
    def constant(self) -> float:
        """The part of the log density that the kernel leaves out."""
        if self.likelihood == ROBUST:
            variance = self.robust_variance(self.proportions)
            return float(np.sum(math.log1p(ROBUST_FLOOR) - 0.5 * np.log(2 * math.pi * variance)))
        if self.likelihood == LOGISTIC_NORMAL:
            seen = self.proportions[self.proportions > 0]
            spread = (len(seen) - 1) * math.log(2 * math.pi / self.sample["size"]) + math.log(len(seen))
            return float(-0.5 * spread - np.log(seen).sum())
        return float(
            math.lgamma(self.fitted_size + 1) - special.gammaln(self.fitted_size * self.proportions + 1).sum()
        )


def bin_columns(columns: Any, kind: str) -> dict[float, str]:
    """A composition table's columns, by the age or length that each begins at."""
    prefix = kind.removesuffix("composition")
    return dict(
        sorted((float(name.removeprefix(prefix)), name) for name in columns if name.startswith(prefix))
    )


class CompositionBook:
    def __init__(self, shop: Workshop) -> None:
        self._shop = shop
        self._keys: dict[bytes, tuple[int, Floats]] = {}
        self._tables: dict[str, tuple[Floats, Floats, Floats]] = {}
        self._direct: list[Use] = []
        self._keyed: list[dict[str, int]] = []
        self.samples: list[Sampled] = []

    def add(self, kind: str, gear: Gear) -> None:
        shop, rows = self._shop, self._shop.rows(kind, gear.name)
        if not rows:
            return
        own = getattr(gear.settings, kind)
        settings = getattr(shop.stock, kind).model_copy(
            update={key: getattr(own, key) for key in own.model_fields_set}
        )
        labels, amounts, given_sizes = self._table(kind)
        bins = np.asarray(shop.biology.ages if kind == "age_composition" else labels, float)
        sizes = np.minimum(given_sizes, settings.max_sample_size or math.inf)
        likelihood, dispersion = LIKELIHOODS[settings.likelihood], shop.slots.one
        if likelihood in _DISPERSIONS:
            variable, default = _DISPERSIONS[likelihood]
            variable += "" if kind == "age_composition" else "_length"
            dispersion = shop.slots.parameter(
                variable, {"source": gear.name}, gear.key, 1.0, default, settings.dispersion
            )
        # The logistic-normal's spread is that of a sample of the mean size (Francis 2014).
        unit_size = sizes[list(rows.values())].mean() if likelihood == LOGISTIC_NORMAL else 1.0
        amount, moved = counted_amount(shop, gear, settings.unit), 0.0
        for year, row in rows.items():
            pattern = shop.pattern(gear, amount, year)
            key = (
                self._age_key(gear, settings, labels, year)
                if kind == "age_composition"
                else self._length_key(gear, settings, labels, year)
            )
            possible = pattern.start > 0
            places = np.flatnonzero(possible.any(axis=0) if key is None else key[possible].any(axis=0))
            if not len(places):
                where = f"{shop.slots.where}, {kind} of {gear.name}"
                shop.slots.problems.add(
                    where, "no fish can be in its samples; check its ages and selectivity"
                )
                return
            distances = np.abs(labels[:, None] - bins[places])
            proportions = np.bincount(distances.argmin(axis=1), amounts[row], len(places)).astype(float)
            moved += sizes[row] * amounts[row][distances.min(axis=1) > 0].sum()
            width, size = padded(places[-1] + 1), sizes[row] / unit_size
            self._predict(pattern, shop.row(gear.plane, year), key, width)
            sample = {"dispersion": dispersion, "width": width, "likelihood": likelihood, "size": size}
            self.samples.append(
                Sampled(
                    kind,
                    gear.name,
                    year,
                    row,
                    places,
                    bins[places],
                    proportions,
                    given_sizes[row],
                    sizes[row],
                    sample,
                )
            )
        if moved > 0:
            share, what = moved / sizes[list(rows.values())].sum(), kind.removesuffix("_composition")
            shop.notes.append(
                f"{gear.name}: {100 * share:.2g}% of the sampled fish lie outside its fitted {what}s, "
                f"and were moved to the nearest fitted {what}."
            )

    def finish(self) -> layout.Compositions:
        shape, count = self._shop.shape, len(self.samples)
        width = max([shape.width, *(padded(key.shape[-1]) for _, key in self._keys.values())])
        keys = np.zeros((len(self._keys), shape.seasons, shape.width, width))
        for number, key in self._keys.values():
            keys[number, :, : shape.ages, : key.shape[-1]] = key
        observed, precision = np.zeros((count, width)), np.zeros((count, width))
        for row, item in enumerate(self.samples):
            observed[row, item.places] = item.proportions * (item.fitted_size if item.is_counted else 1.0)
            if item.likelihood == ROBUST:
                precision[row, item.places] = 1.0 / item.robust_variance(item.proportions)
        return layout.Compositions(
            samples=records(layout.COMPOSITION, [item.sample for item in self.samples]),
            terms=terms(self._direct, keep_ages_apart=True),
            keyed=records(layout.KEYED, self._keyed),
            keys=keys.reshape(len(keys), shape.seasons * shape.width, width),
            observed=observed,
            precision=precision,
            predicted=np.zeros((count, width)),
            total=pad(np.ones(count), 1.0),
            log_total=pad(np.zeros(count)),
            density=pad(np.zeros((count, 1))),
            gradient=np.zeros((count, width)),
        )

    def _predict(self, pattern: Pattern, row: int, key: Floats | None, width: int) -> None:
        """Has the kernel predict the next sample."""
        if key is None:
            self._direct.append(Use(pattern, row, target=len(self.samples)))
            return
        cells = np.flatnonzero(pad(pattern.start))
        number, _ = self._keys.setdefault(key.tobytes(), (len(self._keys), key))
        place = {
            "sample": len(self.samples),
            "row": row,
            "start": cells[0],
            "stop": cells[-1] + 1,
            "width": width,
        }
        self._keyed.append({"curve": pattern.curve, "factor": pattern.factor, "key": number, **place})

    def _table(self, kind: str) -> tuple[Floats, Floats, Floats]:
        """The bins' labels, the proportions and the sample sizes."""
        if kind not in self._tables:
            table = self._shop.tables[kind]
            columns = bin_columns(table.columns, kind)
            amounts = table[list(columns.values())].to_numpy(float)
            proportions = amounts / amounts.sum(axis=1, keepdims=True)
            self._tables[kind] = (np.array(list(columns)), proportions, table["sample_size"].to_numpy(float))
        return self._tables[kind]

    def _age_key(self, gear: Gear, settings: AgeComposition, labels: Floats, year: int) -> Floats | None:
        """(season, true age, recorded age), or None if each age is recorded as itself."""
        biology, ages = self._shop.biology, self._shop.biology.ages
        first, last = settings.ages or (ages[0], ages[-1])
        first, last = max(first, labels[0], ages[0]), min(last, labels[-1], ages[-1])
        if (
            (first, last) == (ages[0], ages[-1])
            and settings.ageing_sd is None
            and not settings.ageing_bias
            and not settings.add
        ):
            return None
        sd = biology.at_age(settings.ageing_sd or 0.0, self._shop.stock.regions[gear.region])[
            year - biology.years[0], 0
        ]
        edges = np.append(np.where(ages <= first, -np.inf, np.where(ages > last, np.inf, ages - 0.5)), np.inf)
        below = special.ndtr(
            (edges - (ages + np.array(settings.ageing_bias))[:, None]) / np.maximum(sd, 1e-9)[:, None]
        )
        key = np.diff(below, axis=1) + settings.add * ((first <= ages) & (ages <= last))
        return np.broadcast_to(key, (biology.shape.seasons, *key.shape))

    def _length_key(self, gear: Gear, settings: Composition, labels: Floats, year: int) -> Floats:
        """(season, age, length bin). The end bins are open; landed fish are of legal size."""
        biology, source = self._shop.biology, gear.settings
        fleet = (
            self._shop.stock.linked_fleet(source) if isinstance(source, Index) and source.landed else source
        )
        limit = biology.size_limits(fleet)[year - biology.years[0]] if isinstance(fleet, Fleet) else 0.0
        longer = biology.share_longer(np.maximum([0.0, *labels[1:], np.inf], limit))
        key = -np.diff(longer, axis=0) / np.maximum(longer[0], 1e-300)
        return np.asarray(np.moveaxis(key, 0, -1) + settings.add)
