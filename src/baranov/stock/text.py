"""The one place where a user's file becomes text."""

import codecs
import difflib
import re
from collections.abc import Iterable
from pathlib import Path

from baranov.errors import InputError
from baranov.stock.limits import MEGABYTE

# UTF-32 first: its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0e-\x1f]")
# Western text has its accents one or two at a time. Longer runs are another script, or broken UTF-8.
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{3}|[\xc2\xc3][\x80-\xbf]")
_ZERO_WIDTH = re.compile("[\ufeff\u200b\u2060]")

UNKNOWN_LETTER = "\ufffd"
UNKNOWN_ENCODING = "has letters in an unknown encoding; save the file as UTF-8"


def fault(where: object, message: str) -> InputError:
    """A fault past which a file cannot be read."""
    return InputError(f"{where}: {message}")


def quoted(value: object) -> str:
    """A user's value as it appears in a message: short, and on one line."""
    text = repr(value)
    return text if len(text) <= 60 else f"{text[:57]}..."


def suggestion(word: object, choices: Iterable[object]) -> str:
    """The remedy for an unknown name: the nearest choice, or else all of them."""
    names = {str(choice).casefold(): str(choice) for choice in choices}
    if nearest := difflib.get_close_matches(str(word).casefold()[:200], names, n=1):
        return f"did you mean {names[nearest[0]]!r}?"
    listed = list(names.values())
    if not listed:
        return "remove it"
    return f"choose from {', '.join(listed[:30])}{', ...' if len(listed) > 30 else ''}"


def read_bytes(path: Path, limit: int) -> bytes:
    try:
        if path.is_dir():
            raise fault(path, "is a folder; give a file")
        with path.open("rb") as file:
            content = file.read(limit + 1)
    except FileNotFoundError:
        raise fault(path, "no such file; check the path") from None
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise fault(path, f"cannot be read ({getattr(error, 'strerror', error)})") from None
    if len(content) > limit:
        raise fault(path, f"is over the limit of {limit // MEGABYTE} MB; check that it is the right file")
    return content


def read_text(path: Path, limit: int) -> str:
    return decode(read_bytes(path, limit), path)


def decode(content: bytes, source: Path) -> str:
    """Text with plain line ends and spaces, from Unicode in any form, or else from Windows-1252."""
    encoding = _marked_encoding(content)
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise fault(
                source, f"is damaged or cut short at byte {error.start}; save it again as UTF-8"
            ) from None
        # Numbers are the same in every code page, so unknown letters matter only in text that is used.
        western = not _NOT_WESTERN.search(content)
        text = content.decode("cp1252" if western else "utf-8", errors="replace")
    text = _ZERO_WIDTH.sub("", text).rstrip("\x1a")
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ").replace("\u202f", " ")
    if control := _CONTROL_CHARACTERS.search(text):
        line = text.count("\n", 0, control.start()) + 1
        raise fault(f"{source}, line {line}", "holds binary data, not text; save the file as plain text")
    return text


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # UTF-16 without a mark shows itself by a zero in most of its even or its odd bytes.
    even, odd = content[0:400:2], content[1:400:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 > odd.count(0):
        return "utf-16-be"
    return None
