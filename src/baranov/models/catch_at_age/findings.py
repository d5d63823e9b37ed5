"""Results that only some stocks have: the stock-recruit curve, and where each stock's fish are."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from baranov.models.base import Chart, Finding
from baranov.models.catch_at_age.assembly.assemble import Assembly
from baranov.models.catch_at_age.derived import by_plane
from baranov.models.catch_at_age.inspection import Inspector
from baranov.models.catch_at_age.kernel.layout import Floats
from baranov.models.catch_at_age.kernel.recruitment import DEPLETION

_BAND = ("q2.5", "q97.5")
_MOST_DRAWS = 500


def findings(assembly: Assembly, inspector: Inspector, draws: Floats) -> Sequence[Finding]:
    stock, draws = assembly.shop.stock, draws[:: max(len(draws) // _MOST_DRAWS, 1)]
    makers = [_depletion] * stock.recruitment.has_curve + [_whereabouts] * assembly.shop.mixed
    return [make(assembly, inspector, draws) for make in makers]


def _summary(values: Floats, labels: Mapping[str, Sequence[object]]) -> pd.DataFrame:
    table = pd.MultiIndex.from_product(list(labels.values()), names=list(labels)).to_frame(index=False)
    low, median, high = np.quantile(values.reshape(len(values), -1), [0.025, 0.5, 0.975], axis=0)
    return table.assign(**{_BAND[0]: low, "q50": median, _BAND[1]: high})


def _depletion(assembly: Assembly, inspector: Inspector, draws: Floats) -> Finding:
    shop = assembly.shop
    lag = min(assembly.data.recruitment.lag, len(shop.years) - 1)
    (depletion,) = inspector.collect(draws, lambda data: [data.recruitment.history[DEPLETION, :, lag:]])
    return Finding(
        "relative_spawning_output",
        "Spawning output against the unfished level",
        "What drives each stock's recruitment curve, with its 95% interval. 1 is the unfished level.",
        _summary(depletion, {"stock": list(shop.stocks), "year": shop.years[: len(shop.years) - lag]}),
        Chart("year", "q50", _BAND, series="stock", y_label="Share of the unfished level"),
    )


def _whereabouts(assembly: Assembly, inspector: Inspector, draws: Floats) -> Finding:
    shop, regions = assembly.shop, assembly.shop.stock.regions
    planes = len(regions) * (len(shop.stocks) + 1)
    (numbers,) = inspector.collect(
        draws,
        lambda data: [
            by_plane(data.population.numbers, data, planes)[len(regions) :, -1, shop.shape.birth_season]
        ],
    )
    numbers = numbers.reshape(len(draws), len(shop.stocks), len(regions), -1)
    labels: dict[str, Sequence[object]] = {
        "stock": list(shop.stocks),
        "region": regions,
        "age": shop.biology.ages.tolist(),
    }
    return Finding(
        "stock_by_region",
        "Where each stock's fish are",
        f"The share of each stock's fish in each region, by age, in {shop.years[-1]}, with its 95% interval.",
        _summary(numbers / numbers.sum(axis=2, keepdims=True), labels),
        Chart("age", "q50", _BAND, series="region", panel="stock", y_label="Share of the stock"),
    )
