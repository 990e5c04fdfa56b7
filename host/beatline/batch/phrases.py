"""Counts and lists as they stand in a sentence."""

from collections.abc import Iterable

_MOST_NAMED = 6


def counted(count: float, noun: str) -> str:
    return f"{count:,.0f} {noun}{'' if count == 1 else 's'}"


def listed(names: Iterable[str]) -> str:
    """Each name once, like "a, b and c". A long list is cut short."""
    *others, last = distinct = list(dict.fromkeys(names))
    if len(distinct) > _MOST_NAMED:
        others, last = others[: _MOST_NAMED - 1], f"{len(distinct) - _MOST_NAMED + 1:,} more"
    return f"{', '.join(others)} and {last}" if others else last
