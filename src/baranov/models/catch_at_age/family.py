"""The catch-at-age model as a Family: from a study's keys and tables to its fits."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from baranov.errors import InputError, Problems
from baranov.models.base import Spec, Tables
from baranov.models.catch_at_age.assembly.assemble import assemble
from baranov.models.catch_at_age.assembly.slots import PriorLayer, SlotBook
from baranov.models.catch_at_age.checks import stock_faults
from baranov.models.catch_at_age.model import CatchAtAge
from baranov.models.catch_at_age.names import pattern_fault
from baranov.models.catch_at_age.schema import Stock
from baranov.models.catch_at_age.study import (
    Part,
    PriorEntries,
    Reader,
    StudyKeys,
    VariantPriors,
    Variants,
    variant_description,
)
from baranov.models.catch_at_age.table_checks import check_rows, table_faults
from baranov.models.catch_at_age.tables import read_tables
from baranov.stock.documents import key_location, validate
from baranov.stock.text import suggestion

SPEC_FORMAT = 1
EVERY_SET = "*"


def resolve(
    settings: Mapping[str, Any], source: Path, data: Path | None, problems: Problems
) -> tuple[Spec, Tables] | None:
    before = len(problems.lines)
    known = {key: value for key, value in settings.items() if key in StudyKeys.model_fields}
    # An unknown key does not hide the faults in the rest.
    keys = validate(StudyKeys, settings, source, problems) or validate(StudyKeys, known, source, Problems())
    if keys is None:
        return None
    reader = Reader(source, problems)
    spec, stocks = describe_study(keys, reader)
    tables = _read_data(keys, data, reader, stocks)
    problems.lines[before:] = dict.fromkeys(problems.lines[before:])
    if len(problems.lines) > before:
        return None
    return {**spec, "simulated": keys.simulated and data is None, "files": sorted(set(reader.files))}, tables


def fits(spec: Spec) -> Sequence[tuple[str, str]]:
    return [(variant, priors) for variant in spec["fits"]["variants"] for priors in spec["fits"]["priors"]]


def choices(spec: Spec) -> tuple[Sequence[str], Sequence[str]]:
    return list(spec["variants"]), list(spec["priors"])


def build(spec: Spec, tables: Tables, variant: str, priors: str) -> CatchAtAge:
    if spec["format"] > SPEC_FORMAT:
        raise InputError("this study was stored by a later release of baranov; upgrade to open it")
    for name, section in ((variant, "variants"), (priors, "priors")):
        if name not in spec[section]:
            raise InputError(f"{section}: unknown name {name!r}; {suggestion(name, spec[section])}")
    changes = spec["variants"][variant] or {}
    own = changes.get("priors") or {}
    layers = [
        (f"variant {variant}, key priors.{priors}.", own.get(priors, {})),
        (f"variant {variant}, key priors.{EVERY_SET}.", own.get(EVERY_SET, {})),
        (f"prior set {priors}, key ", spec["priors"][priors]["entries"]),
    ]
    slots = SlotBook(
        [PriorLayer(where, PriorEntries.model_validate(entries).root) for where, entries in layers],
        spec["priors"][priors]["flat_on_log"],
        f"variant {variant}",
    )
    stock = Stock.model_validate(variant_description(spec["stock"], changes))
    return CatchAtAge(assemble(stock, tables, slots), simulated=spec["simulated"])


def describe_study(keys: StudyKeys, reader: Reader) -> tuple[dict[str, Any], list[tuple[Part, Stock | None]]]:
    """The spec, and the stock as described and under each variant: None where that is at fault."""
    source, problems = reader.source, reader.problems
    base = reader.stock(reader.part(keys.stock, ("stock",)))
    variants = reader.part(keys.variants, ("variants",))
    sets = {
        name: reader.prior_set(reader.part(given, ("priors", name))) for name, given in keys.priors.items()
    }
    if variants and not validate(Variants, variants.content, variants.source, problems, variants.at):
        variants = None
    stocks = [(base, _check_stock(base, problems))] if base else []
    for name, changes in variants.content.items() if variants else ():
        assert variants is not None
        at = (*variants.at, name)
        _check_variant_priors(
            Part((changes or {}).get("priors") or {}, variants.source, (*at, "priors")), sets, reader
        )
        if base and stocks[0][1]:
            part = Part(variant_description(base.content, changes), variants.source, at)
            stocks.append((part, _check_stock(part, problems)))
    if variants and stocks and all(valid := [stock for _, stock in stocks]):
        for pattern, where in reader.patterns:
            if fault := pattern_fault(pattern, [stock for stock in valid if stock]):
                problems.add(where, fault)
    offered = {"variants": list(variants.content) if variants else [], "priors": list(sets)}
    chosen = {section: getattr(keys.fits, section) or names for section, names in offered.items()}
    for section, names in offered.items():
        for name in chosen[section]:
            if names and name not in names:
                problems.add(
                    key_location(source, ("fits", section)),
                    f"unknown name {name!r}; {suggestion(name, names)}",
                )
    spec = {
        "format": SPEC_FORMAT,
        "stock": base and base.content,
        "variants": variants and variants.content,
        "priors": sets,
        "fits": {section: list(dict.fromkeys(names)) for section, names in chosen.items()},
        "simulated": keys.simulated,
    }
    return spec, stocks


def _check_stock(part: Part, problems: Problems) -> Stock | None:
    stock = validate(Stock, part.content, part.source, problems, part.at)
    faults = list(stock_faults(stock)) if stock else []
    for key, message in faults:
        problems.add(part.where(*key), message)
    return None if faults else stock


def _check_variant_priors(part: Part, sets: Mapping[str, Any], reader: Reader) -> None:
    if validate(VariantPriors, part.content, part.source, reader.problems, part.at):
        for name, entries in part.content.items():
            if name not in (*sets, EVERY_SET):
                reader.problems.add(
                    part.where(name), f"unknown prior set; {suggestion(name, [*sets, EVERY_SET])}"
                )
            reader.patterns += [(pattern, part.where(name, pattern)) for pattern in entries]


def _read_data(
    keys: StudyKeys, data: Path | None, reader: Reader, stocks: list[tuple[Part, Stock | None]]
) -> Tables:
    problems = reader.problems
    if data is None and keys.data is None:
        advice = f". {' '.join(keys.data_help.split())}" if keys.data_help else ", or under the key `data`"
        problems.add(
            str(reader.source), f"has no data of its own; name a folder of tables with --data{advice}"
        )
        return {}
    folder = data or reader.source.parent / Path(keys.data or "").expanduser()
    if not folder.exists():
        problems.add(str(folder), "no such folder of tables; check the path")
        return {}
    tables, complete = read_tables(folder, problems)
    if data is None:
        files = [folder] if folder.is_file() else [Path(table.attrs["source"]) for table in tables.values()]
        for file in files:
            reader.note_file(file)
    seen = set()
    for part, stock in stocks:
        check_rows(part.content, tables, problems)
        for fault in table_faults(stock, tables) if stock and complete else ():
            if fault not in seen:
                seen.add(fault)
                problems.add(part.where(*fault[0]), fault[1])
    return tables
