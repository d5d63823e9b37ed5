import numpy as np
import pytest

from baranov.errors import InputError
from tests.models.juveniles.studies import open_study

TABLES = ("catch", "indices", "age_composition")


@pytest.fixture(scope="module")
def example():
    return open_study("forrest")


def test_saved_tables_give_the_same_posterior_and_are_not_called_simulated(example, tmp_path):
    study = open_study("forrest", data=example.save(tmp_path, *TABLES))
    ours, theirs = example.build("conventional"), study.build("conventional")
    assert theirs.target.log_density(ours.target.start) == pytest.approx(
        ours.target.log_density(ours.target.start)
    )
    assert (theirs.simulated, theirs.truth) == (False, None)
    assert study.build("S1").simulated


def test_years_of_effort_without_bycatch_take_the_nearest_catch_rate(example, tmp_path):
    example.save(tmp_path, *TABLES)
    effort = {1940: 0.5, **dict.fromkeys(range(1946, 1951), 2.0), 2000: 100.0}
    rows = "".join(f"shrimp,{year},{value},0.1\n" for year, value in effort.items())
    (tmp_path / "effort.csv").write_text("fleet,year,value,cv\n" + rows)
    model = open_study("forrest", data=tmp_path).build("conventional")
    bycatch = dict(zip(model.history.years, model.history.catch[:, 1, 0], strict=True))
    assert bycatch[1940] == pytest.approx(0.25 * np.mean([bycatch[year] for year in range(1946, 1951)]))
    assert bycatch[1941] == 0
    assert any("effort but no catch in 1 years" in note for note in model.notes)


def test_ages_are_pooled_and_empty_ones_left_out(example, tmp_path):
    example.save(tmp_path, *TABLES)
    header = "source,year,sample_size," + ",".join(f"age_{age}" for age in range(13))
    (tmp_path / "age_composition.csv").write_text(
        f"{header}\nhandline,2000,50,0,5,15,40,0,30,0,0,0,0,2,3,5\n"
    )
    observations = (
        open_study("forrest", data=tmp_path).build("conventional").observations().dropna(subset="bin")
    )
    assert dict(zip(observations["bin"], observations["value"], strict=True)) == {
        2: 0.2,
        3: 0.4,
        5: 0.3,
        10: 0.1,
    }


def test_every_fault_of_the_tables_is_listed_with_its_row(example, tmp_path):
    example.save(tmp_path, *TABLES)
    (tmp_path / "indices.csv").write_text("index,year,value,cv\nlarvel,2000,1,0.2\nage0,2030,1,0.2\n")
    (tmp_path / "age_composition.csv").write_text("source,year,sample_size,age_1,age_2\nshrimp,2000,9,1,1\n")
    with pytest.raises(InputError) as refusal:
        open_study("forrest", data=tmp_path)
    unknown, late, narrow = refusal.value.problems
    assert "indices.csv, row 2: unknown index 'larvel'" in unknown and "'larval'" in unknown
    assert "indices.csv, row 3: 2030 is outside 1872-2008" in late
    assert "has ages 1-2, but 'shrimp' is fitted at ages 0-2" in narrow


def test_a_scenario_that_cannot_yield_the_catches_is_refused_only_when_asked_for():
    study = open_study("forrest", {"scenarios.S2.truth.R0": 5})
    assert study.family.fits(study.spec) == [("density_dependent", "paper"), ("conventional", "paper")]
    with pytest.raises(InputError, match=r"key scenarios\.S2: the true stock is too small"):
        study.build("S2")
