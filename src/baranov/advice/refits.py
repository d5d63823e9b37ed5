"""The spec and tables of a fit with its last years peeled off, or with natural mortality fixed."""

from typing import Any

import numpy as np

from baranov.models.base import Spec, Tables
from baranov.models.catch_at_age.model import CatchAtAge
from baranov.models.catch_at_age.study import variant_description
from baranov.models.catch_at_age.tables import TABLE_OF_KIND


def peeled(spec: Spec, tables: Tables, variant: str, peel: int) -> tuple[Spec, Tables]:
    """As if the assessment had been made `peel` years earlier."""
    stock, priors = _one_variant(spec, variant)
    first, last = map(int, stock["years"])
    kept = {
        name: table[table["year"] <= last - peel] if name in TABLE_OF_KIND.values() else table
        for name, table in tables.items()
    }
    kept = {name: table for name, table in kept.items() if len(table) or name == "catch"}
    return _with(spec, variant, stock | {"years": [first, last - peel]}, priors), kept


def with_fixed_mortality(spec: Spec, variant: str, priors: str, model: CatchAtAge, m: float) -> Spec:
    """The spec of `model`, with the oldest age's M fixed at `m` in every region.

    A curve over ages keeps its shape. The younger groups of `by_age` stay estimated or fixed, as they were.
    """
    stock, own_priors = _one_variant(spec, variant)
    shop = model.assembly.shop
    groups = shop.stock.natural_mortality.ages
    oldest = groups[-1] if groups else None
    factors = [rates.factor[:, shop.shape.birth_season, -1] for rates in model.assembly.natural]
    level = m / float(np.mean(factors) * shop.shape.seasons)
    pinned, by_region = {}, False
    for parameter, value in [*shop.slots.fixed, *((each, None) for each in model.target.parameters)]:
        if parameter.variable in ("M", "g"):
            by_region = "region" in parameter.labels
            if (value := level if parameter.labels.get("age") == oldest else value) is not None:
                pinned[parameter.name] = value
    # Only a parameter that is marked for estimation looks to the priors for its value.
    stock["natural_mortality"] = stock["natural_mortality"] | {"estimate": True, "by_region": by_region}
    return _with(spec, variant, stock, own_priors | {priors: own_priors.get(priors, {}) | pinned})


def _one_variant(spec: Spec, variant: str) -> tuple[dict[str, Any], dict[str, Any]]:
    """Its stock description, and its own priors."""
    changes = spec["variants"][variant] or {}
    return variant_description(spec["stock"], changes), changes.get("priors") or {}


def _with(spec: Spec, variant: str, stock: dict[str, Any], priors: dict[str, Any]) -> Spec:
    return {**spec, "stock": stock, "variants": {variant: {"priors": priors}}}
