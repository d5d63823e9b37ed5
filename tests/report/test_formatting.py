import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from baranov.report.formatting import FileNames, listing, number, r_hat, shortened, tick


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (4.7383, "4.74"),
        (-0.01234, "-0.0123"),
        (0, "0"),
        (12345.6, "12,346"),
        (4_218_400, "4.22 million"),
        (2.5e9, "2.50 billion"),
        (3e15, "3.00e+15"),
        (1.234e-7, "1.23e-07"),
        (float("inf"), "inf"),
        (float("nan"), "\N{EN DASH}"),
    ],
)
def test_numbers(value, text):
    assert number(value) == text


def test_ticks_leave_years_alone():
    assert [tick(value) for value in (1990, 25_000, 3e6, 0.1 + 0.2, -0.0)] == [
        "1990",
        "25k",
        "3m",
        "0.3",
        "0",
    ]


def test_lists_say_how_many_are_left_out():
    assert [listing(names, 3) for names in ("", "a", "abca", "abcde")] == [
        "",
        "a",
        "a, b and c",
        "a, b and 3 more",
    ]


def test_long_names_keep_both_ends():
    assert shortened("bottom_longline\nsurvey_west", 11) == "botto\N{HORIZONTAL ELLIPSIS}_west"


@settings(derandomize=True, max_examples=50, deadline=None)
@given(st.lists(st.text(max_size=200) | st.sampled_from(["a", "A", "a-2", "../a", "a."])))
def test_file_names_are_plain_and_distinct(texts):
    names = FileNames()
    claimed = [names.claim(text) for text in texts]
    assert len({name.lower() for name in claimed}) == len(texts)
    assert all(re.fullmatch(r"\w[\w-]{0,110}", name, re.ASCII) for name in claimed)


def test_an_r_hat_inside_the_limit_is_never_shown_as_the_limit():
    assert [r_hat(value) for value in (1.00998, 1.25, float("inf"))] == ["1.0099", "1.2500", "inf"]
