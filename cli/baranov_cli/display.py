"""Plain text for a terminal or a pipe."""

import re

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff]")


def printable(text: object) -> str:
    """Users' text with its control characters shown, not obeyed."""
    return _CONTROL.sub(lambda match: ascii(match.group())[1:-1], str(text))
