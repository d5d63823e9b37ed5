"""The stock description, priors and `at_age` table of an imported assessment."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from baranov.stock.importers.assessment import (
    AgeSamples,
    Assessment,
    AtAge,
    Curve,
    Quantity,
    Series,
    unique_name,
)
from baranov.stock.importers.selection import Selection

_TIGHT_CATCH_CV, _CATCH_ALLOWANCE = 0.05, 0.1
_LIMB_KEYS = ("a50", "width", "a50_down", "width_down")


class Description:
    """Adds to the assessment's notes. A value of None is one that the user must supply."""

    def __init__(self, assessment: Assessment, selection: Selection) -> None:
        self._assessment, self._selection, self._notes = assessment, selection, assessment.model_notes
        self._years, self._ages = selection.years, assessment.ages
        self._matrices: dict[str, dict[int, list[float]]] = {}
        self._curves: dict[str, dict[str, Any]] = {}
        self._curve_names: dict[tuple[str, tuple[Quantity, ...]], str] = {}
        self._not_in_file: list[str] = []
        self.priors: dict[str, Any] = {}
        self.stock = self._stock()

    def at_age_table(self) -> pd.DataFrame:
        rows = [(name, year, *row) for name, rows in self._matrices.items() for year, row in rows.items()]
        return pd.DataFrame(rows, columns=["name", "year", *(f"age_{age}" for age in self._ages)])

    def note_gaps(self, final: Mapping[str, Any]) -> None:
        """Says what the file lacked and is still unsettled in `final`, the description as it is written."""
        assumed, to_supply = self._notes.assumed, self._notes.to_supply
        if final.get("natural_mortality") == {"value": None, "estimate": True}:
            assumed.append(
                "Natural mortality is not in the file, so it is estimated under a weak prior. "
                "To fix it, give `natural_mortality` its value and set `estimate: false`."
            )
        if None in (final.get("maturity", 0), final.get("weight", 0)):
            to_supply.append(
                "`maturity` and `weight` at age. Or put the wtatage.ss_new that a Stock Synthesis run writes "
                "beside the data file, and import again."
            )
        curves = final.get("selectivity")
        open_curves = [
            n for n in self._not_in_file if isinstance(curves, dict) and curves.get(n) == self._curves[n]
        ]
        if guessed := [name for name in open_curves if "a50" not in self._curves[name]]:
            assumed.append(f"Selectivity is logistic, and estimated, for {', '.join(guessed)}.")
        if unknown := [name for name in open_curves if name not in guessed]:
            to_supply.append(f"`selectivity` of {', '.join(unknown)}: there are no ages to estimate it from.")

    def _stock(self) -> dict[str, Any]:
        assessment, selection = self._assessment, self._selection
        stock: dict[str, Any] = {"years": _ends(self._years), "ages": _ends(self._ages)}
        if len(assessment.regions) > 1:
            stock["regions"] = [region.name for region in assessment.regions]
        stock |= self._biology() | {"recruitment": self._recruitment(), "initial": self._initial()}
        if assessment.reported_ages:
            stock["reported_f"] = {
                "ages": list(assessment.reported_ages),
                "weighting": assessment.reported_weighting,
            }
        stock["fleets"] = {name: self._fleet(series) for name, series in selection.catch.items()}
        if selection.indices:
            stock["indices"] = {name: self._index(series) for name, series in selection.indices.items()}
        return stock | {"selectivity": self._curves}

    def _biology(self) -> dict[str, Any]:
        mortality = self._by_region("natural_mortality")
        biology = {"natural_mortality": {"value": mortality, "estimate": mortality is None}}
        keys: dict[str, Any]
        if self._assessment.regions[0].maturity and (maturity := self._by_region("maturity")) is not None:
            keys = {"maturity": maturity, "weight": self._by_region("spawning_weights")}
        elif (fecundity := self._by_region("fecundity")) is not None:
            keys = {"fecundity": fecundity}
        else:
            keys = {"maturity": None, "weight": None}
        return biology | keys | {"spawning_time": self._assessment.spawning_time}

    def _by_region(self, what: str) -> Any:
        regions = self._assessment.regions
        values = {}
        for region in regions:
            if (matrix := getattr(region, what)) is None:
                return None
            values[region.name] = self._at_age(matrix, what if len(regions) == 1 else f"{what}_{region.name}")
        first = values[regions[0].name]
        return first if all(value == first for value in values.values()) else values

    def _at_age(self, matrix: AtAge, name: str) -> float | list[float] | str:
        """A number or a list where it is the same each year, and otherwise its name in the table."""
        rows = _changes({year: matrix[year].tolist() for year in self._years if year in matrix})
        rows = rows or {self._years[0]: next(iter(matrix.values())).tolist()}
        if len(rows) == 1:
            row = [_tidy(value) for value in next(iter(rows.values()))]
            return row[0] if len(set(row)) == 1 else row
        name = next(
            (other for other, same in self._matrices.items() if same == rows),
            unique_name(name, self._matrices),
        )
        self._matrices[name] = rows
        return name

    def _recruitment(self) -> dict[str, Any]:
        assessment = self._assessment
        recruitment: dict[str, Any] = {"form": "mean"}
        if assessment.steepness.estimated or assessment.steepness.value < 1:
            recruitment = {
                "form": "beverton_holt",
                "steepness": _setting(assessment.steepness),
                "biology_year": self._years[0 if assessment.unfished_biology == "first" else -1],
            }
        recruitment["sd"] = "estimate"
        if assessment.recruitment_sd:
            recruitment["sd"] = _one_or_by_year(
                {year: _tidy(assessment.recruitment_sd[year], 4) for year in self._years}
            )
        if assessment.bias_corrected:
            recruitment["bias_correction"] = True
        for region in assessment.regions:
            if region.unfished_recruits and (prior := _setting(region.unfished_recruits)) != "estimate":
                self.priors[f"R0[{region.name}]" if len(assessment.regions) > 1 else "R0"] = prior
        return recruitment

    def _initial(self) -> dict[str, Any]:
        if self._assessment.start != "free" and self._years[0] != self._assessment.years[0]:
            self._notes.assumed.append("The first year's numbers are free, since earlier years are left out.")
            return {"form": "free"}
        return {"form": self._assessment.start}

    def _fleet(self, series: Series) -> dict[str, Any]:
        fleet = self._source(series)
        if series.catch_is_exact and any(cv < _TIGHT_CATCH_CV for _, cv in series.observations.values()):
            fleet["extra_sd"] = _CATCH_ALLOWANCE
            self._notes.assumed.append(
                f"Catches with a CV under {_TIGHT_CATCH_CV} have `extra_sd: {_CATCH_ALLOWANCE}`. "
                "F is sampled, not solved for, and chains crawl if catch is exact and biomass is not."
            )
        if series.released:
            fleet["released"] = self._at_age(series.released, f"released_{series.name}")
            fleet["release_mortality"] = series.release_mortality
        if series.releases:
            fleet["releases"] = {"unit": "weight"}
        if series.name in self._selection.effort:
            fleet["effort"] = True
        if series.yearly_step_sd:
            fleet["varies"] = _random_walk(series.yearly_step_sd)
        if not series.directed:
            fleet["bycatch"] = True
        return fleet

    def _index(self, series: Series) -> dict[str, Any]:
        index = self._source(series) | {
            "timing": "mean" if series.timing is None else _tidy(series.timing, 4)
        }
        if series.yearly_step_sd:
            index["catchability"] = _random_walk(series.yearly_step_sd)
        q = series.catchability
        if q and q.value > 0 and series.observations and (q.log_sd or not q.estimated):
            log_q = _tidy(math.log(q.value), 6)
            self.priors[f"log_q[{series.name}]"] = (
                {"normal": [log_q, _tidy(q.log_sd, 4)]} if q.log_sd else log_q
            )
        return index

    def _source(self, series: Series) -> dict[str, Any]:
        source: dict[str, Any] = {"region": series.region} if len(self._assessment.regions) > 1 else {}
        source["unit"] = "weight" if series.in_weight else "numbers"
        if series.weights and (series.in_weight or series.composition_in_weight):
            source["weight"] = self._at_age(series.weights, f"weight_{series.name}")
        if series.ages and list(series.ages) != _ends(self._ages):
            source["ages"] = list(series.ages)
        samples = self._selection.ages.get(series.name)
        if series.fleet:
            source["fleet"] = series.fleet
        else:
            source["selectivity"] = self._selectivity(series, samples is not None)
        if samples and (settings := self._composition(series, samples)):
            source["age_composition"] = settings
        return source

    def _selectivity(self, series: Series, has_ages: bool) -> str | dict[int, str]:
        if series.selectivity is None:
            name = unique_name(series.name, self._curves)
            self._curves[name] = {"form": "logistic"} | ({} if has_ages else {"a50": None, "width": None})
            self._not_in_file.append(name)
            return name
        by_year = {year: curve for curve in series.selectivity for year in curve.years or self._years}
        return _one_or_by_year({year: self._curve(by_year[year], series) for year in self._years})

    def _curve(self, curve: Curve, series: Series) -> str:
        if name := self._curve_names.get((curve.name, curve.parameters)):
            return name
        name = self._curve_names[curve.name, curve.parameters] = unique_name(curve.name, self._curves)
        keys = self._curves[name] = {"form": curve.form}
        settings: dict[Any, Any]
        if curve.form == "by_age":
            # A fleet kills fish outside the ages that it counts, but an index has no use for them.
            first, last = series.ages if series.kind == "index" and series.ages else _ends(self._ages)
            if [first, last] != _ends(self._ages):
                keys["ages"] = [first, last]
            settings = {
                age: p for age, p in zip(self._ages, curve.parameters, strict=True) if first <= age <= last
            }
            if values := _not_default(settings):
                keys["values"] = values
        else:
            keys |= _not_default(dict(zip(_LIMB_KEYS, curve.parameters, strict=False)))
        return name

    def _composition(self, series: Series, samples: AgeSamples) -> dict[str, Any]:
        settings: dict[str, Any] = {}
        if series.composition_in_weight:
            settings["unit"] = "weight"
        if samples.overdispersed:
            settings["likelihood"] = "dirichlet_multinomial"
        if samples.added_constant:
            settings["add"] = float(samples.added_constant)
        if samples.ageing_sd and samples.ageing_mean:
            settings["ageing_sd"] = self._at_age(samples.ageing_sd, f"ageing_sd_{series.name}")
            biases = np.array(list(samples.ageing_mean.values())) - np.array(self._ages) - 0.5
            if biases.any():
                settings["ageing_bias"] = [round(bias, 6) for bias in biases.mean(axis=0).tolist()]
            if np.ptp(biases, axis=0).any():
                self._notes.assumed.append(f"The ageing bias of {series.name} is the mean over its years.")
        return settings


def _ends(span: range) -> list[int]:
    return [span[0], span[-1]]


def _tidy(value: float, digits: int = 10) -> float:
    rounded = float(f"{value:.{digits}g}")
    return int(rounded) if rounded.is_integer() and abs(rounded) < 1e9 else rounded


def _changes(by_year: Mapping[int, Any]) -> dict[int, Any]:
    """The first year's value, and each that differs from the one before."""
    values = list(by_year.values())
    return {
        year: value for at, (year, value) in enumerate(by_year.items()) if at == 0 or value != values[at - 1]
    }


def _one_or_by_year(by_year: Mapping[int, Any]) -> Any:
    changes = _changes(by_year)
    return changes if len(changes) > 1 else next(iter(changes.values()))


def _setting(quantity: Quantity) -> Any:
    if not quantity.estimated:
        return _tidy(quantity.value)
    return (
        {"lognormal": [_tidy(quantity.value), _tidy(quantity.log_sd, 4)]} if quantity.log_sd else "estimate"
    )


def _not_default(quantities: Mapping[Any, Quantity]) -> dict[Any, Any]:
    return {
        key: setting for key, quantity in quantities.items() if (setting := _setting(quantity)) != "estimate"
    }


def _random_walk(sd: float) -> dict[str, float]:
    return {"sd": _tidy(sd, 4), "correlation": 1}
