"""The input file of ASAP 3 (Legault and Restrepo 1998), which WHAM reads too."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from baranov.numerics.lanes import Floats
from baranov.stock import limits
from baranov.stock.importers.tokens import Tokens

END_MARKER = -23456
LOGISTIC, DOUBLE_LOGISTIC = 2, 3


@dataclass(frozen=True)
class Penalty:
    """A lognormal penalty: `weight` is ASAP's lambda, and 0 switches it off."""

    weight: float
    cv: float


@dataclass(frozen=True)
class Selectivity:
    """`rows` has `start, phase, lambda, cv` for each parameter of the form."""

    form: int
    rows: Floats


@dataclass(frozen=True)
class Removals:
    """Landings or discards, by year."""

    total: Floats
    cv: Floats
    weight: float
    at_age: Floats
    sample_size: Floats
    weights: int


@dataclass(frozen=True)
class Fleet:
    name: str
    ages: tuple[int, int]
    blocks: list[int]
    catch: Removals
    discards: Removals
    released: Floats
    release_mortality: float
    first_f: Penalty
    f_steps: Penalty
    f_guess: float
    directed: bool


@dataclass(frozen=True)
class Index:
    """`rows` has `year, value, cv`, the composition, and its sample size."""

    name: str
    used: bool
    in_biomass: bool
    composition_in_biomass: bool
    fits_composition: bool
    weights: int
    month: float
    fleet: int | None
    selectivity: Selectivity
    ages: tuple[int, int]
    rows: Floats
    weight: float
    first_q: Penalty
    q_steps: Penalty
    q_guess: float


@dataclass(frozen=True)
class AsapFile:
    """Ages count from 1, as in the file. Pointers to weights, blocks and fleets count from 0."""

    path: Path
    title: str
    years: range
    age_count: int
    natural_mortality: Floats
    maturity: Floats
    maturity_is_fecundity: bool
    spawning_time: float
    weights: Floats
    spawning_weights: int
    january_weights: int
    blocks: list[Selectivity]
    fleets: list[Fleet]
    indices: list[Index]
    reported_ages: tuple[int, int]
    reported_weighting: int
    uses_constants: bool
    estimated: dict[str, bool]
    recruitment_weight: float
    recruitment_cv: Floats
    first_numbers: Penalty
    first_numbers_near_equilibrium: bool
    first_numbers_guess: Floats
    steepness: Penalty
    steepness_guess: float
    scale: Penalty
    scale_is_recruitment: bool
    scale_guess: float
    maximum_f: float


_PHASES = ("first_f", "f_steps", "recruitment", "first_numbers", "first_q", "q_steps", "scale", "steepness")


def read_asap(path: Path) -> AsapFile:
    """The file's fields in their order. Raises `InputError` at the first that makes no sense."""
    file = Tokens(path)
    years = file.integer("the number of years", 1, limits.YEARS)
    first_year = file.integer("the first year", 0, 9999 - years)
    ages = file.integer("the number of ages", 2, limits.AGES)
    fleets = file.integer("the number of fleets", 1, limits.FLEETS)
    blocks = file.integer("the number of selectivity blocks", 1, limits.FLEETS)
    indices = file.integer("the number of indices", 0, limits.FLEETS)

    natural_mortality = file.array("natural mortality", years, ages)
    fecundity_option = file.integer("the fecundity option", 0, 1)
    spawning_time = file.number("the spawning time")
    maturity = file.array("maturity", years, ages)
    matrices = file.integer("the number of weight matrices", 1, 3 * limits.FLEETS)
    weights = file.array("weights at age", matrices, years, ages)
    pointers = [pointer - 1 for pointer in file.integers("a weight pointer", 2 * fleets + 4, 1, matrices)]

    fleet_blocks = [file.integers("a fleet's selectivity block", years, 1, blocks) for _ in range(fleets)]
    selectivities = _selectivities(file, file.integers("a selectivity form", blocks, 1, 3), ages)
    fleet_ages = _age_ranges(file, "a fleet", fleets, ages)
    (reported_ages,) = _age_ranges(file, "reported F", 1, ages)
    reported_weighting = file.integer("the weighting of reported F", 1, 3)
    uses_constants = file.integer("the likelihood constants switch") == 1
    release_mortality = file.array("release mortality", fleets)
    removals = [file.array(what, fleets, years, ages + 1) for what in ("catch", "discards")]
    released = file.array("the proportion released", fleets, years, ages)

    # An unused index may hold placeholders, so these are checked only once its use is known.
    units, composition_units, index_weights = (
        file.integers(what, indices)
        for what in ("index units", "composition units", "an index weight pointer")
    )
    months = file.array("index months", indices)
    links, forms, first_ages, last_ages, fits_composition, used = (
        file.integers(f"an index's {what}", indices)
        for what in (
            "fleet link",
            "selectivity form",
            "first age",
            "last age",
            "composition switch",
            "use switch",
        )
    )
    for at in np.flatnonzero(np.equal(used, 1)):
        for what, value, low, high in (
            ("units", units[at], 1, 2),
            ("weight pointer", index_weights[at], 1, matrices),
            ("fleet link", max(links[at], 0), 0, fleets),
            ("selectivity form", forms[at] if links[at] <= 0 else 1, 1, 3),
            ("first age", first_ages[at], 1, ages),
            ("last age", last_ages[at], first_ages[at], ages),
        ):
            if not low <= value <= high:
                raise file.fault(f"above, the {what} of index {at + 1} is {value}; give {low} to {high}")
    index_selectivities = _selectivities(file, forms, ages)
    index_rows = file.array("index data", indices, years, ages + 4)

    phases = file.integers("a phase", len(_PHASES))
    recruitment_cv = file.array("recruitment CVs", years)
    index_lambdas = file.array("index lambdas", indices)
    removal_lambdas = file.array("catch and discard lambdas", 2, fleets)
    cvs = file.array("catch and discard CVs", 2, years, fleets)
    sample_sizes = file.array("catch and discard sample sizes", 2, years, fleets)
    first_f = _penalties(file, "first-year F", fleets)
    f_steps = _penalties(file, "F deviations", fleets)
    (first_numbers,) = _penalties(file, "first-year N", 1)
    recruitment_weight = file.number("the lambda of recruitment")
    first_q = _penalties(file, "first q", indices)
    q_steps = _penalties(file, "q deviations", indices)
    (steepness,) = _penalties(file, "steepness", 1)
    (scale,) = _penalties(file, "the stock-recruit scale", 1)

    first_numbers_centre = file.integer("the centre of the first-year N penalty")
    first_numbers_guess = file.array("guesses of first-year N", ages)
    f_guesses = file.array("guesses of first-year F", fleets)
    q_guesses = file.array("guesses of q", indices)
    scale_is_recruitment = file.integer("the meaning of the stock-recruit scale") == 1
    scale_guess, steepness_guess, maximum_f = file.array(
        "guesses of the scale and steepness, and maximum F", 3
    )
    file.integers("the switches for guesses and projections", 2)
    directed = file.integers("the directed fleet switch", fleets)
    last_year = first_year + years - 1
    projected = max(file.integer("the last projection year", 0, last_year + limits.YEARS) - last_year, 0)
    file.array("projections", projected, 5)
    file.array("MCMC and export settings", 9)
    file.expect(END_MARKER)
    names = _names(file, fleets + indices)

    def removed(kind: int, at: int) -> Removals:
        rows = removals[kind][at]
        return Removals(
            total=rows[:, -1],
            cv=cvs[kind, :, at],
            weight=removal_lambdas[kind, at],
            at_age=rows[:, :-1],
            sample_size=sample_sizes[kind, :, at],
            weights=pointers[2 * at + kind],
        )

    return AsapFile(
        path=path,
        title=_title(file.lines),
        years=range(first_year, last_year + 1),
        age_count=ages,
        natural_mortality=natural_mortality,
        maturity=maturity,
        maturity_is_fecundity=fecundity_option == 1,
        spawning_time=spawning_time,
        weights=weights,
        spawning_weights=pointers[-2],
        january_weights=pointers[-1],
        blocks=selectivities,
        fleets=[
            Fleet(
                name=names[at],
                ages=fleet_ages[at],
                blocks=[block - 1 for block in fleet_blocks[at]],
                catch=removed(0, at),
                discards=removed(1, at),
                released=released[at],
                release_mortality=release_mortality[at],
                first_f=first_f[at],
                f_steps=f_steps[at],
                f_guess=f_guesses[at],
                directed=directed[at] == 1,
            )
            for at in range(fleets)
        ],
        indices=[
            Index(
                name=names[fleets + at],
                used=used[at] == 1,
                in_biomass=units[at] == 1,
                composition_in_biomass=composition_units[at] == 1,
                fits_composition=fits_composition[at] == 1,
                weights=index_weights[at] - 1,
                month=months[at],
                fleet=links[at] - 1 if links[at] > 0 else None,
                selectivity=index_selectivities[at],
                ages=(first_ages[at], last_ages[at]),
                rows=index_rows[at],
                weight=index_lambdas[at],
                first_q=first_q[at],
                q_steps=q_steps[at],
                q_guess=q_guesses[at],
            )
            for at in range(indices)
        ],
        reported_ages=reported_ages,
        reported_weighting=reported_weighting,
        uses_constants=uses_constants,
        estimated={name: phase > 0 for name, phase in zip(_PHASES, phases, strict=True)},
        recruitment_weight=recruitment_weight,
        recruitment_cv=recruitment_cv,
        first_numbers=first_numbers,
        first_numbers_near_equilibrium=first_numbers_centre == 1,
        first_numbers_guess=first_numbers_guess,
        steepness=steepness,
        steepness_guess=steepness_guess,
        scale=scale,
        scale_is_recruitment=scale_is_recruitment,
        scale_guess=scale_guess,
        maximum_f=maximum_f,
    )


def _selectivities(file: Tokens, forms: list[int], ages: int) -> list[Selectivity]:
    tables = file.array("selectivity parameters", len(forms), ages + 6, 4)
    rows = {LOGISTIC: slice(ages, ages + 2), DOUBLE_LOGISTIC: slice(ages + 2, None)}
    return [
        Selectivity(form, table[rows.get(form, slice(ages))])
        for form, table in zip(forms, tables, strict=True)
    ]


def _age_ranges(file: Tokens, what: str, count: int, ages: int) -> list[tuple[int, int]]:
    firsts = file.integers(f"the first age of {what}", count, 1, ages)
    return [(first, file.integer(f"the last age of {what}", first, ages)) for first in firsts]


def _penalties(file: Tokens, what: str, count: int) -> list[Penalty]:
    return [Penalty(*pair) for pair in file.array(f"the lambdas and CVs of {what}", 2, count).T]


def _title(lines: list[str]) -> str:
    comments = [line.strip() for line in lines[:2]]
    return comments[1].lstrip("# ") if len(comments) == 2 and all(c.startswith("#") for c in comments) else ""


def _names(file: Tokens, count: int) -> list[str]:
    """Fleets' and then indices' names, or blanks if the file does not give one for each."""
    lines = [line.strip() for line in file.lines[file.line :]]
    names = [line.removeprefix("#$") for line in lines if line.startswith("#$") or line[:1] not in "#"]
    return names if len(names) == count else [""] * count
