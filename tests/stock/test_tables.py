import io
import zipfile
from dataclasses import replace

import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from baranov.errors import Problems
from baranov.stock import limits
from baranov.stock.headers import bin_labels
from baranov.stock.schemas import AGE_COMPOSITION, CATCH, INDICES, YEAR, Bins, Column, TableSchema
from baranov.stock.tables import read_table, read_table_file, row_location, write_csv
from tests.stock.damage import damaged

CLEAN = "fleet,year,value,cv\ntrawl,1990,1234.5,0.2\ntrawl,1991,2000000,0.05\npêche,1990,0.125,0.1\n"
ROWS = [["trawl", 1990, 1234.5, 0.2], ["trawl", 1991, 2e6, 0.05], ["pêche", 1990, 0.125, 0.1]]
HEADER = ["fleet", "year", "value", "cv"]
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


def read(folder, content, schema=CATCH, name=None):
    path = folder / (name or f"{schema.name}.csv")
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    problems = Problems()
    table = read_table(folder, schema, problems)
    assert (table is None) == bool(problems)
    return problems.lines if table is None else table


def rows(table):
    assert isinstance(table, pd.DataFrame), table
    return table.to_numpy().tolist()


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, content in sheets.items():
        sheet = book.create_sheet(title)
        for row in content:
            sheet.append(row)
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()


SAVED = {
    "clean": CLEAN,
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    "decomposed accent": CLEAN.replace("ê", "e\u0302"),
    "windows": CLEAN.replace("\n", "\r\n") + "\x1a",
    "stray byte in a title": b"Title \xff\n" + CLEAN.encode(),
    "old mac": CLEAN.replace("\n", "\r"),
    "semicolons and decimal commas": EUROPEAN,
    "grouped european": EUROPEAN.replace("1234", "1.234").replace("2000000", "2 000 000"),
    "grouped american": CLEAN.replace("1234.5", '"1,234.5"').replace("2000000", '"2,000,000"'),
    "tabs": CLEAN.replace(",", "\t"),
    "aligned": CLEAN.replace(",", "   "),
    "separator line": "sep=;\n" + EUROPEAN,
    "header case and units": CLEAN.replace("fleet,year,value,cv", " Fleet ,YEAR,Value (t),CV"),
    "titles": "Landings by fleet, 1990 to 1991\n,,,\n\n" + CLEAN,
    "blank rows and comments": CLEAN.replace("\npêche", "\n\n,,,\nNA,NA,NA,NA\n# inshore\npêche"),
    "repeated header": CLEAN.replace("\npêche", "\nfleet,year,value,cv\npêche"),
    "trailing commas": CLEAN.replace("\n", ",,\n"),
    "spellings": CLEAN.replace("1991,2000000,0.05", "1991.0,2E+06,5%"),
    "row names and notes": '"",cv,value,year,fleet,note\n'
    + "".join(f'"{n}",{c},{v},{y},"{f}","a, b"\n' for n, (f, y, v, c) in enumerate(ROWS)),
}


@pytest.mark.parametrize("form", SAVED)
def test_a_table_reads_the_same_however_it_was_saved(tmp_path, form):
    table = read(tmp_path, SAVED[form])
    assert rows(table) == ROWS
    assert list(table.columns) == HEADER
    assert table["year"].dtype == "int64"


@pytest.mark.parametrize(
    ("name", "sheets"),
    [
        ("Catch.XLSX", {"Sheet1": [HEADER, *ROWS], "Sheet2": []}),
        ("catch.csv", {"Sheet1": [HEADER, *ROWS]}),
        (
            "stock.xlsx",
            {"notes": [["x"]], "Catch": [["Landings"], [], [None, *HEADER], *([None, *r] for r in ROWS)]},
        ),
    ],
)
def test_workbooks(tmp_path, name, sheets):
    assert rows(read(tmp_path, workbook(**sheets), name=name)) == ROWS


def test_a_workbook_can_stand_for_the_folder(tmp_path):
    (tmp_path / "stock.xlsx").write_bytes(workbook(catch=[HEADER, *ROWS]))
    table = read_table(tmp_path / "stock.xlsx", CATCH, Problems())
    assert row_location(table, table.index[1]).endswith("stock.xlsx, sheet catch, row 3")


def test_a_file_of_any_name_can_be_named(tmp_path):
    (tmp_path / "Other (2018).v2.dat").write_text(EUROPEAN)
    assert rows(read_table_file(tmp_path / "Other (2018).v2.dat", CATCH, Problems())) == ROWS


def test_an_uncalculated_formula_is_not_a_missing_observation(tmp_path):
    content = workbook(indices=[["index", "year", "value", "cv"], ["a", 1990, "=1+1", 0.1]])
    (problem,) = read(tmp_path, content, INDICES, "indices.xlsx")
    assert "row 2" in problem and "not calculated" in problem


def test_every_fault_is_listed_with_the_row_that_an_editor_shows(tmp_path):
    problems = read(
        tmp_path,
        "Title\n\nfleet,year,value,cv\na,1,-5,0.1\n\na,1,5,0\nb,1.5,x,0.1\nc,2,NA,0.1\nd,3,1,5,0.1\n",
    )
    expected = [
        (4, "cannot be negative"),
        (6, "cv is 0"),
        (6, "duplicate of row 4"),
        (7, "not a whole number"),
        (7, "'x' is not a number"),
        (8, "value is missing"),
        (9, "decimal comma"),
    ]
    for problem, (row, words) in zip(problems, expected, strict=True):
        assert f"catch.csv, row {row}: " in problem and words in problem


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("fleet;year;value;cv\na;1;1.234;1\n", "could be 1.234 or 1234"),
        ('fleet,year,value,cv\na,1,"1,234",1\n', "could be 1.234 or 1234"),
        ("fleet;year;value;cv\na;1;1,234;0,5\na;2;3;0.5\n", "could be 1.234 or 1234"),
        ("", "is empty"),
        ("a,1,2,0.1\n", "has no header"),
        ("fleet,year,value,cv\n", "no observations"),
        ("fleet,year,valeu,cv\na,1,2,0.1\n", "if 'valeu' is that column"),
        ("fleet,year,value,cv,CV\na,1,2,0.1,0.2\n", "cv twice"),
        ('fleet,year,value,cv\na,1,2,0.1\n"b,1,2,0.1\nc,1,2,0.1\n', "row 3: has a cell that does not end"),
        ("fleet,year,value,cv\na,1,1e999,0.1\n", "too large"),
        ("fleet,year,value,cv\na,1,inf,0.1\n", "not a number"),
        (CLEAN + "Source: logbooks\n", "row 5: holds only"),
        (CLEAN.replace("pêche", "трал").encode("cp1251"), "row 4: fleet has letters in an unknown encoding"),
        (b"\xd0\xcf\x11\xe0" + bytes(100), "old or password-protected"),
        (b"PK\x03\x04 and no more", "damaged"),
        (CLEAN.encode("utf-16")[:-1], "cut short"),
    ],
)
def test_what_cannot_be_read_is_named(tmp_path, content, words):
    assert words in read(tmp_path, content)[0]


def test_the_sound_rows_of_a_faulty_table_can_be_had(tmp_path):
    (tmp_path / "catch.csv").write_text(CLEAN + "trawl,1992,-1,0.1\n")
    problems = Problems()
    assert rows(read_table(tmp_path, CATCH, problems, partial=True)) == ROWS
    assert len(problems.lines) == 1


def test_a_missing_file_is_a_fault_unless_the_table_is_optional(tmp_path):
    problems = Problems()
    assert read_table(tmp_path, INDICES, problems).shape == (0, 4)
    assert read_table(tmp_path, CATCH, problems) is None
    assert problems.lines == [
        f"{tmp_path / 'catch.csv'}: no such file; add it, with the columns fleet, year, value, cv"
    ]


def test_two_candidates_are_not_chosen_between(tmp_path):
    (tmp_path / "catch.xlsx").write_bytes(workbook(a=[HEADER, *ROWS]))
    assert "could both be" in read(tmp_path, CLEAN)[0]


def test_a_misspelt_optional_table_is_not_passed_over(tmp_path):
    assert read(tmp_path, "", AGE_COMPOSITION, "length_composition.csv").empty
    assert "rename it age_composition.csv" in read(tmp_path, "", AGE_COMPOSITION, "Age compositions.csv")[0]


def test_rows_without_an_observation_are_skipped(tmp_path):
    assert read(tmp_path, CLEAN + "trawl,1992,0,NA\n").index.tolist() == [2, 3, 4]
    indices = read(tmp_path, "index,year,value,cv\nNA,1,NA,NA\nNA,2,3,0.1\nNA,3,,\n", INDICES)
    assert rows(indices) == [["NA", 2, 3, 0.1]]


def test_age_columns_are_found_in_any_spelling_and_order(tmp_path):
    content = "Source,Year,Sample Size,Age 3+,age.1,AGE2\na,1,10,3,1,2\na,2,0,0,0,0\na,3,NA,NA,NA,NA\n"
    table = read(tmp_path, content, AGE_COMPOSITION)
    assert rows(table) == [["a", 1, 10, 1, 2, 3]]
    assert bin_labels(table.columns, "age") == [1, 2, 3]


@pytest.mark.parametrize(
    ("ages", "values", "words"),
    [
        ("age_1,age_3", "1,1", "no column between age_1 and age_3"),
        ("age_1,aeg_2", "1,1", "'aeg_2' is not understood"),
        ("age_1,age_2", "1,NA", "age_2 is missing; write 0"),
        ("age_1,age_2", "0,0", "every age is 0"),
    ],
)
def test_faulty_ages(tmp_path, ages, values, words):
    assert words in read(tmp_path, f"source,year,sample_size,{ages}\na,1,10,{values}\n", AGE_COMPOSITION)[0]


def test_a_model_can_declare_defaults_and_free_columns(tmp_path):
    schema = TableSchema(
        "counts", keys=(YEAR,), values=(Column("share", maximum=1, default=0.5),), bins=Bins()
    )
    table = read(tmp_path, "year,2020-01-31,May\n1,2,3\n", schema)
    assert table.to_dict("records") == [{"year": 1, "share": 0.5, "2020-01-31": 2, "May": 3}]
    assert "at most 1" in read(tmp_path, "year,share,May\n1,2,3\n", schema)[0]


@pytest.mark.parametrize(
    ("limit", "value", "words"),
    [
        ("TABLE_BYTES", 50, "MB"),
        ("TABLE_ROWS", 3, "3 rows"),
        ("TABLE_COLUMNS", 3, "3 columns"),
        ("TABLE_CELLS", 15, "15 cells"),
    ],
)
def test_limits(tmp_path, monkeypatch, limit, value, words):
    monkeypatch.setattr(limits, limit, value)
    (problem,) = read(tmp_path, CLEAN)
    assert "over the limit" in problem and words in problem


def test_a_workbook_is_measured_before_it_is_unpacked(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "WORKBOOK_UNPACKED_BYTES", 100_000)
    content = io.BytesIO(workbook(a=[HEADER, *ROWS]))
    with zipfile.ZipFile(content, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("padding", bytes(200_000))
    assert "when unpacked" in read(tmp_path, content.getvalue(), name="catch.xlsx")[0]


def test_a_flood_of_faults_is_cut_short(tmp_path):
    problems = read(tmp_path, "fleet,year,value,cv\n" + "".join(f"a,{n},1,0\n" for n in range(500)))
    assert len(problems) == limits.PROBLEMS_LISTED + 1
    assert "were not checked" in problems[-1]


def test_text_is_written_so_that_no_spreadsheet_runs_it():
    frame = pd.DataFrame({"=name": ["=1+1", "-a", "@b", "c\r=d", "plain"], "value": [-1.5, 2, 3, 4, 5]})
    assert write_csv(frame) == "'=name,value\n'=1+1,-1.5\n'-a,2.0\n'@b,3.0\n\"c\n=d\",4.0\nplain,5.0\n"


@given(
    st.dictionaries(
        st.text("ab=+-@'\",;<>#é 1.", min_size=1, max_size=6).filter(lambda name: name == name.strip()),
        st.floats(min_value=1e-300, max_value=1e300),
        min_size=1,
        max_size=5,
    )
)
def test_what_is_written_reads_back_exactly(tmp_path_factory, values):
    frame = pd.DataFrame({"fleet": list(values), "year": 1990, "value": list(values.values()), "cv": 1.125})
    assert rows(read(tmp_path_factory.mktemp("table"), write_csv(frame))) == rows(frame)


@settings(max_examples=200)
@given(
    st.one_of(map(damaged, (CLEAN.encode(), EUROPEAN.encode("utf-16"), workbook(a=[HEADER, *ROWS])))),
    st.booleans(),
)
def test_a_damaged_table_gives_valid_rows_or_a_message(tmp_path_factory, content, with_bins):
    folder = tmp_path_factory.getbasetemp() / "damaged table"
    folder.mkdir(exist_ok=True)
    result = read(folder, content, replace(CATCH, bins=Bins()) if with_bins else CATCH)
    if isinstance(result, list):
        assert all(line.startswith(str(folder / "catch.csv")) for line in result)
    else:
        assert (result[["value", "cv"]] > 0).all(axis=None)
