import math

import numpy as np
import pytest
from pytest import approx

from baranov.errors import InputError
from baranov.stock.importers.ss3_file import read_ss3
from baranov.stock.importers.ss3_weights import read_weights
from baranov.workflows.importing import import_ss3
from tests.stock.importers.examples import FILES, config, edited, notes, rows


def cv(se):
    return math.sqrt(math.exp(se**2) - 1)


@pytest.fixture(scope="module", params=["ss330.dat", "ss324.dat"])
def imported(request, tmp_path_factory):
    return import_ss3(FILES / request.param, out=tmp_path_factory.mktemp("ss3"))


def test_seasons_are_summed_and_bycatch_placeholders_dropped(imported):
    catch = rows(imported, "catch", "Trawl")
    assert {year: value for year, (value, _) in catch.items()} == {2001: 150, 2002: 160, 2003: 170, 2004: 180}
    assert rows(imported, "catch", "Sport")[2002] == approx([8, cv(0.1)])
    assert {name: fleet["unit"] for name, fleet in config(imported)["stock"]["fleets"].items()} == {
        "Trawl": "weight",
        "Sport": "numbers",
    }


def test_indices(imported):
    assert rows(imported, "indices", "Survey") == {2001: approx([30, cv(0.2)]), 2003: approx([25, cv(0.2)])}
    indices = config(imported)["stock"]["indices"]
    assert (indices["Survey"]["timing"], indices["Trawl_cpue"]["fleet"]) == (0.75, "Trawl")


def test_sexes_seasons_and_wide_bins_are_pooled(imported):
    # In 2002: 10 fish of both sexes at (1/2, 1/2), and 30 males at (1/4, 3/4).
    assert rows(imported, "age_composition", "Trawl") == {2001: [30, 0.2, 0.8], 2002: [40, 0.3125, 0.6875]}
    assert rows(imported, "age_composition", "Survey") == {2001: [20, 0.75, 0.25]}
    assert config(imported)["stock"]["fleets"]["Trawl"]["age_composition"]["ageing_sd"] == [
        0.1,
        0.2,
        0.3,
        0.4,
        0.5,
    ]


@pytest.mark.parametrize(
    "words",
    [
        "mean body size (1 row), length compositions (1 row), environmental data (1 row)",
        "Conditional on length: Trawl's ages (1 row)",
        "Pooled over a super-period: Shrimp's discards (1 row)",
        "outside the model's years: Survey's index (1 row)",
        "not fitted: Survey's ages (1 row), Survey's index (1 row)",
        "The discards of Shrimp",
        "The effort of Shrimp",
        "The control file",
        "have `extra_sd: 0.1`",
        "Natural mortality is not in the file",
        "`selectivity` of Sport",
    ],
)
def test_nothing_is_left_out_or_assumed_silently(imported, words):
    assert words in notes(imported)


def test_tags_are_listed_and_missing_weights_asked_for(tmp_path):
    imported = import_ss3(edited("ss330.dat", tmp_path), out=tmp_path / "out")
    assert "size frequencies (1 row), tag releases and recaptures (2 rows)" in notes(imported)
    assert "`maturity` and `weight`" in imported.to_supply[0]
    assert config(imported)["stock"]["weight"] is None


def test_weights_fill_years_fleets_and_ages(imported):
    weights = read_weights(FILES / "wtatage.ss", read_ss3(FILES / "ss330.dat"))
    assert weights[1].tolist() == [[0.1, 1, 2, 4, 4]] * 2 + [[0.1, 1, 3, 4, 4]] * 2
    assert weights[4].tolist() == [[0.1, 1, 2, 4, 4]] * 4
    assert config(imported)["stock"]["fecundity"] == [0, 0, 0.5, 1.5, 1.5]


def test_a_file_need_not_have_ages(tmp_path):
    text = (FILES / "ss330.dat").read_text()
    ages = text[text.index("# Ages") : text.index("0 # mean size")]
    imported = import_ss3(edited("ss330.dat", tmp_path, (ages, "0\n")), out=tmp_path / "out")
    assert [file.name for file in imported.files] == ["config.yaml", "catch.csv", "indices.csv"]
    assert "`selectivity` of Trawl, Sport, Survey" in notes(imported)


def test_early_330_files_have_fewer_columns(tmp_path):
    narrow = edited(
        "ss330.dat",
        tmp_path,
        ("3 1 1 0 0 0 # bycatch", ""),
        ("1 1 0 0\n2 0 0 0\n3 2 0 0\n4 0 0 0", "1 1 0\n2 0 0\n3 2 0\n4 0 0"),
        *[("-1 0.001 0 0 0 0 1\n", "-1 0.001 0 0 0 0\n")] * 8,
    )
    assert np.array_equal(read_ss3(narrow).ages, read_ss3(FILES / "ss330.dat").ages)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("2002 1 1 160 0.01", "2002 1 1 160", "line 16: this row of catch does not have 5 values"),
        ("2002 1 1 160", "2002 1 1 -160", "the catch of Trawl in 2002 is negative"),
        ("2 4 1 4 #", "2 4 4 #", "is not the start of a Stock Synthesis"),
        ("\n999\nENDDATA", "", "the file ends within the end marker"),
    ],
)
def test_faults_are_named(tmp_path, old, new, words):
    with pytest.raises(InputError, match=words):
        import_ss3(edited("ss330.dat", tmp_path, (old, new)), out=tmp_path / "out")


def test_one_public_example_gives_the_same_tables_in_both_formats(shared_data, tmp_path):
    new = import_ss3(shared_data / "ss3/simple/data.ss", out=tmp_path / "new")
    old = import_ss3(shared_data / "ss3/simple-3.24/simple.dat", out=tmp_path / "old")
    for table in ("catch", "age_composition"):
        assert rows(new, table, "FISHERY") == rows(old, table, "FISHERY1")
    assert rows(new, "indices", "SURVEY1") == rows(old, "indices", "SURVEY1")


def test_every_public_file_imports(shared_data, tmp_path):
    files = [
        file
        for pattern in ("ss3/*/*dat*", "sedar52/*/*.dat", "*/C0/data.*")
        for file in shared_data.glob(pattern)
    ]
    assert len(files) == 10
    for number, file in enumerate(files):
        imported = import_ss3(file, out=tmp_path / str(number))
        for fleet in config(imported)["stock"]["fleets"]:
            assert rows(imported, "catch", fleet)
