"""What is estimated and what is fixed, for `check`."""

from collections.abc import Sequence

import pandas as pd

from baranov.models.catch_at_age.assembly.slots import SlotBook
from baranov.target import Parameter


def describe(book: SlotBook) -> pd.DataFrame:
    """Parameters that differ only in their last label, and share a prior or a value, take one row."""
    entries = [(item.parameter, "estimated", item.detail) for item in book.estimated]
    entries += [(parameter, "fixed", f"{value:g}") for parameter, value in book.fixed]
    groups: dict[tuple[object, ...], list[Parameter]] = {}
    for parameter, status, detail in entries:
        groups.setdefault(
            (parameter.variable, *list(parameter.labels.values())[:-1], status, detail), []
        ).append(parameter)
    rows = [(_name(members), len(members), *key[-2:]) for key, members in groups.items()]
    return pd.DataFrame(rows, columns=["parameter", "count", "status", "detail"])


def _name(members: Sequence[Parameter]) -> str:
    if len(members) == 1:
        return members[0].name
    *leading, _ = members[0].labels.values()
    last = [list(member.labels.values())[-1] for member in members]
    if isinstance(last[0], int):
        runs = [
            (n, next(m for m in last if int(m) >= n and int(m) + 1 not in last))
            for n in map(int, last)
            if n - 1 not in last
        ]
        text = " ".join(str(first) if first == end else f"{first}-{end}" for first, end in runs)
    else:
        text = " ".join(map(str, last)) if len(last) <= 2 else "*"
    return f"{members[0].variable}[{','.join(map(str, [*leading, text]))}]"
