"""Applies a recipe to an assessment: selects years, merges fleets and converts units."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeVar

import numpy as np
import pandas as pd

from baranov.errors import Problems
from baranov.stock.documents import Key, key_location
from baranov.stock.importers.assessment import (
    NOT_FITTED,
    AgeSamples,
    Assessment,
    Composition,
    Kind,
    Observation,
    Partition,
    Series,
    counted,
    pool,
    span,
    unique_name,
)
from baranov.stock.importers.recipes import AgePart, CatchPart, IndexPart, Part, Recipe
from baranov.stock.text import suggestion

Value = TypeVar("Value")


@dataclass
class Selection:
    """The series to be written, by their new names. A merged fleet is described by its first source."""

    years: range
    bins: range
    catch: dict[str, Series]
    effort: dict[str, Series]
    indices: dict[str, Series]
    ages: dict[str, AgeSamples]

    def tables(self) -> dict[str, pd.DataFrame]:
        """Those that have rows."""
        tables = {
            table: pd.DataFrame(
                [
                    (name, year, *row)
                    for name, one in series.items()
                    for year, row in one.observations.items()
                ],
                columns=[key, "year", "value", "cv"],
            )
            for table, key, series in (
                ("catch", "fleet", self.catch),
                ("effort", "fleet", self.effort),
                ("indices", "index", self.indices),
                (
                    "releases",
                    "fleet",
                    {n: replace(s, observations=s.releases) for n, s in self.catch.items()},
                ),
            )
        }
        tables["age_composition"] = pd.DataFrame(
            [
                (name, year, sample_size, *proportions)
                for name, samples in self.ages.items()
                for year, (sample_size, proportions) in samples.compositions.items()
            ],
            columns=["source", "year", "sample_size", *(f"age_{age}" for age in self.bins)],
        )
        return {name: table for name, table in tables.items() if len(table)}


def select(assessment: Assessment, recipe: Recipe, source: Path) -> Selection:
    """Adds to the assessment's notes. `source` is the file that faults are blamed on."""
    return _Selector(assessment, recipe, source).select()


class _Selector:
    def __init__(self, assessment: Assessment, recipe: Recipe, source: Path) -> None:
        self.assessment, self.recipe, self.source = assessment, recipe, source
        self.problems, self.notes = Problems(), assessment.data_notes
        self.years = assessment.years if recipe.span is None else recipe.span
        self.series = {(_recipe_kind(series), series.name): series for series in assessment.series}
        self.used: dict[tuple[Kind, str], bool] = {}  # With or without its unfitted rows.
        self.used_samples: set[tuple[str, Partition]] = set()
        self.bins = assessment.bins[
            : None if recipe.oldest_age is None else max(recipe.oldest_age + 1 - assessment.bins.start, 0)
        ]

    def select(self) -> Selection:
        recipe = self.recipe
        self._check_extent()
        self.problems.raise_if_any()
        fleets = recipe.catch
        if fleets is None:
            fleets = {
                s.name: [CatchPart(landings=[s.name])]
                for s in self._defaults("landings")
                if self._within(s.observations)
            }
        catch = self._merge_all("catch", fleets)
        renamed = {old: new for new, parts in fleets.items() for part in parts for _, old in part.sources()}

        efforts, indices = recipe.effort, recipe.indices
        if efforts is None:
            efforts = {
                renamed[s.name]: IndexPart(index=s.name)
                for s in self._defaults("effort")
                if s.name in renamed and self._within(s.observations)
            }
        if indices is None:
            indices = {}
            sampled = {
                samples.name for samples in self.assessment.samples if self._within(samples.compositions)
            }
            for s in self._defaults("index"):
                if self._within(s.observations) or (s.name in sampled and s.name not in renamed):
                    name = f"{s.name}_cpue" if s.name in catch else s.name
                    indices[unique_name(name, {*catch, *indices})] = IndexPart(index=s.name)
        effort = self._merge_all("effort", {name: [part] for name, part in efforts.items()})
        surveys = self._merge_all("indices", {name: [part] for name, part in indices.items()})
        for index in surveys.values():
            index.fleet = renamed.get(index.fleet or "")

        if recipe.age_composition is None:
            ages = self._default_ages(fleets, {n: p for n, p in indices.items() if p.index not in renamed})
        else:
            ages = {name: self._named_ages(name, part) for name, part in recipe.age_composition.items()}
            for name in sorted(ages.keys() - {*fleets, *indices}):
                remedy = suggestion(name, [*fleets, *indices])
                self._fault(("age_composition", name), f"is not a fleet or an index of the import; {remedy}")
        if not (self.problems or any(series.observations for series in catch.values())):
            self.problems.add(
                str(self.source), "gives no catch in the years imported; at least one fleet needs some"
            )
        self.problems.raise_if_any()
        self._note_unused()
        ages_found = {name: samples for name, samples in ages.items() if samples}
        return Selection(self.years, self.bins, catch, effort, surveys, ages_found)

    def _fault(self, key: Key, message: str) -> None:
        self.problems.add(key_location(self.source, key), message)

    def _check_extent(self) -> None:
        available = self.assessment.years
        if not self.years or self.years[0] not in available or self.years[-1] not in available:
            self._fault(("years",), f"give a first and a last year within {span(available)}")
        if len(self.bins) < min(2, len(self.assessment.bins)):
            self._fault(
                ("oldest_age",), f"leaves fewer than two ages; give more than {self.assessment.bins[0]}"
            )

    def _defaults(self, kind: Kind) -> list[Series]:
        return [series for series in self.assessment.series if series.kind == kind]

    def _within(self, by_year: Mapping[int, Value]) -> dict[int, Value]:
        return {year: by_year[year] for year in sorted(by_year) if year in self.years}

    def _merge_all(self, section: str, entries: Mapping[str, Iterable[Part]]) -> dict[str, Series]:
        merged = {name: self._merge((section, name), parts) for name, parts in entries.items()}
        return {name: series for name, series in merged.items() if series}

    def _merge(self, key: tuple[str, str], parts: Iterable[Part]) -> Series | None:
        sources: list[Series] = []
        totals: dict[int, Observation] = {}
        releases: dict[int, Observation] = {}
        for part in parts:
            for kind, name in part.sources():
                if (series := self.series.get((kind, name))) is None:
                    choices = [other for other_kind, other in self.series if other_kind == kind]
                    self._fault(key, f"the file has no {kind} named {name!r}; {suggestion(name, choices)}")
                    continue
                if key[0] == "catch" and (kind, name) in self.used:
                    self.notes.assumed.append(f"The {kind} of {name} are counted more than once.")
                self.used[kind, name] = part.unfitted
                sources.append(series)
                _add_to(totals, (series.unfitted if part.unfitted else {}) | series.observations, part.times)
                _add_to(releases, series.releases, part.times)
        if not sources:
            return None
        first, totals = sources[0], self._within(totals)
        if not totals and getattr(self.recipe, key[0]) is not None:
            remedy = (
                "add `unfitted: true` for the rows that the file does not fit"
                if first.unfitted
                else "remove it"
            )
            self._fault(key, f"has no observation in {span(self.years)}; {remedy}")
        if len({series.in_weight for series in sources}) > 1:
            unit = "weight" if first.in_weight else "numbers"
            self.notes.assumed.append(
                f"{key[1]} adds weights to numbers, which `times` must turn into {unit}."
            )
        if len(sources) > 1:
            self.assessment.model_notes.assumed.append(
                f"{key[1]} has the region, weights at age and form of selectivity of {first.name}."
            )
        return replace(first, name=key[1], observations=totals, releases=self._within(releases))

    def _default_ages(
        self, fleets: Mapping[str, list[CatchPart]], indices: Mapping[str, IndexPart]
    ) -> dict[str, AgeSamples | None]:
        available = {(samples.name, samples.partition): samples for samples in self.assessment.samples}
        ages = {}
        entries: dict[str, Iterable[Part]] = {**fleets, **{name: [part] for name, part in indices.items()}}
        for name, parts in entries.items():
            found = []
            for part in parts:
                for kind, source in part.sources():
                    own: Partition = "discarded" if kind == "discards" else "retained"
                    chosen = [available[source, p] for p in (own, "all") if (source, p) in available]
                    found += [(samples, kind, part.times) for samples in chosen]
            ages[name] = self._pool(name, found)
        return ages

    def _named_ages(self, name: str, part: AgePart) -> AgeSamples | None:
        found: list[tuple[AgeSamples, Kind, float]] = []
        for source in part.source:
            of_source = [samples for samples in self.assessment.samples if samples.name == source]
            chosen = [samples for samples in of_source if part.partition in ("all", samples.partition)]
            if not chosen:
                remedy = (
                    f"set its partition to {of_source[0].partition}"
                    if of_source
                    else suggestion(
                        source, dict.fromkeys(samples.name for samples in self.assessment.samples)
                    )
                )
                self._fault(("age_composition", name), f"the file has no such ages of {source!r}; {remedy}")
            found += [(s, "discards" if s.partition == "discarded" else "landings", 1.0) for s in chosen]
        return self._pool(name, found)

    def _pool(self, name: str, found: list[tuple[AgeSamples, Kind, float]]) -> AgeSamples | None:
        self.used_samples |= {(samples.name, samples.partition) for samples, _, _ in found}
        compositions, by_sample_size = {}, 0
        for year in self.years:
            present = [entry for entry in found if year in entry[0].compositions]
            parts = [samples.compositions[year] for samples, _, _ in present]
            if not parts:
                continue
            shares = [self._numbers_caught(samples, kind, year) * times for samples, kind, times in present]
            if len(parts) > 1 and not all(shares):
                by_sample_size += 1
            if not all(shares):
                shares = [part.sample_size for part in parts]
            size, proportions = pool(parts, shares)
            last = len(self.bins) - 1
            compositions[year] = Composition(size, np.append(proportions[:last], proportions[last:].sum()))
        if len(found) > 1:
            self.notes.assumed.append(
                f"The ages of {name} pool each year's sampled sources by numbers caught"
                + (
                    f", or by sample size in the {counted(by_sample_size, 'year')} without them."
                    if by_sample_size
                    else "."
                )
            )
        return replace(found[0][0], name=name, compositions=compositions) if compositions else None

    def _numbers_caught(self, samples: AgeSamples, kind: Kind, year: int) -> float:
        """0 where the file does not tell."""
        series = self.series.get((kind, samples.name))
        if series is None or year not in series.observations or (series.in_weight and not series.weights):
            return 0.0
        mean_weight = 1.0
        if series.in_weight and series.weights:
            at_bins = series.weights[year][np.subtract(self.assessment.bins, self.assessment.ages.start)]
            mean_weight = float(at_bins @ samples.compositions[year].proportions)
        return series.observations[year].value / mean_weight if mean_weight > 0 else 0.0

    def _note_unused(self) -> None:
        left_out, available = self.notes.left_out, self.assessment.years
        if self.years != available:
            left_out.append(f"The years of {span(available)} outside {span(self.years)}.")
        unused: dict[str, list[str]] = {}
        for key, series in self.series.items():
            if key not in self.used and (series.observations or series.unfitted):
                unused.setdefault(series.kind, []).append(series.name)
            elif series.unfitted and not self.used[key]:
                self.notes.skip(NOT_FITTED, f"{series.name}'s {series.kind}", len(series.unfitted))
        for kind, names in unused.items():
            remedy = " A recipe can add the share that dies to the catch." if kind == "discards" else ""
            left_out.append(f"The {'indices' if kind == 'index' else kind} of {', '.join(names)}.{remedy}")
        if ages := [
            samples.name + ("" if samples.partition == "all" else f" ({samples.partition})")
            for samples in self.assessment.samples
            if (samples.name, samples.partition) not in self.used_samples
        ]:
            left_out.append(f"The age compositions of {', '.join(ages)}.")


def _add_to(totals: dict[int, Observation], rows: Mapping[int, Observation], times: float) -> None:
    for year, row in rows.items():
        totals[year] = totals.get(year, Observation(0, 0)).plus(times * row.value, row.cv)


def _recipe_kind(series: Series) -> Kind:
    return "index" if series.kind == "effort" else series.kind
