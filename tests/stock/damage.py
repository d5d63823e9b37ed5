"""Hypothesis strategies for files that were cut short, spliced or mistyped."""

import re

from hypothesis import strategies as st

_VALUES = b"0 1 -1 2 3 -2 0.5 -999 -9999 999 1e9 1e99 1e-320 1e999 nan x".split()
_VALUES += [bytes([mark]) for mark in b",;\"'#:[{&*!|\\\xff\x00"]


@st.composite
def damaged(draw, content):
    for _ in range(draw(st.integers(1, 3))):
        place = draw(st.randoms(use_true_random=True)).randint
        at = place(0, len(content))
        values = list(re.finditer(rb"-?[0-9][0-9.]*", content))
        match draw(st.sampled_from(["value", "value", "value", "cut", "delete", "insert", "repeat"])):
            case "value" if values:
                value = values[place(0, len(values) - 1)]
                content = content[: value.start()] + draw(st.sampled_from(_VALUES)) + content[value.end() :]
            case "cut":
                content = content[:at]
            case "delete":
                content = content[:at] + content[at + place(1, 20) :]
            case "insert":
                content = content[:at] + draw(st.sampled_from(_VALUES) | st.binary(max_size=4)) + content[at:]
            case _:
                content = content[:at] + content[max(at - place(1, 40), 0) :]
    return content
