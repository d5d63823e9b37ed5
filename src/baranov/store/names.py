"""Users' names as file names."""

import hashlib
import re
import unicodedata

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
