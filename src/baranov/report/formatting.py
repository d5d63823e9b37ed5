"""Numbers and names as a reader should see them."""

import math
import re
import unicodedata
from collections.abc import Iterable

MISSING = "\N{EN DASH}"
_WORDS = {"f": "F", "m": "M", "age1": "age 1", "age2plus": "abundance of ages 2+", "ssb": "spawning stock"}


def number(value: float, digits: int = 3) -> str:
    """About `digits` significant figures, with the whole part unrounded below a million."""
    if math.isnan(value):
        return MISSING
    size = abs(value)
    if size == 0 or math.isinf(size):
        return f"{value:g}"
    for scale, word in ((1e12, ""), (1e9, "billion"), (1e6, "million")):
        if size >= scale:
            return f"{number(value / scale, digits)} {word}" if word else f"{value:.{digits - 1}e}"
    if size < 1e-4:
        return f"{value:.{digits - 1}e}"
    return f"{value:,.{max(0, digits - 1 - math.floor(math.log10(size)))}f}"


def fixed(value: float, decimals: int) -> str:
    return MISSING if math.isnan(value) else f"{value:,.{decimals}f}"


def r_hat(value: float) -> str:
    """Rounded down, so that one just inside the limit is never shown as the limit."""
    return fixed(math.floor(value * 1e4) / 1e4 if math.isfinite(value) else value, 4)


def percent(share: float) -> str:
    return MISSING if math.isnan(share) else f"{share:.0%}"


def interval(centre: float, low: float, high: float) -> str:
    return f"{number(centre)} ({number(low)} to {number(high)})"


def tick(value: float, position: object = None) -> str:
    """A short axis label, without mathematical markup."""
    if 1e4 <= abs(value) < 1e12:
        scale, suffix = next(pair for pair in ((1e9, "bn"), (1e6, "m"), (1e3, "k")) if abs(value) >= pair[0])
        return f"{value / scale:.6g}{suffix}"
    return f"{value + 0.0:.6g}"


def count(amount: int, noun: str) -> str:
    return f"{amount:,} {noun}{'' if amount == 1 else 's'}"


def listing(items: Iterable[str], most: int = 6) -> str:
    """`a, b, c and 4 more`."""
    names = list(dict.fromkeys(items))
    if len(names) > most:
        names[most - 1 :] = [f"{len(names) - most + 1} more"]
    return " and ".join(filter(None, (", ".join(names[:-1]), *names[-1:])))


def in_words(name: str) -> str:
    """`age_composition` as `Age composition`, and `bycatch_f` as `Bycatch F`."""
    words = " ".join(_WORDS.get(word, word) for word in name.split("_"))
    return words[:1].upper() + words[1:]


def shortened(text: str, length: int) -> str:
    """One printable line of at most `length` characters. The ends, which tell names apart, are kept."""
    text = "".join(character if character.isprintable() else " " for character in text)
    half = (length - 1) // 2
    return text if len(text) <= length else f"{text[:half]}\N{HORIZONTAL ELLIPSIS}{text[-half:]}"


class FileNames:
    """Turns any text into a portable file stem that has not been given out before."""

    def __init__(self, taken: Iterable[str] = ()) -> None:
        self._taken = {name.lower() for name in taken}

    def claim(self, text: str) -> str:
        plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
        stem = re.sub(r"\W+", "-", plain)[:100].strip("-") or "unnamed"
        name, copy = stem, 1
        while name.lower() in self._taken:
            copy += 1
            name = f"{stem}-{copy}"
        self._taken.add(name.lower())
        return name
