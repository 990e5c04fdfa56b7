"""What a person changed in the marks. Each change is tied to a time, so it outlives a new model."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import pandas as pd

from beatline.errors import InputError
from beatline.plain_text import printable

COLUMNS = ("action", "time_s", "end_s", "value", "lead", "recording")
NEEDED_COLUMNS = COLUMNS[:4]
ACTIONS = ADD, DELETE, MOVE, TYPE, ACCEPT, EXCLUDE, WAVE, NO_WAVE, IRREGULAR, REGULAR = (
    "add",
    "delete",
    "move",
    "type",
    "accept",
    "exclude",
    "wave",
    "no_wave",
    "irregular",
    "regular",
)
OF_STRETCHES = (EXCLUDE, IRREGULAR, REGULAR)
OF_WAVES = (WAVE, NO_WAVE)

COMBINED = "combined"
"""The lead of the marks that come from all leads together."""

_TYPES = ("N", "S", "V", "Q")
_VALUES = {
    ADD: ("", *_TYPES),
    ACCEPT: ("", *_TYPES),
    TYPE: _TYPES,
    WAVE: ("P", "QRS", "T"),
    NO_WAVE: ("P", "T"),
}
_BLANKS = ("", "-", "nan", "na", "n/a", "#n/a", "null", "none", "<na>")
_LONGEST_QUOTE = 30
_FINGERPRINT = re.compile("[a-t]{16}")
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", re.IGNORECASE)
_GROUPED = re.compile(r"\d{1,3}(?P<mark>[.,' \u2019])\d{3}((?P=mark)\d{3})*(?!(?P=mark))[.,]\d+")


class Correction(NamedTuple):
    """One row of a corrections file.

    Attributes:
        lead: On whose trace it was made, if that is known.
        recording: The fingerprint of the recording that it was made for, if that is known.
        place: Names it in messages, as in "line 7".
        is_foreign: Whether it is being applied to another lead than its own.
    """

    action: str
    time_s: float
    end_s: float | None = None
    value: str = ""
    lead: str = ""
    recording: str = ""
    place: str = ""
    is_foreign: bool = False

    def __str__(self) -> str:
        what = f"{self.action} {self.value}".strip() + f" at {self.time_s:.3f} s"
        return f"{self.place} ({what})" if self.place else what


def for_lead(corrections: Sequence[Correction], lead: str) -> list[Correction]:
    """The same rows, with those of other leads marked as foreign."""
    own = {name for name in {row.lead for row in corrections} if is_same_lead(name or lead, lead)}
    return [row if row.lead in own else row._replace(is_foreign=True) for row in corrections]


def for_one_of_all_leads(corrections: Sequence[Correction], lead: str) -> list[Correction]:
    """The rows without other leads' bounds. Bounds that name no lead are the combined marks'."""
    return [
        row
        for row in for_lead(corrections, lead)
        if row.action not in OF_WAVES or is_same_lead(row.lead or COMBINED, lead)
    ]


def for_unnamed_lead(corrections: Sequence[Correction]) -> list[Correction]:
    """The rows for a bare signal, which is taken for their lead if they name only one."""
    leads = {row.lead.casefold() for row in corrections} - {"", COMBINED}
    return for_lead(corrections, leads.pop() if len(leads) == 1 else "")


def is_same_lead(one: str, other: str) -> bool:
    return one.casefold() == other.casefold()


def parse_correction(cells: Mapping[str, Any], place: str = "") -> Correction:
    """Parse a row's cells, given as numbers or as text that a spreadsheet may have respelt."""
    try:
        return _parse(cells, place)
    except InputError as error:
        raise InputError(f"{place.capitalize() or 'The edit'} {error}") from None


def corrections_in(table: pd.DataFrame | Iterable[Any]) -> list[Correction]:
    """Parse a table with COLUMNS, or its rows as mappings or tuples."""
    rows = table.to_dict("records") if isinstance(table, pd.DataFrame) else table
    try:
        named: list[Mapping[Any, Any]] = [
            row if isinstance(row, Mapping) else dict(zip(COLUMNS, row, strict=False))
            for row in rows
        ]
    except TypeError as error:
        raise InputError(
            f"Give the corrections as a file's path, or as a table of {', '.join(NEEDED_COLUMNS)}."
        ) from error
    return [parse_correction(row, f"row {number}") for number, row in enumerate(named)]


def _parse(cells: Mapping[str, Any], place: str) -> Correction:
    action = _text(cells.get("action")).lower().replace(" ", "_")
    if action not in ACTIONS:
        raise InputError(f"has the action {_quoted(action)}. Choose from {', '.join(ACTIONS)}.")
    time_s = _seconds(cells, "time_s", action)
    end_s = _seconds(cells, "end_s", action) if action in (MOVE, WAVE, *OF_STRETCHES) else None
    if end_s is None and _text(cells.get("end_s")) not in ("", _text(cells["time_s"])):
        raise InputError(
            f"has an end_s, which {action} does not take. Empty it. "
            "With decimal commas, part the columns with semicolons."
        )
    if end_s is not None and action != MOVE and end_s <= time_s:
        raise InputError(f"ends at {end_s:g} s, which is not after {time_s:g} s. Correct end_s.")
    value = _text(cells.get("value"))
    if action == ACCEPT and value.upper() not in _TYPES:
        value = ""  # a remark, as the cell was once free for one
    if action in _VALUES and (value := value.upper()) not in _VALUES[action]:
        choices = ", ".join(filter(None, _VALUES[action]))
        raise InputError(f"has the value {_quoted(value)}. For {action}, choose from {choices}.")
    lead, recording = _text(cells.get("lead")), _text(cells.get("recording")).lower()
    # A column of that name may be the user's own, from before there were fingerprints.
    recording = recording if _FINGERPRINT.fullmatch(recording) else ""
    return Correction(action, time_s, end_s, value, lead, recording, place)


def _seconds(cells: Mapping[str, Any], column: str, action: str) -> float:
    if not (written := _text(cells.get(column))):
        raise InputError(f"has no {column}, which {action} needs. Give it in seconds.")
    number = written.removesuffix("s").strip()
    if grouped := _GROUPED.fullmatch(number):
        number = number.replace(grouped["mark"], "")
    number = number.replace(",", ".")  # by itself, a point or a comma is the decimal mark
    if not _NUMBER.fullmatch(number) or not math.isfinite(float(number)):
        raise InputError(f"has {_quoted(written)} as {column}. Give seconds, such as 75.25.")
    return float(number)


def _text(cell: Any) -> str:
    text = printable(str(cell)).strip("'\"")
    return "" if text.lower() in _BLANKS else text


def _quoted(text: str) -> str:
    return repr(text[:_LONGEST_QUOTE])
