import math

import pytest
from pytest import approx

from baranov.errors import InputError
from baranov.stock.importers.asap_file import read_asap
from baranov.workflows.importing import import_asap
from tests.stock.importers.examples import FILES, config, edited, notes, rows


@pytest.fixture(scope="module")
def imported(tmp_path_factory):
    return import_asap(FILES / "asap.dat", out=tmp_path_factory.mktemp("asap"))


def test_catch_is_by_fleet_but_its_cvs_and_sample_sizes_are_by_year(imported):
    assert rows(imported, "catch", "Hook and line") == {
        2001: [100, 0.11],
        2003: [140, 0.13],
        2004: [105, 0.14],
    }
    assert rows(imported, "age_composition", "Trawl") == {
        2001: [51, 0.1, 0.3, 0.6],
        2002: [52, 0.2, 0.3, 0.5],
        2004: [54, 0.25, 0.25, 0.5],
    }
    assert "Hook and line does not fish in the 1 year without a catch" in notes(imported)


def test_indices_keep_only_observed_years_and_their_own_ages(imported):
    assert rows(imported, "indices", "Spring survey") == {
        2001: [12.5, 0.2],
        2003: [11, 0.25],
        2004: [9.5, 0.2],
    }
    assert rows(imported, "age_composition", "Spring survey") == {
        2001: [40, 0, 0.25, 0.75],
        2003: [40, 0, 0.5, 0.5],
    }
    assert "switches off: Old survey" in notes(imported)


def test_a_lambda_divides_the_variance(imported):
    cv = rows(imported, "indices", "Trawl CPUE")[2001][1]
    assert math.log1p(cv**2) == approx(math.log1p(0.3**2) / 4)


def test_the_configuration_states_the_files_model(imported):
    stock = config(imported)["stock"]
    assert stock["natural_mortality"] == {"value": "natural_mortality", "estimate": False}
    assert rows(imported, "at_age", "natural_mortality") == {2001: [0.4, 0.3, 0.2], 2004: [0.5, 0.3, 0.2]}
    assert (stock["maturity"], stock["weight"], stock["spawning_time"]) == ([0, 0.5, 1], [0.5, 1.5, 3], 0.25)
    assert stock["recruitment"] == {"form": "mean", "sd": 0.5545}
    assert stock["fleets"]["Trawl"]["selectivity"] == {2001: "Trawl_2001", 2003: "Trawl_2003"}
    assert stock["fleets"]["Hook and line"]["bycatch"]
    assert stock["selectivity"] == {
        "Trawl_2001": {"form": "by_age", "values": {1: {"lognormal": [0.2, 0.4724]}, 2: 0.9, 3: 1}},
        "Trawl_2003": {"form": "logistic", "width": 0.5},
        "Hook and line": {"form": "double_logistic", "width": 0.5, "width_down": 0.5},
        "Spring survey": {"form": "by_age", "ages": [2, 3], "values": {3: 1}},
    }
    assert stock["indices"] == {
        "Spring survey": {"unit": "numbers", "ages": [2, 3], "selectivity": "Spring survey", "timing": 0.25},
        "Trawl CPUE": {"unit": "weight", "weight": [0.5, 1.5, 3], "fleet": "Trawl", "timing": "mean"},
    }


def test_dead_discards_become_releases(tmp_path):
    file = edited(
        "asap.dat",
        tmp_path,
        ("0\n0 0\n# Catch", "0\n0.25 0\n# Catch"),
        ("# Discards\n0 0 0 0", "# Discards\n0 0 0 5"),
        ("released\n0 0 0  0 0 0  0 0 0  0 0 0", "released\n" + "0.5 0 0 " * 4),
        ("1 4 1  1 1  0 0", "1 4 1  1 1  1 0"),
        ("0.04 0.14\n0 0", "0.04 0.14\n0.3 0"),
    )
    imported = import_asap(file, out=tmp_path / "out")
    trawl = config(imported)["stock"]["fleets"]["Trawl"]
    assert (trawl["released"], trawl["release_mortality"]) == ([0.5, 0, 0], 0.25)
    assert rows(imported, "releases", "Trawl") == {2001: [20, 0.3]}


def test_several_files_make_several_regions(tmp_path):
    north = edited("asap.dat", tmp_path, saved_as="north.dat")
    south = edited(
        "asap.dat",
        tmp_path,
        ("60 310", "60 999"),
        ("0 0.5 1  " * 3 + "0 0.5 1", "0 1 1 " * 4),
        saved_as="south.dat",
    )
    imported = import_asap([north, south], out=tmp_path / "out")
    stock = config(imported)["stock"]
    assert stock["regions"] == ["north", "south"]
    assert stock["maturity"] == {"north": [0, 0.5, 1], "south": [0, 1, 1]}
    assert stock["indices"]["Trawl CPUE_south"]["fleet"] == "Trawl_south"
    assert [rows(imported, "catch", f"Trawl_{region}")[2001][0] for region in stock["regions"]] == [310, 999]


def test_regions_must_cover_the_same_years(tmp_path):
    later = edited("asap.dat", tmp_path, ("4 2001 3", "4 2002 3"), ("0 1 0 2005", "0 1 0 2006"))
    with pytest.raises(InputError, match=r"covers 2002-2005, but .* covers 2001-2004"):
        import_asap([FILES / "asap.dat", later], out=tmp_path / "out")


def test_names_are_optional_and_stay_text(tmp_path):
    unnamed = edited("asap.dat", tmp_path, ("#$Trawl\n", ""))
    assert list(config(import_asap(unnamed, out=tmp_path / "a"))["stock"]["fleets"]) == ["fleet1", "fleet2"]
    odd = edited("asap.dat", tmp_path, ("#$Trawl\n", "#$=1+1\n"), ("Hook and line", "a: [b,\u2028c] #d"))
    imported = import_asap(odd, out=tmp_path / "b")
    assert list(config(imported)["stock"]["fleets"]) == ["=1+1", "a: (b_ c) #d"]
    assert rows(imported, "catch", "'=1+1")[2001] == [310, 0.01]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (
            "4 2001 3",
            "4000000 2001 3",
            "line 4: the number of years is 4e+06, but must be a whole number from 1 to 1000",
        ),
        (
            "0.5 0.3 0.2",
            "0,5 0,3 0,2",
            "line 9: expected a number for natural mortality, but found '0,5'; use a decimal",
        ),
        ("0.5 0.3 0.2", "0.5 0.3", "the fecundity option is 0.25"),
        ("0.5 0.3 0.2", "0.5 -0.3 0.2", "natural mortality is negative in 2004 at age 2"),
        ("-23456", "1 -23456", "expected the end marker -23456, but found 1"),
        ("-23456", "", "the file ends within the end marker"),
    ],
)
def test_faults_are_named(tmp_path, old, new, words):
    with pytest.raises(InputError) as error:
        import_asap(edited("asap.dat", tmp_path, (old, new)), out=tmp_path / "out")
    assert words in str(error.value)
    assert not (tmp_path / "out").exists()


def test_fields_agree_with_asaps_own_echo_of_them(shared_data):
    folder = shared_data / "asap" / "gb-yellowtail"
    output = (folder / "GBYT_000.rdat").read_text()

    def echoed(name):
        return [float(value) for value in output.split(name)[1].split("c(")[1].split(")")[0].split(",")]

    file = read_asap(folder / "GBYT.dat")
    assert file.fleets[0].catch.total == approx(echoed("catch.obs"))
    assert file.maturity.T.ravel() == approx(echoed("maturity"))
    assert file.weights[file.spawning_weights].T.ravel() == approx(echoed("WAA.ssb"))
