"""Picks a recording's rows from a table that holds a whole study's."""

import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

from beatline.ecg import Caveat
from beatline.errors import InputError
from beatline.formats.events.table import EventTable

_Words = tuple[str | int, ...]

_FOLDERS = 3  # in BIDS: the kind of data, the session and the subject
_BEFORE_A_NUMBER = {
    "participant": ("sub", "subj", "subject", "participant", "p", "pp", "s", "vp", "id"),
    "session": ("ses", "session", "visit"),
}


def own_rows(table: EventTable, recording: Path, *, is_its_own: bool = False) -> EventTable:
    """The recording's rows, and those that name no participant. `recording` is an absolute path.

    In a table that `is_its_own`, a column such as `file` or `person` with several values describes
    the stimuli.
    """
    names = sorted({row.participant for row in table.rows} - {""})
    if is_its_own and len(names) > 1:
        return _without_participants(table)
    own = _named_in(recording, names, "participant")
    if len(names) == 1 and not own:
        return _without_participants(table).remarking(
            Caveat(
                f"The events in {table.name} are {names[0]}'s. Check that this recording is too."
            )
        )
    rows = [row for row in table.rows if row.participant in ("", own)]
    if session := _named_in(recording, {row.session for row in rows} - {""}, "session"):
        rows = [row for row in rows if row.session in ("", session)]
    table = replace(table, rows=tuple(rows))
    if names and not own:
        return table.remarking(
            Caveat(
                f"No participant in {table.name} is named like this recording or its folder. "
                "Give its rows the recording's name."
            )
        )
    return table


def participant_of(recording: Path, table: EventTable | None) -> str | None:
    """The participant, as the recording's rows name them, or else as BIDS does."""
    in_bids = re.match(r"sub-[^\W_]+", recording.name)
    in_table = (row.participant for row in (table.rows if table else ()) if row.participant)
    return next(in_table, in_bids[0] if in_bids else None)


def _without_participants(table: EventTable) -> EventTable:
    return replace(table, rows=tuple(replace(row, participant="") for row in table.rows))


def _named_in(recording: Path, names: Iterable[str], role: str) -> str:
    """The name that fits the path best, or nothing."""
    places = [_words(recording.name.partition(".")[0])]
    places += [_words(folder.name) for folder in recording.parents[:_FOLDERS]]
    fits = {name: _fit(name, recording, places, role) for name in names}
    best = [name for name, fit in fits.items() if fit and fit == max(fits.values())]
    if len(best) > 1:
        raise InputError(
            f"Its name fits the {role}s {best[0]} and {best[1]} of the events table alike. "
            "Put the recordings' names into a column `file`."
        )
    return best[0] if best else ""


def _fit(name: str, recording: Path, places: list[_Words], role: str) -> tuple[int, ...]:
    """How well a name fits: higher for a surer sign, then for a longer name. Empty for no sign."""
    words, (stem, *folders) = _words(name), places
    path = "/" + name.replace("\\", "/").removeprefix("./").lstrip("/").casefold()
    if any(
        each.as_posix().casefold().endswith(path) for each in (recording, recording.with_suffix(""))
    ):
        return (4, len(words))
    if len(words) == 1 and isinstance(words[0], int):
        return (1,) if words[0] == _number_in(places, role) else ()
    if words and any(stem[at : at + len(words)] == words for at in range(len(stem))):
        return (3, len(words))
    return (2, -folders.index(words)) if words and words in folders else ()


def _number_in(places: list[_Words], role: str) -> int | None:
    """The number after a word like "sub". A participant's may also be the path's only number."""
    for words in places:
        for word, number in pairwise(words):
            if word in _BEFORE_A_NUMBER[role] and isinstance(number, int):
                return number
    stem, folder = [*places, ()][:2]
    own = (*stem, *folder) if len(folder) == 1 else stem  # 07/ecg.edf, but not study2/ecg7.edf
    numbers = [word for word in own if isinstance(word, int)]
    return numbers[0] if len(numbers) == 1 and role == "participant" else None


def _words(name: str) -> _Words:
    """A name's words and numbers, so that P1 equals p_01, and not P10."""
    parts = re.findall(r"\d{1,18}|[^\W\d_]+", name.casefold())
    return tuple(int(part) if part.isdecimal() else part for part in parts)
