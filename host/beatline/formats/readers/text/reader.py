"""Offers each column of a text table that is not a clock as a lead."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from beatline.ecg import Caveat, Indices, Signal
from beatline.errors import InputError
from beatline.formats.catalogue import HOLDS_INTERVALS, NO_RATE
from beatline.formats.lead import LoadedLead, StoredLead
from beatline.formats.readers.text.cells import Notation, bare
from beatline.formats.readers.text.interval_column import could_be_listed, find_intervals
from beatline.formats.readers.text.labchart_blocks import LabChartBlocks
from beatline.formats.readers.text.scan import MarkerColumn, Scan
from beatline.formats.readers.text.stamps import stated_start
from beatline.formats.readers.text.streams import SniffedText
from beatline.formats.readers.text.table import Field, TextTable, find_table
from beatline.formats.sizes import MIN_FS
from beatline.formats.timing.clock import ClockColumn, find_clocks
from beatline.formats.timing.timeline import Timeline, fit_timeline
from beatline.formats.vocabulary import (
    PER_MILLIVOLT,
    names_ecg,
    names_intervals,
    split_unit,
    unit_named,
    words_of,
)
from beatline.long_signals import blocks, excerpt

_NAMES_EVENTS = re.compile(r"onset|stim|trial|event|marker|trigger")
_SHORTEST_STEP_S = 0.25
_MOST_CODES = 12
_MOST_EVENTS = 2000
_UNEVEN = 0.05

_WILD_RANGES = 30
_FEWEST_SAMPLES = 100


def text_leads(text: SniffedText) -> list[StoredLead]:
    table, streams = text
    if not streams:
        return _leads_of(table)
    leads = []
    for label, decoded in streams.items():
        with suppress(InputError):  # a stream of messages or intervals
            if not names_intervals(label):
                leads += _leads_of_stream(label, find_table(decoded))
    if any(map(names_intervals, streams)) and not any(lead.is_signal for lead in leads):
        raise InputError(HOLDS_INTERVALS)
    return leads


def load_markers(
    table: TextTable, position: int, given_fs: float | None
) -> tuple[Signal, Callable[[Indices], Signal], list[str]]:
    """A column's level in each of the ECG's rows, the times of rows, and any texts of the levels.

    Read as a lead of its own, a column with empty cells would lose those rows, and so its times.
    """
    clocks = find_clocks([field.column for field in table.fields])
    timing = {clock.index for clock in clocks}
    signals = [field for index, field in enumerate(table.fields) if index not in timing]
    others = [field for field in signals if field.position != position] or signals
    ecg = next((field for field in others if names_ecg(field.column.name)), None)
    ecg = ecg or max(others, key=lambda field: len(field.column.known))
    markers = MarkerColumn(position)
    values, timeline, _ = _scan(table, ecg, clocks[0] if clocks else None, given_fs, markers)
    if not (fs := given_fs or timeline.fs):
        raise InputError(NO_RATE)
    levels, texts = markers.finish(len(values) - timeline.stray_rows)
    return levels, lambda rows: timeline.places_of(rows) / fs, texts


def _leads_of_stream(label: str, table: TextTable) -> list[StoredLead]:
    name, unit = split_unit(label)
    cells = zip(table.headings, table.first_row, strict=False)
    unit = unit or next(
        (bare(cell) for key, cell in cells if words_of(key) in ("unit", "units")), ""
    )
    leads = _leads_of(table)
    signals = [lead for lead in leads if lead.is_signal] or leads[-1:]
    return [
        replace(
            lead,
            name=f"{name} {lead.name}" if len(signals) > 1 or names_ecg(lead.name) else name,
            unit=unit or lead.unit,
        )
        for lead in signals
    ]


def _leads_of(table: TextTable) -> list[StoredLead]:
    if (intervals := find_intervals(table)) and intervals.is_certain:
        raise InputError(HOLDS_INTERVALS)
    # Where some columns have a voltage of their own, the others are something else.
    named = [field.column for field in table.fields if not unit_named(field.column.name)]
    has_own = any(unit_named(column.unit) in PER_MILLIVOLT for column in named)
    common_unit = "" if has_own else table.facts.unit
    clocks = find_clocks([field.column for field in table.fields])
    if len(clocks) == len(table.fields):
        _refuse_bare_times(table)
    return [
        StoredLead(
            field.column.name,
            field.column.unit or common_unit,
            partial(_load, table, field, clocks[0] if clocks else None, bool(intervals)),
            field.column.is_signal,
            table.facts.may_lack_ecg,
        )
        for index, field in enumerate(table.fields)
        if index not in {clock.index for clock in clocks}
    ]


def _refuse_bare_times(table: TextTable) -> None:
    if could_be_listed(table):
        raise InputError(
            "It holds times and no signal. If they are those of heartbeats, give --intervals to "
            "`beatline analyze`."
        )


def _load(
    table: TextTable,
    lead: Field,
    clock: ClockColumn | None,
    seems_intervals: bool,
    given_fs: float | None,
) -> LoadedLead:
    if seems_intervals and not given_fs:
        raise InputError(f"{HOLDS_INTERVALS} If its numbers are samples after all, give --fs.")
    if clock and not given_fs and _lists_events(table, clock):
        raise InputError(
            "It seems to be a table of events, not a recording. If its rows are samples after "
            "all, give --fs."
        )
    values, timeline, remarks = _scan(table, lead, clock, given_fs)
    return LoadedLead(
        timeline.place(values),
        timeline.fs,
        stated_start(" ".join(table.first_row)) or table.facts.start_time,
        [*table.facts.notes],
        assumptions=[*table.assumptions, *remarks, *timeline.assumptions],
    )


def _scan(
    table: TextTable,
    lead: Field,
    clock: ClockColumn | None,
    given_fs: float | None,
    markers: MarkerColumn | None = None,
) -> tuple[Signal, Timeline, list[str]]:
    """A value for each row, where the rows lie in time, and remarks."""
    time = table.fields[clock.index] if clock else None
    blocks = LabChartBlocks(table.facts.block_header) if table.facts.block_header else None
    values, steps, remarks = Scan(table, lead, time, clock, blocks, markers).run()
    if blocks:
        blocks.join(steps, len(values))
    remarks += _blank_wild_values(values)
    timeline = Timeline(table.facts.fs)
    if clock:
        timeline = fit_timeline(steps, clock, table.facts.fs, given_fs, values)
    if not given_fs and (timeline.fs or 0) < MIN_FS:
        _advise_on_the_rate(table, timeline.fs)
    if blocks and (fs := given_fs or timeline.fs):
        is_from_block = time and blocks.first.get("TimeFormat") == "StartOfBlock"
        blocks.set_apart(timeline, fs, time.column.known[0] if time and is_from_block else 0.0)
    if timeline.fs == table.facts.fs and not given_fs:
        remarks += table.facts.assumptions
    remarks += [_describe_ambiguity(f) for f in (lead, time) if f and f.notation.is_ambiguous]
    return values, timeline, remarks


def _advise_on_the_rate(table: TextTable, fs: float | None) -> None:
    """Refuses a file with no ECG's rate, if there is more to say than to give --fs."""
    advice = table.facts.rate_advice
    if could_be_listed(table):
        advice = "Or if its numbers are RR intervals, give --intervals to `beatline analyze`."
    too_slow = f"Its rate of {fs or 0:g} Hz is no ECG's. If that is wrong, give the rate with --fs."
    if advice:
        raise InputError(f"{too_slow if fs else NO_RATE} {advice}")


def _describe_ambiguity(field: Field) -> str:
    reading = "1024" if field.notation.is_grouped else "1 and 24 thousandths"
    remark = f"In column {field.position + 1}, a number like 1.024 or 1,024 was read as {reading}."
    return remark if field.notation == Notation(unit=field.notation.unit) else Caveat(remark)


def _lists_events(table: TextTable, clock: ClockColumn) -> bool:
    """Whether it is a table of events, whose seconds would pass for a recording's milliseconds.

    Its times have no unit and are named for events, or step by odd fractions beside codes.
    """
    times = table.fields[clock.index].column
    others = [field.column for field in table.fields if field.column is not times]
    if clock.unit_s or clock.is_counter or any(names_ecg(column.name) for column in others):
        return False
    steps = np.diff(times.known)
    if not len(steps) or (step := np.median(steps)) < _SHORTEST_STEP_S:
        return False
    if _NAMES_EVENTS.search(words_of(times.name)):
        return True
    if np.array_equal(steps, np.round(steps)):  # as a board's milliseconds are
        return False
    are_codes = all(len(np.unique(column.known)) <= _MOST_CODES for column in others)
    is_uneven = np.median(np.abs(steps - step)) > _UNEVEN * step
    return are_codes or bool(is_uneven and len(table.rows) < _MOST_EVENTS)


def _blank_wild_values(values: Signal) -> list[str]:
    """Make a gap of each garbled value, such as 512498 among counts near 500. Returns a remark."""
    spread = excerpt(values, len(values) // 200_000 + 1)
    if len(spread) < _FEWEST_SAMPLES:
        return []
    low, high = np.percentile(spread, [1, 99])
    if not low < high:
        return []
    wild = []
    for block in blocks(len(values)):
        distances = np.abs(values[block] - (low + high) / 2) / (high - low)
        beside = np.pad(np.nan_to_num(distances), 1)
        # A real excursion, however large, takes its neighbours along.
        is_lone = np.maximum(beside[:-2], beside[2:]) < 2
        is_wild = (distances > _WILD_RANGES) & is_lone & np.isfinite(distances)
        wild += (block.start + np.flatnonzero(is_wild)).tolist()
    if not wild:
        return []
    first, values[wild] = values[wild[0]], np.nan
    return [
        f"{len(wild):,} lone value(s) far outside the signal were left as gaps, first {first:.9g}."
    ]
