"""Faults that no single key shows: keys that disagree with each other."""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import combinations, pairwise
from typing import Any

from baranov.models.catch_at_age.schema import MOST_AGES, MOST_YEARS, Fleet, Index, Source, Stock
from baranov.stock.documents import Key
from baranov.stock.text import suggestion

Faults = Iterator[tuple[Key, str]]


def stock_faults(stock: Stock) -> Faults:
    """Each with the key that it lies under."""
    if stock.years[1] - stock.years[0] >= MOST_YEARS:
        yield ("years",), f"spans more than {MOST_YEARS} years; shorten it"
    if not 0 < stock.ages[1] - stock.ages[0] < MOST_AGES:
        yield ("ages",), f"give from 2 to {MOST_AGES} ages, as [first, last]"
        return
    yield from _repeated(("regions",), stock.regions)
    yield from _outside(("birth_season",), [stock.birth_season], (1, stock.seasons), "season")
    yield from _outside(("data_from",), [stock.data_from], stock.years, "year")
    yield from _outside(
        ("reported_f", "ages"), stock.reported_f.ages if stock.reported_f else (), stock.ages, "age"
    )
    yield from _outside(("age_composition", "ages"), stock.age_composition.ages or (), stock.ages, "age")
    for check in (_biology, _natural_mortality, _recruitment, _selectivities, _sources, _movement):
        yield from check(stock)


def values_at_age(stock: Stock) -> Iterator[tuple[Key, Any]]:
    """Every key that may hold a list by age, or a name in `at_age.csv`, with any regions still together."""
    for name in ("weight", "maturity", "spawning_weight", "fecundity"):
        yield (name,), getattr(stock, name)
    if stock.natural_mortality.form == "scaled":
        yield ("natural_mortality", "value"), stock.natural_mortality.value
    if stock.movement:
        yield ("movement", "relative_speed"), stock.movement.relative_speed
    compositions: dict[Key, Any] = {("age_composition",): stock.age_composition}
    for key, source in sources(stock):
        yield (*key, "weight"), source.weight
        yield (*key, "released"), getattr(source, "released", None)
        compositions[(*key, "age_composition")] = source.age_composition
    for place, composition in compositions.items():
        yield (*place, "ageing_sd"), composition.ageing_sd
        yield (*place, "ageing_bias"), composition.ageing_bias


def sources(stock: Stock) -> Iterator[tuple[tuple[str, str], Source]]:
    yield from ((("fleets", key), fleet) for key, fleet in stock.fleets.items())
    yield from ((("indices", key), index) for key, index in stock.indices.items())


def each_region(value: Any) -> list[Any]:
    return list(value.values()) if isinstance(value, dict) else [value]


def _outside(key: Key, values: Iterable[int | None], span: tuple[int, int], what: str) -> Faults:
    for value in values:
        if value is not None and not span[0] <= value <= span[1]:
            yield key, f"{what} {value} is out of range; use {span[0]} to {span[1]}"


def _unknown(key: Key, names: Iterable[str | None], known: Iterable[str], what: str) -> Faults:
    for name in names:
        if name is not None and name not in known:
            yield key, f"unknown {what} {name!r}; {suggestion(name, known)}"


def _repeated(key: Key, names: Iterable[object]) -> Faults:
    for name, count in Counter(names).items():
        if count > 1:
            yield key, f"{name!r} appears more than once; give each its own name"


def _covers_regions(stock: Stock, key: Key, value: Any) -> Faults:
    if isinstance(value, dict):
        yield from _unknown(key, value, stock.regions, "region")
        needed = stock.regions
        if key[0] in ("fleets", "indices"):
            needed = list(stock.places("", getattr(stock, str(key[0]))[key[1]]).values())
        if missing := [region for region in needed if region not in value]:
            yield key, f"has no value for {', '.join(missing)}; add one"


def _has_weights(stock: Stock, source: Source | None = None) -> bool:
    return any(given is not None for given in (source and source.weight, stock.weight, stock.length_weight))


def _biology(stock: Stock) -> Faults:
    ages = stock.ages[1] - stock.ages[0] + 1
    for key, value in values_at_age(stock):
        yield from _covers_regions(stock, key, value)
        for given in each_region(value):
            if isinstance(given, list) and len(given) != ages:
                yield key, f"has {len(given)} values; give one for each of the {ages} ages"
            elif key[-1] == "released" and isinstance(given, list | float) and max(_listed(given)) > 1:
                yield key, "is a share; give values from 0 to 1"
    if (stock.fecundity is None) == (stock.maturity is None):
        yield ("maturity",), "spawning output needs either maturity or fecundity; give one of them"
    elif stock.maturity is not None and stock.spawning_weight is None and not _has_weights(stock):
        yield (
            ("maturity",),
            "spawning biomass needs weights; give `weight`, or `fecundity` in place of maturity",
        )
    if stock.length_weight and not stock.growth:
        yield ("length_weight",), "needs lengths; give `growth`"
    if stock.growth and stock.growth.t0 >= stock.ages[0] + 0.5 / stock.seasons:
        yield ("growth", "t0"), "leaves the first age with no length; lower it"
    if stock.reported_f and stock.reported_f.weighting == "biomass" and not _has_weights(stock):
        yield ("reported_f", "weighting"), "needs the population's weights; give `weight`"


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _natural_mortality(stock: Stock) -> Faults:
    settings, key = stock.natural_mortality, ("natural_mortality",)
    if settings.form == "lorenzen" and not stock.growth:
        yield (*key, "form"), "Lorenzen's curve needs lengths; give `growth`"
    if firsts := settings.ages:
        yield from _outside((*key, "ages"), firsts, stock.ages, "age")
        if firsts[0] != stock.ages[0] or any(first >= second for first, second in pairwise(firsts)):
            yield (*key, "ages"), f"give the first age of each group, rising from {stock.ages[0]}"
    if settings.value is not None:
        count = len(settings.ages or [0])
        if settings.form != "scaled":
            yield from _covers_regions(stock, (*key, "value"), settings.value)
        for given in each_region(settings.value):
            if settings.form != "scaled" and (isinstance(given, str) or len(_listed(given)) != count):
                yield (*key, "value"), f"form {settings.form} takes {count} number{'s' * (count > 1)} here"
            elif not isinstance(given, str) and min(_listed(given), default=1) <= 0:
                yield (*key, "value"), "natural mortality cannot be 0; give values above it"
    if settings.density_dependence and (stock.recruitment.has_curve or stock.initial.form != "free"):
        yield (
            (*key, "density_dependence"),
            "the equilibrium that a stock-recruit curve or an equilibrium start needs leaves it out; "
            "use recruitment form free or mean, and initial form free",
        )


def _recruitment(stock: Stock) -> Faults:
    settings = stock.recruitment
    yield from _outside(("recruitment", "biology_year"), [settings.biology_year], stock.years, "year")
    yield from _outside(
        ("recruitment", "deviation_years"), settings.deviation_years or (), stock.years, "year"
    )
    if settings.form == "free" and (unused := sorted(settings.model_fields_set - {"form"})):
        yield ("recruitment",), f"form free has no use for {', '.join(unused)}; remove it or change the form"
    if stock.initial.form == "free" and stock.initial.sd:
        yield ("initial", "sd"), "is the spread about an equilibrium; choose form unfished or fished"


def _selectivities(stock: Stock) -> Faults:
    for name, curve in stock.selectivity.items():
        key, (first, last) = ("selectivity", name), curve.ages or stock.ages
        yield from _outside((*key, "ages"), curve.ages or (), stock.ages, "age")
        yield from _outside((*key, "plateau"), [curve.plateau], (first, last), "age")
        last = last if curve.plateau is None else curve.plateau
        yield from _outside((*key, "values"), curve.values, (first, last), "age")
        if all(curve.values.get(age) == 0 for age in range(first, last + 1)):
            yield (*key, "values"), "selects no age; raise one above 0"
    yield from _repeated(
        ("selectivity",), [name for c in stock.selectivity.values() for name in c.names.values()]
    )


def _sources(stock: Stock) -> Faults:
    yield from _repeated(
        ("fleets",), [name for key, source in sources(stock) for name in stock.places(key[1], source)]
    )
    for key, source in sources(stock):
        yield from _unknown((*key, "region"), [source.region], stock.regions, "region")
        yield from _unknown((*key, "regions"), source.regions or (), stock.regions, "region")
        if source.region and source.regions:
            yield key, "has both region and regions; give one of them"
        if len(stock.regions) > 1 and not (source.region or source.regions):
            yield key, "does not say where it works; give its `region`, or `regions`"
        yield from _outside((*key, "seasons"), source.seasons or (), (1, stock.seasons), "season")
        yield from _outside((*key, "ages"), source.ages or (), stock.ages, "age")
        yield from _outside(
            (*key, "age_composition", "ages"), source.age_composition.ages or (), stock.ages, "age"
        )
        yield from _unknown(
            (*key, "selectivity"), each_region(source.selectivity), stock.selectivity, "selectivity"
        )
        parts = [
            source,
            source.age_composition,
            source.length_composition,
            getattr(source, "releases", source),
        ]
        parts += [stock.age_composition, stock.length_composition]
        if any(getattr(part, "unit", None) == "weight" for part in parts) and not _has_weights(stock, source):
            yield key, "counts in weight, but has no weights; give `weight`, here or for the stock"
        if isinstance(source, Fleet):
            yield from _covers_regions(stock, (*key, "release_mortality"), source.release_mortality)
            if source.size_limit is not None and not stock.growth:
                yield (*key, "size_limit"), "needs lengths; give `growth`"
        if isinstance(source, Index):
            yield from _index(stock, key, source)


def _index(stock: Stock, key: Key, index: Index) -> Faults:
    yield from _unknown((*key, "fleet"), [index.fleet], stock.fleets, "fleet")
    yield from _unknown((*key, "stock"), [index.stock], stock.stocks or stock.regions, "stock")
    if index.stock and not (stock.stocks or stock.movement):
        yield (*key, "stock"), "each region holds one stock only; remove it, or give `stocks` or `movement`"
    if index.landed and not index.fleet:
        yield (*key, "landed"), "needs the `fleet` whose landings it counts"
    if index.landed and (fleet := stock.linked_fleet(index)) and isinstance(fleet.released, dict):
        yield from _unknown(
            (*key, "region"), stock.places("", index).values(), fleet.released, "region of its fleet"
        )
    sees_first_age = (index.ages or stock.ages)[0] == stock.ages[0]
    if stock.natural_mortality.density_dependence and sees_first_age and index.timing not in (0, "mean"):
        yield (
            (*key, "timing"),
            "with density dependence the first age is known only at 0 or `mean`; use one of them",
        )


def _movement(stock: Stock) -> Faults:
    for name, sub in (stock.stocks or {}).items():
        key = ("stocks", name)
        yield from _unknown((*key, "home"), [sub.home], stock.regions, "region")
        yield from _unknown((*key, "settlement"), sub.settlement or (), stock.regions, "region")
        yield from _unknown((*key, "attraction"), sub.attraction, stock.regions, "region")
        if sub.settlement is not None and not sum(sub.settlement.values()):
            yield (*key, "settlement"), "settles no recruits; give a region a share above 0"
        if any(isinstance(given, list) and len(given) != stock.seasons for given in sub.attraction.values()):
            yield (*key, "attraction"), f"give one value, or a list for the {stock.seasons} seasons"
    homes = [sub.home for sub in (stock.stocks or {}).values()]
    if stock.spawning_place == "local" and len(set(homes)) < len(homes):
        yield ("spawning_place",), "`local` needs a different home for each stock; use natal"
    if movement := stock.movement:
        yield from _outside(("movement", "seasons"), movement.seasons or (), (1, stock.seasons), "season")
        if len(stock.regions) == 1:
            yield ("movement",), "needs two regions or more; list them in `regions`"
        if isinstance(distances := movement.distance, dict):
            key = ("movement", "distance")
            named = [*distances, *(place for row in distances.values() for place in row)]
            yield from _unknown(key, named, stock.regions, "region")
            for first, second in combinations(stock.regions, 2):
                if second not in distances.get(first, {}) and first not in distances.get(second, {}):
                    yield key, f"has none between {first} and {second}; add it"
