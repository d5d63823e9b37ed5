import math

import pytest

from baranov.workflows.execution import parse_duration


@pytest.mark.parametrize(
    ("text", "seconds"),
    [(5, 5), ("90", 90), ("1.5h", 5400), ("1h 30m", 5400), ("2D", 172_800), ("1-02:03:04", 93_784)],
)
def test_durations(text, seconds):
    assert parse_duration(text) == seconds


@pytest.mark.parametrize("text", ["", "1:30", "soon", "-5", "5x", "nan"])
def test_unclear_durations_are_not_guessed(text):
    assert math.isnan(parse_duration(text))
