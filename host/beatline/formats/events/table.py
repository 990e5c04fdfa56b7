"""An events table, checked but not yet placed in a recording's time."""

from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path

from beatline.ecg import Caveat
from beatline.errors import InputError
from beatline.formats.events.beside import unpacked
from beatline.formats.events.cells import LAYOUT, EventCells, Heading, find_roles, read_cells
from beatline.formats.fingerprints import checksum
from beatline.formats.readers.text.cells import CellKind, bare, find_notation, kind_of
from beatline.formats.readers.text.dialect import is_comment
from beatline.formats.reading import naming_file
from beatline.formats.vocabulary import unit_named
from beatline.plain_text import printable

UNLABELLED = "event"

Time = float | str | None
"""A number in its column's unit, a time like "14:05:00" as it was written, or nothing."""

_TIMES = ("onset", "duration", "end")
_NOTHING = (CellKind.EMPTY, CellKind.NO_SAMPLE)


@dataclass(frozen=True)
class EventRow:
    onset: Time
    duration: Time
    end: Time
    label: str
    participant: str
    session: str
    place: str = field(repr=False)


@dataclass(frozen=True)
class EventTable:
    """A checked table of events. Its repr holds all that results depend on.

    Attributes:
        units: Of the onsets, durations and ends. Empty where the table states none.
        zero_s: The moment of the recording from which its numbers count.
    """

    name: str
    rows: tuple[EventRow, ...]
    units: tuple[str, ...]
    remarks: tuple[str, ...] = ()
    zero_s: float = 0.0

    def remarking(self, remark: str) -> "EventTable":
        return replace(self, remarks=(*self.remarks, remark))


def read_table(path: Path) -> EventTable:
    with naming_file(path), unpacked(path) as file:
        return _read_once(file, checksum(file) if file.is_file() else "")


@lru_cache(maxsize=1)  # a whole study may share one
def _read_once(path: Path, _checksum: str) -> EventTable:
    return parse_table(read_cells(path), printable(path.name))


def parse_table(cells: EventCells, name: str) -> EventTable:
    roles = _roles(cells)
    rows, remarks = _event_rows(cells, roles["onset"].position), []

    def column(role: str) -> dict[str, str]:
        at = roles[role].position if role in roles else len(cells.headings)
        return {place: "".join(row[at : at + 1]) for place, row in rows.items()}

    times, units = [], []
    for role in _TIMES:
        values, unit = _times(role, column(role), cells.separator, remarks)
        times.append(values)
        units.append(unit or (roles[role].unit if role in roles else ""))
    labels = [_text(cell) or UNLABELLED for cell in column("label").values()]
    owners = [map(_text, column(role).values()) for role in ("participant", "session")]
    parsed = list(map(EventRow, *times, labels, *owners, rows))
    if timeless := [row.place for row in parsed if row.onset is None]:
        remarks.append(
            Caveat(f"In {name}, {len(timeless):,} row(s) have no onset, first {timeless[0]}.")
        )
    timed = tuple(row for row in parsed if row.onset is not None)
    return EventTable(name, timed, tuple(units), tuple(remarks))


def _roles(cells: EventCells) -> dict[str, Heading]:
    found = find_roles(cells.headings)
    if "onset" not in found:
        raise InputError(f"The events have no column of onsets. {LAYOUT}")
    for role in _TIMES:
        if len(rivals := found.get(role, ())) > 1:
            names = " and ".join(repr(cells.headings[each.position]) for each in rivals[:2])
            raise InputError(f"Both {names} could be the {role}. Rename or remove one.")
    roles = {role: fitting[0] for role, fitting in found.items()}
    if "label" not in roles:
        taken = {roles[role].position for role in (*_TIMES, "participant") if role in roles}
        worded = [
            at
            for at in range(len(cells.headings))
            if at not in taken
            and any(
                kind_of("".join(row[at : at + 1])) is CellKind.MESSAGE
                for row in cells.rows.values()
            )
        ]
        roles |= {"label": Heading(worded[0], "")} if worded else {}
    return roles


def _event_rows(cells: EventCells, onset_at: int) -> dict[str, list[str]]:
    """The rows without blanks, comments, and the headings of a table that was pasted below."""
    rows, width = {}, len(cells.headings)
    for place, row in cells.rows.items():
        has_onset = kind_of("".join(row[onset_at : onset_at + 1])) in (
            CellKind.NUMBER,
            CellKind.STAMP,
        )
        is_blank = not "".join(row).strip("-:= \t")
        if (
            is_blank
            or row == cells.headings
            or (is_comment(row[0]) and not (has_onset and onset_at))
        ):
            continue
        if "".join(row[width:]).strip():
            raise InputError(
                f"{place.capitalize()} has {len(row)} cells under {width} headings. Correct it. "
                "With decimal commas, part the columns with semicolons."
            )
        rows[place] = row
    return rows


def _times(
    role: str, cells: dict[str, str], separator: str, remarks: list[str]
) -> tuple[list[Time], str]:
    """A column's times, and the unit that its cells state."""
    notation = find_notation(list(cells.values()))
    if notation.is_ambiguous:
        cell = next(each for each in cells.values() if "," in each or "." in each)
        mark = "," if "," in cell else "."
        is_usual = (mark == ",") == (separator == ";")
        if notation.is_grouped and not is_usual:
            raise InputError(
                f"The {role} {cell} may have a decimal mark or a separator of thousands. Write "
                "thousands without one, and other numbers with a different count of decimals."
            )
        if mark == "," and not is_usual:
            remarks.append(Caveat(f"The {role} {cell} was read as having a decimal comma."))
        notation = replace(notation, decimal=mark, is_grouped=False)
    times: list[Time] = []
    for place, cell in cells.items():
        kind, number = kind_of(cell), notation.value(cell)
        if kind not in (CellKind.STAMP, *_NOTHING) and not abs(number) < 1e19:
            raise InputError(
                f"In {place}, the {role} {printable(cell)[:40]!r} is no time like the others. "
                "Write it in seconds, or as h:mm:ss."
            )
        times.append(None if kind in _NOTHING else bare(cell) if kind is CellKind.STAMP else number)
    return times, unit_named(notation.unit)


def _text(cell: str) -> str:
    text = printable(cell)
    return "" if text == "n/a" else text
