import pytest

from baranov.errors import InputError
from tests.models.juveniles.studies import open_study

LFQ = "mid_length,2001-07-03,X2001.07.20,2002/2/1,2002-08\n80,5,1,0,9\n120,1,1,7,0\n160,2,0,1,3\n"


def opened(folder, lfq=LFQ, **others):
    for stem, text in {"lfq": lfq, **others}.items():
        (folder / f"{stem}.csv").write_text(text)
    return open_study("gazey", data=folder)


def test_saved_tables_give_the_same_posterior(tmp_path):
    example = open_study("gazey")
    study = open_study("gazey", data=example.save(tmp_path, "lfq", "cpue", "effort"))
    ours, theirs = (each.build("effort_density_dependent") for each in (example, study))
    assert theirs.target.log_density(ours.target.start) == pytest.approx(
        ours.target.log_density(ours.target.start)
    )
    assert not theirs.simulated


def test_samples_are_pooled_by_month_and_effort_is_optional(tmp_path):
    study = opened(tmp_path)
    model = study.build("density_dependent")
    assert model.measured.tolist() == [10, 8, 12]
    assert (model.survey.samples.year.tolist(), model.survey.samples.month.tolist()) == ([0, 0, 1], [0, 7, 1])
    assert model.predict(model.target.start[None]).shape == (1, 9)
    assert len(study.family.fits(study.spec)) == 4
    with pytest.raises(InputError, match=r"add effort\.csv"):
        study.build("effort_density_dependent")


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"lfq": LFQ.replace("2002/2/1", "01/02/2002")}, "the column '01/02/2002' is not a date"),
        ({"lfq": LFQ + "210,1,1,1,1\n"}, "lfq.csv, row 5: breaks the even spacing"),
        ({"lfq": LFQ.replace("120,1", "120,-1")}, "lfq.csv, row 3: .*negative"),
        ({"lfq": "mid_length,2001-07\n80,1\n90,2\n"}, "at least 2 months"),
        ({"lfq": "mid_length,2001-07,2001-08\n8,1,1\n9,2,1\n"}, "key priors.paper.mu: .* run from 8 to 9"),
        ({"cpue": "year,month,value\n2001,9,1\n"}, "cpue.csv, row 2: is for a month with no length sample"),
        ({"effort": "fleet,year,value,cv\nshrimp,2001,1,0.1\n"}, "has no effort for 2002"),
    ],
)
def test_faults_name_their_place(tmp_path, files, message):
    with pytest.raises(InputError, match=message):
        opened(tmp_path, **files)


def test_a_real_series_of_another_species_is_read_as_it_stands(shared_data):
    edits = {"priors.paper.mu": {"uniform": [1, 15]}, "priors.paper.sigma": {"uniform": [0.5, 4]}}
    model = open_study("gazey", edits, shared_data / "length-frequency/alba").build("density_independent")
    assert (len(model.months), len(model.lengths), model.years) == (7, 14, range(1975, 1977))
