"""Reads an events table's cells, and tells by their headings which column is which."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from beatline.errors import InputError
from beatline.formats.readers.text.decoding import open_text
from beatline.formats.sizes import Allowance
from beatline.formats.vocabulary import SECONDS, unit_named, words_of

WORKBOOKS = (".xlsx", ".xlsm")
LAYOUT = "Give it the headings onset, duration and trial_type, with the times in seconds."

_SEPARATORS = "\t;,| "
_HEADING_LINES = 50
_LARGEST_BYTES = 20_000_000

SAMPLES = "samples"

_CLOCK_FORMAT = r"(?i)\b(h+:m+(:s+)?|m+:s+)\b"
_OF_EVENT = r"((event|block|phase|trial|task|stim|stimulus|marker|trigger|condition|epoch) ?)?"
# For each role, the plainest headings come first.
_ROLES = {
    "onset": (
        rf"{_OF_EVENT}onsets?( ?time)?",
        rf"{_OF_EVENT}(t ?)?(start(s|ed)?|begin\w*|from|anfang|von|debut|inicio)( ?(time|zeit))?",
        rf"{_OF_EVENT}(t|times?( ?stamp| of day)?|date ?time|clock|elapsed( time)?|(uhr)?zeit)",
        "",  # a unit alone, such as "seconds"
    ),
    "duration": (rf"{_OF_EVENT}(durations?|dur|length|dauer|duree|duracion)",),
    "end": (
        rf"{_OF_EVENT}(t ?)?(end(s|e|ed)?|stop|offset|finish|to|until|bis|fin)( ?(time|zeit))?",
    ),
    "label": (
        r"trial ?type",
        r"(conditions?|cond|bedingung)( name| label)?",
        rf"{_OF_EVENT}(labels?|name|type|description)",
        r"events?|phase|block|period|segment|stage|task|activity|stimulus|stim|marker|ereignis",
        r"notes?|annotations?|text|comments?",
        rf"{_OF_EVENT}(value|code)|trigger|event id",
    ),
    "participant": (
        r"file( ?name)?|record(ing)?",
        r"(participant|subject|subj|sub|proband|person|patient|animal)( ?(id|code|nr|no|number))?",
        r"pid|vp",
    ),
    "session": (r"(session|ses|visit)( ?id)?",),
}


class EventCells(NamedTuple):
    """An events table as text. `rows` are keyed by their place, such as "line 3"."""

    headings: list[str]
    rows: dict[str, list[str]]
    separator: str = ","


def read_cells(path: Path) -> EventCells:
    if not path.is_file():
        raise InputError("There is no such events table. Check the path.")
    if not path.stat().st_size:
        raise InputError(f"The file is empty. {LAYOUT}")
    if path.stat().st_size > _LARGEST_BYTES:
        raise InputError("It is too large for an events table. Check the path.")
    try:
        for text in _texts(path):
            if found := _table_in(list(io.StringIO(text))):
                return found
    except csv.Error as error:
        raise InputError(f"It is no plain table ({error}). Check its quotation marks.") from error
    raise InputError(f"It has no column of onsets. {LAYOUT}")


def _texts(path: Path) -> Iterator[str]:
    """The text of the file, or of each sheet."""
    if path.suffix.lower() in WORKBOOKS:
        from beatline.formats.readers.xlsx import sheet_texts

        yield from sheet_texts(path, Allowance(_LARGEST_BYTES))
        return
    try:
        source = open_text(path, may_transpose=False)
    except InputError as error:
        raise InputError("It is not text. Save the events as CSV, TSV or xlsx.") from error
    yield "".join(source.blocks())


def _table_in(lines: list[str]) -> EventCells | None:
    """The table under the line that, with the best separator, names an onset and most columns."""

    def roles(choice: tuple[int, str]) -> int:
        first, separator = choice
        found = find_roles(lines[first].split(separator))
        if separator == " " and len(found) < len(lines[first].split()) - 1:
            return 0  # a sentence
        return len(found) if "onset" in found else 0

    choices = [(at, mark) for at in range(len(lines))[:_HEADING_LINES] for mark in _SEPARATORS]
    if not choices or not roles(best := max(choices, key=roles)):
        return None
    first, separator = best
    if separator not in lines[first]:  # one column, whose commas are decimal marks
        separator = "\t"
    elif len(next(csv.reader([lines[first]], delimiter=separator))) == 1:
        lines = ["".join(next(csv.reader([line]), ())) for line in lines]  # each line is quoted
    if separator == " ":
        lines = [line.strip() for line in lines]
    reader = csv.reader(lines[first:], delimiter=separator, skipinitialspace=True, strict=True)
    headings = next(reader)
    return EventCells(
        headings, {f"line {first + reader.line_num}": row for row in reader}, separator
    )


class Heading(NamedTuple):
    """A column's position, and its unit: one of time, SAMPLES, or empty if none is stated."""

    position: int
    unit: str


def find_roles(headings: Sequence[str]) -> dict[str, list[Heading]]:
    """The columns that fit each role best. A role without any is left out."""
    named = [_name_and_unit(heading) for heading in headings]
    roles = {}
    for role, patterns in _ROLES.items():
        for pattern in patterns:
            fitting = [
                Heading(position, unit)
                for position, (name, unit) in enumerate(named)
                if (name or unit) and re.fullmatch(pattern, name)
            ]
            if fitting:
                roles[role] = [each for each in fitting if each.unit != SAMPLES] or fitting
                break
    return roles


@lru_cache(maxsize=1024)  # a study's tables share their headings
def _name_and_unit(heading: str) -> tuple[str, str]:
    *words, last = words_of(re.sub(_CLOCK_FORMAT, "", heading)).split() or [""]
    unit = SAMPLES if last in ("sample", "samples") else unit_named(last)
    if unit in (*SECONDS, SAMPLES):
        return " ".join(words).removesuffix(" in"), unit
    return " ".join([*words, last]), ""
