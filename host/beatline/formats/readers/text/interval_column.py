"""Finds the column of a table that holds RR intervals, or the times of beats."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from beatline.ecg import Caveat, Signal
from beatline.errors import InputError
from beatline.formats.readers.text.table import Field, TextTable
from beatline.formats.timing.clock import ClockColumn, find_clocks, rises
from beatline.formats.vocabulary import (
    SECONDS,
    names_beat_times,
    names_ecg,
    names_intervals,
    unit_named,
    words_of,
)

_NAMES_NOTHING = re.compile(r"(values?|data|hrv|duration|ms|s|x|v?\d*)")
_NAMES_PLAIN_TIME = re.compile(r"(times?|t|x|ms|s|sec\w*|time ?stamps?|v?\d*)")
_NAMED_RANGE_MS = (60.0, 3000.0)  # down to a mouse's
_BARE_RANGE_MS = (270.0, 2000.0)
_WHOLE_RANGE_MS = (550.0, 1500.0)  # smaller steps may as well be samples
_UNITS_S = (1.0, 1e-3, 1e-6, 1e-9)
_LOOK_ROWS = 6000


class IntervalColumn(NamedTuple):
    """A column of intervals, with the clock that stamps them; or a column of the times of beats.

    Attributes:
        unit_ms: None for beat times that are sample numbers.
        is_certain: A heading or the user says what it is.
    """

    field: Field
    unit_ms: float | None
    is_certain: bool
    holds_times: bool = False
    clock: ClockColumn | None = None

    def describe(self) -> list[str]:
        unit = "ms" if self.unit_ms == 1 else "s"
        what = "the times of beats" if self.holds_times else f"RR intervals in {unit}"
        if not self.is_certain:
            return [
                Caveat(
                    f"Its numbers were taken as {what}. --intervals confirms that. "
                    "If they are samples, give --fs and --lead 0."
                )
            ]
        if self.field.column.unit or self.holds_times:
            return []
        return [f"By their size, the intervals were taken as {unit}."]


def find_intervals(table: TextTable, *, is_stated: bool = False) -> IntervalColumn | None:
    """The column of intervals, or None if the table may hold samples.

    `is_stated` is for a table that is known to be a list.
    """
    clocks = find_clocks([field.column for field in table.fields])
    named = [f for f in table.fields if names_intervals(f.column.name) and _unit_ms(f, True)]
    clocks = [clock for clock in clocks if not (named and table.fields[clock.index] is named[0])]
    others = [f for at, f in enumerate(table.fields) if at not in {c.index for c in clocks}]
    if any(names_ecg(field.column.name) for field in others) and not (is_stated and named):
        return None
    times = [clock for clock in clocks if not clock.is_counter]
    times.sort(key=lambda clock: not names_beat_times(table.fields[clock.index].column.name))
    if named:
        return _as_intervals(table, named[0], times, True, is_stated)
    if column := _as_beat_times(table, times, others, is_stated):
        return column
    if is_stated:
        if not (fitting := [field for field in others if _unit_ms(field, True)]):
            raise InputError(
                "None of its columns can be RR intervals or times of beats, in ms or s. "
                "If it holds samples, leave out --intervals."
            )
        return _as_intervals(table, fitting[0], times, True, True)
    is_bare = len(others) == 1 and _NAMES_NOTHING.fullmatch(words_of(others[0].column.name))
    has_onsets = any("onset" in words_of(field.column.name) for field in table.fields)
    if not is_bare or has_onsets or table.facts.fs or table.facts.unit:
        return None
    return _as_intervals(table, others[0], times, False, False)


def could_be_listed(table: TextTable) -> bool:
    """Whether --intervals would give a result."""
    try:
        return len(table.fields) <= 2 and find_intervals(table, is_stated=True) is not None
    except InputError:
        return False


def _as_intervals(
    table: TextTable, field: Field, times: list[ClockColumn], is_certain: bool, is_stated: bool
) -> IntervalColumn | None:
    if not (unit_ms := _unit_ms(field, is_certain)):
        return None
    values = _positive(field.column.known)
    interval_s = float(np.median(values)) * unit_ms / 1000
    fitting = (_fitting_clock(table, clock, interval_s, is_certain) for clock in times)
    clock = next(filter(None, fitting), None)
    if is_stated or (clock and is_certain):
        is_list = True
    elif clock:  # the durations of trials may match their onsets too
        first = _first_values(table, field)
        steps_ms = (
            np.diff(_first_values(table, table.fields[clock.index])) * 1000 * (clock.unit_s or 1)
        )
        is_list = _agree(steps_ms, first * unit_ms) or _varies_like_intervals(first)
    elif times:
        is_list = False
    elif is_certain:  # a sketch may print its latest interval beside every sample
        is_fresh = np.mean(np.diff(values) == 0) < 0.5 if len(values) > 1 else True
        is_list = len(table.fields) == 1 or (is_fresh and not field.is_sparse)
    else:
        is_list = _varies_like_intervals(_first_values(table, field))
    return IntervalColumn(field, unit_ms, is_certain, clock=clock) if is_list else None


def _as_beat_times(
    table: TextTable, times: list[ClockColumn], others: list[Field], is_stated: bool
) -> IntervalColumn | None:
    """A rising column that is named for beats, or that stands alone and steps as a heart does."""
    if not times or not rises((field := table.fields[times[0].index]).column.known):
        return None
    name = words_of(field.column.name)
    is_certain = names_beat_times(name) or (
        is_stated and not any(_unit_ms(f, True) for f in others)
    )
    if not is_certain and (len(table.fields) > 1 or not _NAMES_PLAIN_TIME.fullmatch(name)):
        return None
    steps = np.diff(_first_values(table, field))
    if not len(forward := _positive(steps)):
        return None
    low, high = _NAMED_RANGE_MS if is_certain else _BARE_RANGE_MS
    units_s = [times[0].unit_s] if times[0].unit_s else _UNITS_S[:2]
    step = float(np.median(forward))
    unit_ms = next((1000 * each for each in units_s if low <= 1000 * each * step <= high), None)
    if not times[0].unit_s and step > 10 and np.array_equal(forward, np.round(forward)):
        is_ms = _WHOLE_RANGE_MS[0] <= step <= _WHOLE_RANGE_MS[1] and not re.search(
            "sampl|ind|idx", name
        )
        unit_ms = 1.0 if is_ms else None
    elif not unit_ms:
        return None
    if not is_certain and not (_follow_each_other(forward) and _varies_like_intervals(steps)):
        return None
    return IntervalColumn(field, unit_ms, is_certain, holds_times=True)


def _unit_ms(field: Field, is_certain: bool) -> float | None:
    """The unit in which the values are a heart's intervals, if there is one."""
    stated, values = unit_named(field.column.unit), _positive(field.column.known)
    if not len(values) or np.mean(field.column.known < -1) > 0.02 or field.column.is_clock_time:
        return None
    low, high = _NAMED_RANGE_MS if is_certain else _BARE_RANGE_MS
    units_ms = [1000 * SECONDS[unit] for unit in ("ms", "s") if stated in ("", unit)]
    return next((unit for unit in units_ms if low <= np.median(values) * unit <= high), None)


def _fitting_clock(
    table: TextTable, clock: ClockColumn, interval_s: float, is_certain: bool
) -> ClockColumn | None:
    """The clock with its unit, if rows come about an interval apart.

    A strap may send several with one stamp, and a wristband leaves many out.
    """
    times = table.fields[clock.index].column.known
    if (reach := min(8, len(times) - 1)) < 1:
        return None
    steps, step = np.diff(times), np.median(times[reach:] - times[:-reach]) / reach
    # A sample clock's steps may match the counts by chance, but unlike intervals they are even.
    is_even = np.percentile(np.abs(steps - step), 75) < 0.003 * step
    if not is_certain and not clock.unit_s and is_even:
        return None
    low, high = (0.7, 1.5) if clock.unit_s or is_certain else (0.9, 1.1)
    for unit_s in [clock.unit_s] if clock.unit_s else _UNITS_S:
        usual = [step, np.percentile(steps, 25), np.mean(steps[: len(steps) // 3 + 1])]
        if any(low < each * unit_s / interval_s < high for each in usual[: 3 if is_certain else 1]):
            return replace(clock, unit_s=unit_s)
    return None


def _first_values(table: TextTable, field: Field) -> Signal:
    """A column's first consecutive values. The excerpt will not do: it joins three stretches."""
    if field.column.is_clock_time:
        return field.column.known[:700]
    lines = table.dialect.rewrite_lines(table.decoded.head[table.first_line :][:_LOOK_ROWS])
    rows = [table.dialect.split(line) for line in lines if line.strip()]
    cells = [row[field.position] if field.position < len(row) else "" for row in rows]
    values = {cell: field.notation.value(cell) for cell in set(cells)}
    return np.array([values[cell] for cell in cells])


def _agree(steps_ms: Signal, rr_ms: Signal) -> bool:
    """Whether most steps of a clock equal the intervals that they end, or those that they begin."""
    count = min(len(steps_ms), len(rr_ms) - 1)
    return any(
        np.count_nonzero(np.abs(steps_ms[:count] - rr_ms[at : at + count]) < 2) > count / 2
        for at in (0, 1)
    )


def _follow_each_other(steps: Signal) -> bool:
    """Whether each step is like the one before, as in a heart and unlike a stimulus's jitter."""
    calm = np.clip(steps, *np.percentile(steps, [10, 90]))
    calm -= calm.mean()
    return bool(calm[1:] @ calm[:-1] > 0.15 * (calm @ calm))


def _varies_like_intervals(values: Signal) -> bool:
    from beatline.formats.readers.text.bare_numbers import varies_like_intervals

    known = _positive(values)
    return len(known) >= 0.9 * len(values) and varies_like_intervals(known)


def _positive(values: Signal) -> Signal:
    return values[np.isfinite(values) & (values > 0)]
