import copy
import json
import random
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from baranov.errors import InputError, Problems
from baranov.models.catch_at_age import family
from baranov.models.catch_at_age.examples import simulate_example
from baranov.models.catch_at_age.names import pattern_fault
from baranov.models.catch_at_age.schema import Stock
from baranov.models.catch_at_age.study import overlay, plain
from baranov.stock import yaml_syntax
from baranov.stock.bundled import bundled_folder
from baranov.stock.tables import write_csv
from tests.models.catch_at_age.random_stock import RandomStock
from tests.models.catch_at_age.stocks import build, bundled, resolve_file


@pytest.fixture(scope="module")
def quickstart():
    return bundled("quickstart")


@pytest.fixture
def study(tmp_path):
    shutil.copytree(bundled_folder() / "red_snapper", tmp_path / "red_snapper")
    return Path(shutil.copy(bundled_folder() / "quickstart.yaml", tmp_path))


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new, 1))


def faults(study):
    with pytest.raises(InputError) as caught:
        resolve_file(study)
    return [
        line.replace(f"{study.parent}/", "").replace("red_snapper/", "") for line in caught.value.problems
    ]


def test_the_thesis_has_24_fits_and_nine_blocks(quickstart):
    spec, tables = bundled("thesis", bundled_folder() / "red_snapper" / "simulated")
    assert len(family.fits(spec)) == 24
    assert family.choices(spec)[1] == ["wide", "tight", "log_uniform"]
    assert not spec["simulated"] and quickstart[0]["simulated"]
    target = family.build(json.loads(json.dumps(spec)), tables, "3Ms", "wide").target
    assert target.names[:3] == ("M[0]", "M[1]", "M[2]")
    assert list(dict.fromkeys(parameter.block for parameter in target.parameters)) == [
        *("natural_mortality", "abundance", "handline", "longline", "recreational", "closed", "shrimp"),
        *("bottom_longline", "catchability"),
    ]


@pytest.mark.parametrize(
    ("variant", "priors", "name", "expected"),
    [
        ("ConstM", "tight", "M", "normal (mean 0.1, sd 0.027) within (0, inf)"),
        ("3Ms", "wide", "M[1]", "uniform (0.01, 3)"),
        ("3MsM1LB0.5", "wide", "M[1]", "uniform (0.5, 3)"),
        ("3MsM1LB0.5", "tight", "M[1]", "normal (mean 0.6, sd 0.2) within (0, inf)"),
        ("ShrVsUB2", "tight", "v[shrimp,0]", "uniform (0.0001, 2)"),
        ("SepVsSepMs", "wide", "g[west]", "uniform (0.01, 6)"),
        ("LorM", "log_uniform", "f[closed_east,2000]", "log_uniform (1e-06, 5)"),
        ("LorM", "log_uniform", "v[closed,1]", "uniform (0.0001, 1)"),
    ],
)
def test_parameters_get_the_priors_of_table_2_7(quickstart, variant, priors, name, expected):
    estimated = family.build(*quickstart, variant, priors).assembly.shop.slots.estimated
    assert {item.parameter.name: item.detail for item in estimated}[name] == expected


def test_fixed_values_stand_whatever_the_priors_say(quickstart):
    model = family.build(*quickstart, "FixedMsHigh", "tight")
    assert not model.mortality_parameters
    fixed = model.describe().query("status == 'fixed'").set_index("parameter")["detail"]
    assert fixed[["M[0]", "M[1]", "M[2]", "v[shrimp,1]"]].tolist() == ["2", "1.2", "0.1", "1"]


def test_the_thesis_without_data_says_where_to_get_them():
    with pytest.raises(InputError, match=r"--data.*rsnapper\.dat.*--recipe sedar52"):
        bundled("thesis")


def test_the_files_listed_are_enough_to_run_from(quickstart, tmp_path):
    for name in ["quickstart.yaml", *quickstart[0]["files"]]:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(bundled_folder() / name, tmp_path / name)
    assert resolve_file(tmp_path / "quickstart.yaml")[0] == quickstart[0]


@pytest.mark.parametrize("folder", ["simulated", "simulated_mixing"])
def test_bundled_tables_are_what_their_stated_parameters_give(folder):
    folder = bundled_folder() / "red_snapper" / folder
    for name, table in simulate_example(folder).items():
        assert write_csv(table) == (folder / f"{name}.csv").read_text(), name


def test_every_fault_is_listed_at_once(study):
    folder = study.parent / "red_snapper"
    edit(study, "simulated: true", "simulatd: true")
    edit(folder / "stock.yaml", "plateau: 9", "platau: 9")
    edit(folder / "tight.yaml", "[0.01, 1]", "[1, 0.01]")
    edit(folder / "simulated" / "catch.csv", "handline_east,1987,", "handlin_east,1987,")
    edit(folder / "simulated" / "catch.csv", "handline_east,1988,", "handline_east,1988,-")
    edit(folder / "simulated" / "catch.csv", "handline_east,1989,", "handline_east,1889,")
    edit(folder / "simulated" / "catch.csv", "handline_east,1991,", "handline_east,1990,")
    edit(folder / "simulated" / "effort.csv", ",0.1\n", ",0\n")
    (folder / "wide.yaml").unlink()
    found = faults(study)
    expected = [
        r"quickstart.yaml, key simulatd: .*'simulated'",
        r"stock.yaml, key selectivity.recreational.platau: .*'plateau'",
        r"tight.yaml, key f\[handline_east\].*crossed",
        r"catch.csv, row 2: unknown fleet 'handlin_east'.*'handline_east'",
        r"catch.csv, row 3",
        r"catch.csv, row 4: year 1889 is out of range",
        r"catch.csv, row 6",
        r"effort.csv, row 2",
        r"wide.yaml: ",
    ]
    assert [pattern for pattern in expected if not any(re.search(pattern, line) for line in found)] == []
    assert len(found) == len(expected)


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("stock", "birth_season: 2", "birth_season: 4", "key birth_season: season 4 is out of range"),
        ("stock", "[0, 15]", "[15, 0]", "key ages: runs from 15 down to 0"),
        ("stock", "fecundity: [0, ", "fecundity: [", "key fecundity: has 15 values"),
        ("stock", "fleet: handline", "fleet: hookline", "key indices.handline_cpue.fleet: unknown fleet"),
        ("stock", "{east: 0.15, west: 0.40}", "{east: 0.15}", "release_mortality: has no value for west"),
        ("stock", "values: {4: 1}", "values: {12: 1}", "handline.values: age 12 is out of range"),
        ("stock", ", effort: true", "", "key fleets.shrimp: has rows of effort"),
        ("stock", "{form: lorenzen, estimate: true}", "", "natural mortality is not known"),
        (
            "stock",
            "seasons: 3",
            "seasons: 3\nweight: stock",
            "key weight: names 'stock', but the data have no",
        ),
        ("stock", "seasons: 3", "seasons: 3\nextends: stock.yaml", "in a circle"),
        ("variants", "ages: [0, 1, 2]", "ages: [1, 2]", "key 3Ms.natural_mortality.ages: give the first age"),
        ("variants", "    tight:", "    tihgt:", "unknown prior set; did you mean 'tight'?"),
        (
            "wide",
            "f[closed_east]",
            "f[close_east]",
            "unknown fleet 'close_east'; did you mean 'closed_east'?",
        ),
        ("wide", "\nR:", "\nRec:", "key Rec: unknown parameter"),
    ],
)
def test_a_fault_names_its_file_and_key_once(study, file, old, new, message):
    edit(study.parent / "red_snapper" / f"{file}.yaml", old, new)
    (found,) = faults(study)
    assert found.startswith(f"{file}.yaml") and message in found


def test_a_prior_outside_what_a_parameter_can_be_is_refused(study):
    edit(study.parent / "red_snapper" / "wide.yaml", "g: {uniform: [0.01, 6]}", "g: {uniform: [-6, -1]}")
    with pytest.raises(InputError, match="prior set wide, key g: it allows no value between 0 and inf"):
        family.build(*resolve_file(study), "LorM", "wide")


def test_changes_merge_but_a_prior_or_another_form_replaces():
    base = {"a": {"form": "x", "b": 1, "c": 2}, "p": {"normal": [0, 1], "upper": 2}}
    assert overlay(base, {"a": {"b": None, "d": 3}})["a"] == {"form": "x", "c": 2, "d": 3}
    assert overlay(base, {"a": {"form": "y"}})["a"] == {"form": "y"}
    assert overlay(base, {"p": {"uniform": [0, 1]}})["p"] == {"uniform": [0, 1]}


def test_a_prior_set_can_name_every_parameter_that_takes_a_prior():
    for seed in range(25):
        stock = RandomStock(seed)
        described = [Stock.model_validate(stock.description)]
        for item in build(stock.description, stock.tables).assembly.shop.slots.estimated:
            assert item.distribution is None or pattern_fault(item.parameter.name, described) is None


def test_the_example_in_the_docs_is_a_valid_description():
    page = Path(__file__).parents[3] / "docs" / "stock.md"
    first, second, *_ = re.findall(r"```yaml\n(.*?)```", page.read_text(), re.DOTALL)
    settings = {**yaml_syntax.parse(first, page), **yaml_syntax.parse(second, page)}
    problems = Problems()
    family.resolve(settings, page, None, problems)
    assert [line.partition(": ")[2] for line in problems.lines] == [
        "no such folder of tables; check the path"
    ]


def leaves(value, path=()):
    if path:
        yield path
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield from leaves(value[key], (*path, key))


@pytest.fixture(scope="module")
def saved_stocks(tmp_path_factory):
    saved = []
    for stock in map(RandomStock, range(6)):
        saved.append((plain(stock.description), tmp_path_factory.mktemp("tables")))
        for name, table in stock.tables.items():
            (saved[-1][1] / f"{name}.csv").write_text(write_csv(table))
    return saved


DAMAGE = [None, 0, 1, 2, -1, 0.5, 1e300, 2003, True, "north", "estimate", [], [0], [1, 2], {}, {"north": 0}]


@settings(max_examples=100)
@given(st.integers(0, 5), st.integers(0, 10**6), st.sampled_from(DAMAGE))
def test_a_damaged_description_is_refused_or_builds(saved_stocks, which, seed, damage):
    description, folder = copy.deepcopy(saved_stocks[which])
    *parents, last = random.Random(seed).choice(list(leaves(description)))
    place = description
    for key in parents:
        place = place[key]
    place[last] = damage
    problems = Problems()
    resolved = family.resolve({"stock": description}, folder / "study.yaml", folder, problems)
    assert (resolved is None) == bool(problems)
    try:
        model = resolved and family.build(*resolved, "base", "default")
    except InputError as error:
        assert error.problems
    else:
        assert model is None or np.isfinite(model.target.log_density(model.target.start))
