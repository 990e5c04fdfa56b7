"""Finds the column that tells the time, and turns its stamps into steps from row to row."""

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from beatline.ecg import Signal
from beatline.formats.vocabulary import (
    SECONDS,
    names_counter,
    names_ecg,
    names_time,
    unit_named,
    words_of,
)

Steps = NDArray[np.float32]
"""Differences between stamps. Unlike the stamps, they are precise enough in float32."""

_DAY_S = 86_400.0
_INTEGER_RANGES = (2.0**16, 2.0**31, 2.0**32)
_SHORT_COUNTER = 1025
_DIAL_RANGES_S = (3600.0, _DAY_S / 2, _DAY_S)
_UNIX_TIMES_S = (6e8, 4e9)
_DEVICE = re.compile(r"sensor|device|board|arduino|esp|mcu")
_RECEIVER = re.compile(r"phone|host|\bpc\b|computer|rec(ei)?v|arriv|system|local|wall|unix")
_LAG_ROWS = 8  # jitter may reverse two neighbours, but not rows this far apart


@dataclass(frozen=True)
class Column:
    """A first look at a column: its heading and some of its values, in order."""

    name: str
    unit: str
    excerpt: Signal
    is_clock_time: bool = False

    @property
    def known(self) -> Signal:
        return self.excerpt[np.isfinite(self.excerpt)]

    @property
    def is_signal(self) -> bool:
        return len(np.unique(self.known)) > 2


@dataclass(frozen=True)
class ClockColumn:
    """A column of times or sample numbers.

    Attributes:
        unit_s: The length of its unit, if known.
        wraps: The spans after which it may start again from the bottom.
    """

    index: int
    label: str
    unit_s: float | None
    is_counter: bool
    wraps: tuple[float, ...]

    def steps(self, stamps: Signal) -> Steps:
        """The step after each stamp but the last."""
        steps = np.diff(stamps)
        for span in self.wraps:
            # A step back is a wrap only if it then becomes a short step. Over midnight, up to 12 h.
            reach = span / 2 if span == _DAY_S else span if span < _SHORT_COUNTER else span / 64
            steps[(steps < 0) & (steps + span >= 0) & (steps + span < reach)] += span
        return np.clip(steps, -1e30, 1e30).astype(np.float32)


def find_clocks(columns: list[Column]) -> list[ClockColumn]:
    """The columns that hold times or sample numbers, the most reliable first."""
    clocks = [
        clock
        for index, column in enumerate(columns)
        if (clock := _as_clock(index, column, is_alone=len(columns) == 1))
    ]
    return sorted(clocks, key=lambda clock: _preference_order(clock, columns[clock.index]))


def _preference_order(clock: ClockColumn, column: Column) -> tuple[bool, ...]:
    """A sort key that puts a device's own even clock before the receiving computer's."""
    steps = np.diff(column.known)
    usual = np.median(steps) if len(steps) else 0
    ticks = steps / usual if usual > 0 else np.zeros(1)
    is_even = np.mean((ticks > 0.6) & (np.abs(ticks - np.round(ticks)) < 0.35)) > 0.9
    name = words_of(column.name)
    is_receivers = column.is_clock_time or bool(_RECEIVER.search(name))
    return clock.is_counter, not is_even, not _DEVICE.search(name), is_receivers, not clock.unit_s


def _as_clock(index: int, column: Column, is_alone: bool) -> ClockColumn | None:
    label = f"the column {column.name!r}" if column.name else f"column {index + 1}"
    if column.is_clock_time:
        return ClockColumn(index, label, 1.0, False, _DIAL_RANGES_S)
    known, unit = column.known, unit_named(column.unit)
    if len(known) < 2 or (unit and unit not in SECONDS):
        return None
    unit_s = SECONDS.get(unit) or _unix_unit_s(known)
    is_named_time = names_time(column.name)
    is_named_counter = names_counter(column.name) and not is_named_time
    if not unit_s and (np.mean(np.diff(known) == 1) > 0.8 or (is_named_counter and rises(known))):
        wraps = (known.max() + 1,) if np.any(np.diff(known) < 0) else _INTEGER_RANGES
        return ClockColumn(index, label, None, True, wraps)
    # "x" and "real-time ECG" may be signals. "Time" is a clock even if it runs wrong.
    is_surely_time = is_named_time and len(column.name) > 1 and not names_ecg(column.name)
    if rises(known) or (is_surely_time and not is_alone):
        return ClockColumn(index, label, unit_s, False, _INTEGER_RANGES)
    return None


def rises(values: Signal) -> bool:
    """Whether values go up as a clock's do."""
    if len(values) < 2:
        return False
    lag = _LAG_ROWS if len(values) > 4 * _LAG_ROWS else 1
    changes = values[lag:] - values[:-lag]
    rising, falling = np.mean(changes > 0), np.mean(changes < 0)
    return bool(falling < 0.02 and (rising > 0.1 or (rising > 0 and _unix_unit_s(values))))


def _unix_unit_s(values: Signal) -> float | None:
    """The unit of times since 1970, by their size. A timer of that size takes larger steps."""
    size, step = np.median(values), np.median(np.diff(values))
    earliest_s, latest_s = _UNIX_TIMES_S
    for unit_s in (1.0, 1e-3, 1e-6, 1e-9):
        if earliest_s <= size * unit_s <= latest_s and step * unit_s <= 60:
            return unit_s
    return None
