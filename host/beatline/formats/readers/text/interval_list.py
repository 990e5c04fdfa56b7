"""Reads a text table as a list of RR intervals."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from beatline.ecg import Caveat, IntervalList, Signal
from beatline.errors import InputError
from beatline.formats.readers.text.cells import bare
from beatline.formats.readers.text.decoding import excerpt_of_lines
from beatline.formats.readers.text.interval_column import IntervalColumn, find_intervals
from beatline.formats.readers.text.scan import Scan
from beatline.formats.readers.text.stamps import stated_start
from beatline.formats.readers.text.streams import SniffedText
from beatline.formats.readers.text.table import TextTable, find_table
from beatline.formats.timing.interval_stamps import place_intervals
from beatline.formats.vocabulary import names_ecg, names_intervals

_LATEST_FIRST_BEAT_S = 10.0  # later, the times are from some other clock
_DAY_S = 86_400

_NUMBER = r"\d+(?:\.\d+)?"
_SEVERAL = re.compile(rf"\[.*\]|\d{{3,4}}(,\d{{3,4}}){{2,}}|{_NUMBER}(([ ;|]|, ){_NUMBER})+")
_GROUPED = re.compile(r"\d \d{3}")  # 1 024 is one number


def find_list(text: SniffedText, is_stated: bool) -> tuple[TextTable, IntervalColumn] | None:
    """The table and the column of a list. In a long-form table, the stream of intervals."""
    table, streams = text
    if any(map(names_ecg, streams)) and not is_stated:
        return None
    if streams:
        label = next(filter(names_intervals, streams), None)
        with suppress(InputError):
            if label and (
                column := find_intervals(own := find_table(streams[label]), is_stated=True)
            ):
                return own, column
        return None
    if is_stated or not any(map(names_ecg, table.headings)):
        with suppress(InputError):
            table = _with_one_interval_a_row(table)
    column = find_intervals(table, is_stated=is_stated)
    return column and (table, column)


def read_column(table: TextTable, column: IntervalColumn, given_fs: float | None) -> IntervalList:
    clock = column.clock
    values, steps, remarks = Scan(
        table, column.field, clock and table.fields[clock.index], clock
    ).run()
    if column.holds_times:
        listed = _from_beat_times(values[np.isfinite(values)], column, given_fs)
    else:
        rr_ms, stamps_s, first_beat_s = values * (column.unit_ms or 1), None, 0.0
        if clock and clock.unit_s:
            stamps_s = np.append(0, np.cumsum(steps, dtype=float)) * clock.unit_s
            if table.facts.is_timed_from_start:
                first_beat_s = table.fields[clock.index].column.known[0] - rr_ms[0] / 1000
        listed = place_intervals(rr_ms, stamps_s, first_beat_s)
    return listed._replace(
        start_time=stated_start(" ".join(table.first_row)) or table.facts.start_time,
        assumptions=(*table.assumptions, *column.describe(), *remarks, *listed.assumptions),
    )


def _from_beat_times(times: Signal, column: IntervalColumn, given_fs: float | None) -> IntervalList:
    remarks = []
    is_whole = not column.field.column.unit and np.array_equal(times, np.round(times))
    if given_fs and is_whole:
        times_s = times / given_fs
        remarks.append(f"Its numbers were taken as sample numbers at {given_fs:g} Hz, from --fs.")
    elif column.unit_ms:
        times_s = times * column.unit_ms / 1000
        if is_whole:
            remarks.append(Caveat("If its numbers count samples, and not ms, give --fs."))
    else:
        raise InputError(
            "It lists beats by whole numbers with no unit. Give the rate at which they count with "
            "--fs: the sample rate, or 1000 for ms."
        )
    steps_s = np.diff(times_s)
    if column.field.column.is_clock_time:
        steps_s[steps_s < -_DAY_S / 2] += _DAY_S
    first_beat_s = times_s[0] if times_s[0] < _LATEST_FIRST_BEAT_S else 0.0
    listed = place_intervals(np.round(1000 * steps_s[steps_s != 0], 3), None, first_beat_s)
    return listed._replace(assumptions=(*remarks, *listed.assumptions))


def _with_one_interval_a_row(table: TextTable) -> TextTable:
    """The table with a row for each interval, where a cell has several, as in "[812, 798]"."""
    at = next((at for at, name in enumerate(table.headings) if names_intervals(name)), None)
    cells = [bare(row[at]) for row in table.rows if at is not None and at < len(row)]
    if at is None or not any(_SEVERAL.fullmatch(c) and not _GROUPED.fullmatch(c) for c in cells):
        return table
    lines = ["\t".join(table.headings), *_rows(table, at)]
    text = "\n".join(lines) + "\n"
    decoded = replace(
        table.decoded, head=lines, excerpt=excerpt_of_lines(lines), blocks=lambda: iter([text])
    )
    return replace(find_table(decoded), facts=table.facts)


def _rows(table: TextTable, position: int) -> Iterator[str]:
    for block in table.row_blocks():
        for row in map(table.dialect.split, table.dialect.rewrite_lines(block.splitlines())):
            for interval in re.findall(_NUMBER, "".join(row[position:][:1])):
                yield "\t".join([*row[:position], interval, *row[position + 1 :]])
