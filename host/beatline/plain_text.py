"""Makes numbers, and text from files and devices, fit for a terminal or a header."""

import unicodedata
from collections.abc import Iterable

_MOST_NAMED = 6


def printable(text: str) -> str:
    """The text on one line, with single spaces, and nothing that a terminal would act on."""
    return " ".join(on_one_line(text).split())


def on_one_line(text: str) -> str:
    """Like `printable`, but it keeps spaces of every kind, so that a path still leads there."""
    return "".join(c if c.isprintable() or unicodedata.category(c) == "Zs" else " " for c in text)


def ascii_name(name: str, if_empty: str = "ECG") -> str:
    """A lead's name for the headers of EDF and WFDB, which allow no more than ASCII."""
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    return printable(letters) or if_empty


def plain_number(value: float, digits: int = 3) -> str:
    """A number to so many significant digits, or else all whole ones: 1,234 and not 1.23e+03."""
    return f"{value:,.0f}" if 10 ** (digits - 1) <= abs(value) < 1e12 else f"{value:.{digits}g}"


def counted(count: float, noun: str) -> str:
    return f"{count:,.0f} {noun}{'' if count == 1 else 's'}"


def listed(names: Iterable[str]) -> str:
    """Each name once, like "a, b and c". A long list is cut short."""
    *others, last = distinct = list(dict.fromkeys(names))
    if len(distinct) > _MOST_NAMED:
        others, last = others[: _MOST_NAMED - 1], f"{len(distinct) - _MOST_NAMED + 1:,} more"
    return f"{', '.join(others)} and {last}" if others else last


def plus_minus(error: float | None) -> str:
    """What follows a figure to state its error, or nothing if that is not known."""
    return "" if error is None else f" ± {error:.0f}"
