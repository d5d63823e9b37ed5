"""The text of an import's `config.yaml`."""

import re
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from baranov.stock import yaml_syntax
from baranov.stock.importers.assessment import one_line

_MORTALITY_SWITCH = (
    "  # `estimate: true` estimates M. Add `longevity: 20` (the greatest age) for a prior from longevity.\n"
)


def listing(left_out: Sequence[str], assumed: Sequence[str], to_supply: Sequence[str]) -> str:
    lines = []
    for heading, notes in (("Left out", left_out), ("Assumed", assumed), ("You must supply", to_supply)):
        lines += [f"{heading}:"] if notes else []
        for note in notes:
            lines += textwrap.wrap(one_line(note), 108, initial_indent="  - ", subsequent_indent="    ")
    return "\n".join(lines)


def as_comment(text: str) -> str:
    return textwrap.indent(text, "# ") + "\n\n" if text else ""


def sections(document: Mapping[str, Any]) -> str:
    text = yaml_syntax.dump(dict(document))
    return re.sub(r"^(?=  natural_mortality:)", _MORTALITY_SWITCH, text, count=1, flags=re.MULTILINE)


def without_keys(text: str, keys: Iterable[str]) -> str:
    """A bundled file without these top-level keys, or the comments just above them."""
    for key in keys:
        text = re.sub(rf"^(?:#.*\n)*{re.escape(key)}:.*\n(?:[ -].*\n)*", "", text, flags=re.MULTILINE)
    return text
