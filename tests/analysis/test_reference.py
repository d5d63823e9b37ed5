import pytest

from baranov.analysis.reference import read_reference_series
from baranov.errors import Problems


def read(folder, content, name="Other Model (2018).v2.csv"):
    problems = Problems()
    if content is not None:
        (folder / name).write_bytes(content)
    return read_reference_series(folder / name, problems), "\n".join(problems.lines)


def test_a_spreadsheets_file_with_gaps_and_no_regions(tmp_path):
    (tmp_path / "Other Model (2018).v1.csv").write_text("year,ssb\n1,1\n")
    table, faults = read(
        tmp_path, "Year;SSB;F;note\r\n2001;10,5;0,2;x\r\n2002;11;NA;\r\n".encode("utf-8-sig")
    )
    assert not faults
    assert table.fillna(-1).to_dict("list") == {
        "region": ["all", "all"],
        "year": [2001, 2002],
        "ssb": [10.5, 11],
        "f": [0.2, -1],
    }


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (None, "no such file"),
        (b"year,biomass\n2001,3\n", "one or more of age2plus, recruits, ssb, f"),
        (b"year,ssb\n2001,3\n2001,4\n", "row 3: is a duplicate"),
        (b"year,ssb\n2001,-3\n", "row 2: ssb is -3"),
    ],
)
def test_faults_name_the_file_and_the_remedy(tmp_path, content, message):
    table, faults = read(tmp_path, content)
    assert table is None
    assert "Other Model" in faults
    assert message in faults


def test_the_sedar52_series(shared_data):
    table = read_reference_series(shared_data / "sedar52/reference/sedar52_age2plus.csv", Problems())
    assert list(table.columns) == ["region", "year", "age2plus"]
    assert set(table["region"]) == {"east", "west"}
