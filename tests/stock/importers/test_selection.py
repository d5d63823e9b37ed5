import pytest
from pytest import approx

from baranov.errors import InputError
from baranov.workflows.importing import import_asap, import_ss3
from tests.stock.importers.examples import FILES, config, notes, rows


def with_recipe(folder, recipe, file="asap.dat"):
    (folder / "recipe.yaml").write_text(recipe)
    importer = import_asap if file == "asap.dat" else import_ss3
    return importer(FILES / file, out=folder / "out", recipe=folder / "recipe.yaml")


def test_years_are_selected_and_old_ages_pooled(tmp_path):
    imported = with_recipe(tmp_path, "years: [2003, 2004]\noldest_age: 2")
    assert list(rows(imported, "catch", "Trawl")) == [2003, 2004]
    assert rows(imported, "age_composition", "Trawl") == {2004: [54, 0.25, 0.75]}
    stock = config(imported)["stock"]
    assert (stock["years"], stock["fleets"]["Trawl"]["selectivity"]) == ([2003, 2004], "Trawl_2003")
    assert "The years of 2001-2004 outside 2003-2004" in notes(imported)


def test_merged_fleets_pool_their_ages_by_numbers_caught(tmp_path):
    imported = with_recipe(tmp_path, "catch:\n  all: {landings: [Trawl, Hook and line], times: 1000}")
    assert rows(imported, "catch", "all")[2001] == [410_000, 0.11]
    # The mean fish weighs 3.1 in the trawl and 1 on the line, so each caught 100.
    assert rows(imported, "age_composition", "all")[2001] == approx([112, 0.3, 0.4, 0.3])
    assert config(imported)["stock"]["indices"]["Trawl CPUE"]["fleet"] == "all"


def test_discards_and_their_effort_can_be_made_a_fleet(tmp_path):
    imported = with_recipe(
        tmp_path, "catch:\n  bycatch: {discards: Shrimp, times: 0.5, unfitted: true}", "ss330.dat"
    )
    assert {year: value for year, (value, _) in rows(imported, "catch", "bycatch").items()} == {
        2002: 30,
        2003: 40,
    }
    assert list(rows(imported, "effort", "bycatch")) == [2001, 2002]
    assert "The landings of Trawl, Sport." in notes(imported)


def test_settings_replace_the_written_keys_one_by_one(tmp_path):
    recipe = "settings:\n  stock:\n    natural_mortality: {value: 0.3, estimate: false}\n"
    imported = with_recipe(tmp_path, recipe + "    selectivity: {Sport: {a50: 2, width: 1}}", "ss330.dat")
    stock = config(imported)["stock"]
    assert stock["natural_mortality"] == {"value": 0.3, "estimate": False}
    assert stock["selectivity"]["Sport"] == {"form": "logistic", "a50": 2, "width": 1}
    assert imported.to_supply == ()
    assert "Natural mortality is not in the file" not in notes(imported)


@pytest.mark.parametrize(
    ("recipe", "words"),
    [
        ("years: [1990, 2004]", "key years: give a first and a last year within 2001-2004"),
        ("years: [2004, 2001]", "key years"),
        ("oldest_age: 1", "fewer than two ages"),
        ("cach: {}", "did you mean 'catch'"),
        ("catch: {}", "gives no catch"),
        (
            "catch: {a: {landings: Trwl}}",
            "key catch.a: the file has no landings named 'Trwl'; did you mean 'Trawl'",
        ),
        ("catch: {a: {times: 2}}", "key catch.a: names no series"),
        ("catch: {a: {landings: Trawl, times: 0}}", "key catch.a.times: should be greater than 0"),
        ("catch: {a: {discards: Shrimp}}", "add `unfitted: true`"),
        ("age_composition: {a: {source: Trawl, partition: discarded}}", "set its partition to retained"),
        ("age_composition: {Trwl: {source: Trawl}}", "key age_composition.Trwl: is not a fleet or an index"),
        ("study: thesys", "key study: .*did you mean 'thesis'"),
    ],
)
def test_faults_in_a_recipe_name_its_key(tmp_path, recipe, words):
    with pytest.raises(InputError, match=words):
        with_recipe(tmp_path, recipe, "ss330.dat")
    assert not (tmp_path / "out").exists()


def test_an_unknown_recipe(tmp_path):
    with pytest.raises(InputError, match="did you mean 'sedar52'"):
        import_ss3(FILES / "ss330.dat", out=tmp_path, recipe="sedar25")
