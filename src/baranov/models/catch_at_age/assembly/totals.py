"""Observed totals: catch, releases, effort and indices."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from baranov.models.catch_at_age.assembly.patterns import Use, terms
from baranov.models.catch_at_age.assembly.slots import CATCHABILITY_BLOCK, records
from baranov.models.catch_at_age.assembly.workshop import Gear, Workshop
from baranov.models.catch_at_age.kernel import layout
from baranov.models.catch_at_age.kernel.layout import LOGNORMAL, NORMAL, Floats
from baranov.models.catch_at_age.schema import Errors
from baranov.models.catch_at_age.tables import TABLE_OF_KIND
from baranov.models.priors import Prior
from baranov.numerics.lanes import pad

_EXTRA_SD = Prior(lognormal=(0.2, 1.0))


@dataclass(frozen=True)
class Total:
    """Its variance, relative for normal errors, is `variance + multiplier * slot[extra_sd]^2`."""

    kind: str
    name: str
    year: int
    table_row: int
    value: float
    cv: float
    normal: bool
    emphasis: float
    extra_sd: int
    multiplier: float
    use: Use

    @property
    def variance(self) -> float:
        return self.cv**2 if self.normal else math.log1p(self.cv**2)

    @property
    def flexible(self) -> bool:
        return self.normal or self.multiplier > 0

    @property
    def constant(self) -> float:
        """The part of the log density that the kernel leaves out."""
        constant = math.log(2 * math.pi) + (0.0 if self.flexible else math.log(self.variance))
        return -self.emphasis * (0.5 * constant + (0.0 if self.normal else math.log(self.value)))


class TotalBook:
    def __init__(self, shop: Workshop) -> None:
        self._shop = shop
        self._shared_sd: int | None = None
        self.totals: list[Total] = []

    def add(
        self, kind: str, gear: Gear, errors: Errors, scales: Mapping[int, int], amount: Floats | None
    ) -> None:
        """The gear's rows in the years of `scales`. With no `amount` the scale itself is what is observed."""
        shop = self._shop
        rows = {
            year: row for year, row in shop.rows(TABLE_OF_KIND[kind], gear.name).items() if year in scales
        }
        if not rows:
            return
        table = shop.tables[TABLE_OF_KIND[kind]]
        values, cvs = table["value"].tolist(), table["cv"].tolist()
        spread = (errors.error == "normal", errors.emphasis, *self._extra_variance(kind, gear, errors))
        for year, row in rows.items():
            pattern = None if amount is None else shop.pattern(gear, amount, year)
            use = Use(pattern, shop.row(gear.plane, year), scales[year])
            self.totals.append(Total(kind, gear.name, year, row, values[row], cvs[row], *spread, use))

    def finish(self) -> layout.Totals:
        kinds = list(TABLE_OF_KIND)
        self.totals.sort(key=lambda total: kinds.index(total.kind))
        summed = terms([total.use._replace(target=n) for n, total in enumerate(self.totals)])
        flexible = [
            {
                "observation": n,
                "extra_sd": total.extra_sd,
                "error": NORMAL if total.normal else LOGNORMAL,
                "value": total.value if total.normal else math.log(total.value),
                "variance": total.variance * (total.value**2 if total.normal else 1.0),
                "multiplier": total.multiplier * (total.value**2 if total.normal else 1.0),
                "emphasis": total.emphasis,
            }
            for n, total in enumerate(self.totals)
            if total.flexible
        ]

        def column(of: Callable[[Total], float]) -> Floats:
            return pad(np.array([of(total) for total in self.totals], float))

        return layout.Totals(
            terms=summed,
            amount=np.zeros(len(summed.uses)),
            flexible=records(layout.FLEXIBLE, flexible),
            log_observed=column(lambda total: math.log(total.value)),
            precision=column(lambda total: 0.0 if total.flexible else total.emphasis / total.variance),
            predicted=column(lambda _: 0.0),
            density=column(lambda _: 0.0),
            gradient=column(lambda _: 0.0),
        )

    def _extra_variance(self, kind: str, gear: Gear, errors: Errors) -> tuple[int, float]:
        slots = self._shop.slots
        if errors.extra_sd is not None:
            variable = "extra_sd" if kind == "index" else f"extra_sd_{kind}"
            labels = {"index" if kind == "index" else "fleet": gear.name}
            return slots.parameter(
                variable, labels, CATCHABILITY_BLOCK, 0.2, _EXTRA_SD, errors.extra_sd, may_be=[0.0]
            ), 1.0
        if errors.shared_variance is not None:
            if self._shared_sd is None:
                self._shared_sd = slots.parameter(
                    "shared_sd", {}, CATCHABILITY_BLOCK, 0.2, _EXTRA_SD, may_be=[0.0]
                )
            return self._shared_sd, errors.shared_variance
        return slots.zero, 0.0
