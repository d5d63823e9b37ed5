"""Users' names as file names."""

import hashlib
import re
import unicodedata
from collections.abc import Iterable

_LONGEST_BYTES = 120
_PLAIN = re.compile(r"(?!__)\w([\w.+-]*[\w+-])?")


def safe_name(name: str) -> str:
    """`name` if it is plain; else a plain likeness of it, with a hash that keeps different names apart."""
    encoded = name.encode(errors="backslashreplace")
    plain = _PLAIN.fullmatch(name) and unicodedata.is_normalized("NFC", name) and name != "zarr.json"
    if plain and len(encoded) <= _LONGEST_BYTES:
        return name
    likeness = re.sub(r"[^A-Za-z0-9-]+", "_", name).strip("_-")[:60] or "x"
    return f"{likeness}_{hashlib.sha256(encoded).hexdigest()[:10]}"


def clashes(names: Iterable[str]) -> list[str]:
    """The names that would share a file with an earlier one, on a disk that ignores case."""
    seen, found = set(), []
    for name in names:
        if (key := safe_name(name).casefold()) in seen:
            found.append(name)
        seen.add(key)
    return found
