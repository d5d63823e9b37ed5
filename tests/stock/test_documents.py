from pathlib import Path
from typing import Literal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import BaseModel, ConfigDict, Field

from baranov.errors import Problems
from baranov.stock import limits, yaml_syntax
from baranov.stock.documents import read_yaml, validate
from tests.stock.damage import damaged

CLEAN = "title: Pêche\nfleets:\n  trawl: &trawl {ages: [1, 2], limit: 1.5}\n"
CLEAN += "  line:\n    <<: *trawl\n    limit: 2\n"
VALUES = {
    "title": "Pêche",
    "fleets": {"trawl": {"ages": [1, 2], "limit": 1.5}, "line": {"ages": [1, 2], "limit": 2}},
}


def read(folder, content):
    path = folder / "study.yaml"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    problems = Problems()
    document = read_yaml(path, problems)
    assert (document is None) == bool(problems)
    return str(problems.lines) if document is None else document


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252")),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("  ", "\xa0\xa0"),
        CLEAN.replace("title: ", "title:\t"),
        "---\n" + CLEAN,
    ],
)
def test_a_document_reads_the_same_however_it_was_saved(tmp_path, content):
    assert read(tmp_path, content) == VALUES


def test_values_are_what_they_look_like(tmp_path):
    values = read(tmp_path, "a: [1e6, 1E-3, 010, 1_000, .5, .inf, no, NO, 1:30, 2020-01-01, True, ~]")["a"]
    assert values == [1e6, 0.001, 10, 1000, 0.5, float("inf"), "no", "NO", "1:30", "2020-01-01", True, None]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("a:\n  b: 1\n  b: 2\n", "line 3: duplicate key 'b', already given on line 2"),
        ("a: {1: x, 01: y}\n", "duplicate key"),
        ("a:\n\tb: 1\n", "line 2: is indented with a tab"),
        ("a: [1, 2\nb: 3\n", "from line 1"),
        ("a: 1\n---\nb: 2\n", "single document"),
        ("a: !!python/object/apply:os.getcwd []\n", "not valid YAML"),
        ("a: &a [*a]\n", "refers to nothing complete"),
        ("a: " + "9" * 5000, "not valid YAML"),
        ("# трал\na: трал".encode("cp1251"), "line 2: has letters in an unknown encoding"),
        ("# nothing\n", "is empty"),
        ("- a\n", "does not hold keys"),
        ("a: " + "[" * 100_000, "nested past the limit"),
        (
            "a0: &a0 []\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}]\n" for n in range(50)),
            "nested past the limit",
        ),
        (
            "a0: &a0 x\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(12)),
            "aliases repeat",
        ),
        ("#" * (limits.YAML_BYTES + 1), "limit of 2 MB"),
    ],
    ids=lambda value: str(value[:20]),
)
def test_what_cannot_be_read_is_named(tmp_path, content, words):
    assert words in read(tmp_path, content)


def test_a_missing_file_and_a_folder(tmp_path):
    problems = Problems()
    assert read_yaml(tmp_path / "none.yaml", problems) is read_yaml(tmp_path, problems) is None
    assert "no such file" in problems.lines[0] and "is a folder" in problems.lines[1]


class Prior(BaseModel):
    model_config = ConfigDict(extra="forbid")
    median: float = Field(gt=0)


class Fleet(BaseModel):
    model_config = ConfigDict(extra="forbid")
    unit: Literal["numbers", "weight"]
    mortality: float | Prior = 0.2
    ages: tuple[int, ...] = ()


class Stock(BaseModel):
    fleets: dict[str, Fleet]


def test_faults_name_the_key_as_it_was_written():
    fleets = {
        "a": {"unti": "weight", "ages": [1, 2.5]},
        "b": {"unit": "kg", "mortality": {"median": -1, "medain": 1}},
        "c": {"unit": "weight", "mortality": "0,2"},
    }
    problems = Problems()
    assert validate(Stock, {"fleets": fleets}, Path("s.yaml"), problems, ("stock",)) is None
    assert [line.removeprefix("s.yaml, key stock.fleets.") for line in problems.lines] == [
        "a.unit: is missing; add it",
        "a.ages.1: should be a whole number, but is 2.5",
        "a.unti: unknown key; did you mean 'unit'?",
        "b.unit: should be 'numbers' or 'weight', but is 'kg'",
        "b.mortality.median: should be greater than 0, but is -1",
        "b.mortality.medain: unknown key; did you mean 'median'?",
        "c.mortality: should be a number, or should be keys with values, but is '0,2'; "
        "write numbers with a decimal point and no commas",
    ]


@settings(max_examples=100)
@given(
    st.recursive(
        st.none()
        | st.booleans()
        | st.integers()
        | st.floats(allow_nan=False)
        | st.text("019e._-:# no'", max_size=4),
        lambda inner: (
            st.lists(inner, max_size=3) | st.dictionaries(st.text("1e<a", max_size=3), inner, max_size=3)
        ),
        max_leaves=6,
    )
)
def test_what_is_dumped_reads_back_exactly(value):
    assert yaml_syntax.parse(yaml_syntax.dump({"a": value}), Path("a.yaml")) == {"a": value}


@settings(max_examples=200)
@given(damaged(CLEAN.encode()))
def test_a_damaged_document_gives_values_or_a_message(tmp_path_factory, content):
    result = read(tmp_path_factory.getbasetemp(), content)
    assert isinstance(result, dict) or "study.yaml" in result
