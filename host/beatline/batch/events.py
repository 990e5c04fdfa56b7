"""Finds the events that go with each recording, as --events says."""

import hashlib
import os
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from beatline.batch.options import BESIDE, BY_NOTES, Options
from beatline.ecg import Caveat, Ecg, Event
from beatline.errors import InputError
from beatline.formats.events.beside import (
    is_for_one_recording,
    is_named_like_events,
    run_start_s,
    table_beside,
)
from beatline.formats.events.notes import note_events
from beatline.formats.events.participants import own_rows, participant_of
from beatline.formats.events.placing import Timebase, place_events
from beatline.formats.events.table import EventTable, read_table
from beatline.formats.events.triggers import ANY_TRIGGER, trigger_events
from beatline.formats.locating import is_found_by_search
from beatline.formats.reading import InputFile, naming_file
from beatline.plain_text import printable

if TYPE_CHECKING:
    from beatline.result import Analysis

_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods", ".json")
_HARMLESS_OVERHANG_S = 1


class FoundEvents(NamedTuple):
    """A recording's events, where they come from, and what the user must be told."""

    events: tuple[Event, ...] = ()
    source: str | None = None
    remarks: tuple[str, ...] = ()
    participant: str | None = None

    def for_summary(self) -> dict[str, Any]:
        events = [event._asdict() for event in self.events]
        return {"participant": self.participant, "events_source": self.source, "events": events}


def given_table(given: str | None) -> Path | None:
    """The absolute path of the table, unless --events is a keyword or a channel's name."""
    if given in (None, BESIDE, BY_NOTES, ANY_TRIGGER):
        return None
    is_path = os.path.exists(given) or os.sep in given or given.lower().endswith(_TABLE_SUFFIXES)
    return Path(given).absolute() if is_path else None


def without_event_tables(given: str | None, files: list[Path]) -> list[Path]:
    """The files without the events tables among them. Refuses a given table that cannot be read."""
    if not given:
        return files
    named = [file for file in files if is_named_like_events(file)]
    tables = [file for file in named if file.is_file() and not is_found_by_search(file)]
    if table := given_table(given):
        read_table(table)
        tables.append(table)
    for file in files if set(named) - set(tables) else ():  # ecg_with_events.csv is no table
        with suppress(InputError):
            tables += filter(None, [table_beside(_absolute(file))])
    real = set(map(os.path.realpath, tables))
    return [file for file in files if os.path.realpath(file) not in real] or files


def table_for(given: str | None, file: Path) -> EventTable | None:
    """The recording's rows, of the table that is given or that lies beside it."""
    recording = _absolute(file)
    with naming_file(file):
        if not (path := table_beside(recording) if given == BESIDE else given_table(given)):
            return None
        is_its_own = given == BESIDE and is_for_one_recording(path)
        table = own_rows(read_table(path), recording, is_its_own=is_its_own)
        if not (zero_s := run_start_s(recording)):
            return table
        remark = f"Onsets count from the BIDS run's start, which is at {zero_s:g} s."
        return replace(table, zero_s=zero_s).remarking(remark)


def _absolute(file: Path) -> Path:
    return Path(os.path.abspath(file))  # noqa: PTH100 (a link's target may lie in an annex)


def digest_of(table: EventTable | None) -> str | None:
    return table and hashlib.sha256(ascii(table).encode()).hexdigest()


def find_events(
    file: InputFile, options: Options, table: EventTable | None, analysis: "Analysis"
) -> FoundEvents:
    if not options.events:
        return FoundEvents()
    if table:
        try:
            events, remarks = place_events(table, Timebase.of(analysis))
        except InputError as error:
            raise InputError(f"{table.name}: {error}") from error
        found = FoundEvents(tuple(events), table.name, tuple(remarks))
    elif options.events == BESIDE:
        found = _in_place_of_a_table(file, analysis.ecg)
    elif options.events == BY_NOTES:
        found = _in_notes(analysis.ecg)
    else:
        found = _in_channel(file, options.events, analysis.ecg)
    warnings = map(Caveat, _warnings(found, analysis.duration_s))
    return found._replace(
        remarks=(*found.remarks, *warnings), participant=participant_of(Path(file.path), table)
    )


def _in_place_of_a_table(file: InputFile, ecg: Ecg) -> FoundEvents:
    found = FoundEvents()
    with suppress(InputError):  # nobody asked for that channel
        found = _in_channel(file, ANY_TRIGGER, ecg)
    found = found if found.events else _in_notes(ecg)
    if not found.events:
        return FoundEvents()
    return found._replace(
        remarks=(Caveat(f"No events table lies beside it, so they come from {found.source}."),)
    )


def _in_notes(ecg: Ecg) -> FoundEvents:
    return FoundEvents(tuple(note_events(ecg)), "the recording's notes and markers")


def _in_channel(file: InputFile, name: str, ecg: Ecg) -> FoundEvents:
    if not len(ecg.signal):
        raise InputError(f"A list of intervals has no channel {printable(name)}. Give a table.")
    events, channels = trigger_events(file, name, ecg.duration_s)
    return FoundEvents(
        tuple(events), f"the channel {' and '.join(channels)}" if channels else "a trigger channel"
    )


def _warnings(found: FoundEvents, duration_s: float) -> Iterator[str]:
    events = found.events
    if not events:
        lack = f"No events were found in {found.source}"
        if not found.source:
            lack = "No events table lies beside it (NAME_events.tsv or .csv)"
        yield f"{lack}, so hrv.csv has even windows with no note."
    outside = [e for e in events if e.onset_s > duration_s or e.onset_s + e.duration_s < 0]
    if outside:
        yield (
            f"{len(outside):,} of {len(events):,} events lie outside the recording's "
            f"{duration_s:,.0f} s, first {outside[0].label!r} at {outside[0].onset_s:,.1f} s. "
            "Check that their times are seconds from its start."
        )
    for onset_s, length_s, label in sorted(set(events) - set(outside)):
        if (
            lacking_s := max(0, -onset_s) + max(0, onset_s + length_s - duration_s)
        ) > _HARMLESS_OVERHANG_S:
            yield f"The recording lacks {lacking_s:,.0f} s of the {length_s:,.0f} s of {label!r}."
            break
    ends_s: dict[str, float] = {}
    for onset_s, length_s, label in sorted(events):
        if onset_s < ends_s.get(label, onset_s) - length_s / 2:
            yield (
                f"Events labelled {label!r} overlap at {onset_s:,.1f} s. If the table holds "
                "several recordings' events, name each in a column `participant` or `file`."
            )
            break
        ends_s[label] = onset_s + length_s
