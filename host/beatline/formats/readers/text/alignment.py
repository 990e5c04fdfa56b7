"""Moves headings that stand one column off their data, as a column of times shows."""

from collections.abc import Sequence

from beatline.formats.vocabulary import (
    names_counter,
    names_ecg,
    names_other_signal,
    names_time,
    split_unit,
)


def heading_shift(headings: list[str], rising: Sequence[bool | None]) -> int:
    """How many columns to the right the headings belong: -1, 0 or 1.

    `rising` says of each column whether it goes up as a clock does, and is None if it has no
    numbers. The headings stay unless they contradict that, and would not once moved.
    """
    names = [split_unit(heading)[0] for heading in headings]
    if not _contradictions(names, rising, 0):
        return 0
    width = len(rising)
    named = max(at + 1 for at, name in enumerate(names) if name)
    fits = {1: named < width, -1: len(names) > width}
    return next((s for s in (1, -1) if fits[s] and not _contradictions(names, rising, s)), 0)


def is_anchored(headings: list[str], rising: Sequence[bool | None]) -> bool:
    """Whether a clock stands under a heading that names it."""
    names = (split_unit(heading)[0] for heading in headings)
    pairs = zip(names, rising, strict=False)
    return any(does_rise and (names_time(name) or names_counter(name)) for name, does_rise in pairs)


def shifted(headings: list[str], shift: int) -> list[str]:
    return ["", *headings] if shift > 0 else headings[-shift:]


def _contradictions(names: list[str], rising: Sequence[bool | None], shift: int) -> int:
    count = 0
    for at, name in enumerate(names, shift):
        does_rise = rising[at] if 0 <= at < len(rising) else None
        if names_ecg(name):
            count += does_rise is True or not 0 <= at < len(rising)
        elif names_time(name) and len(name) > 1:
            count += does_rise is False
        elif names_counter(name) and not name.lower().startswith(("sample", "id")):
            count += does_rise is False and at == 0
        elif names_other_signal(name):
            count += does_rise is True
    return count
