"""Puts a table's events into a recording's time."""

import math
import re
from contextlib import suppress
from datetime import datetime
from typing import NamedTuple

from beatline.ecg import Caveat, Event
from beatline.errors import InputError
from beatline.formats.events.cells import SAMPLES
from beatline.formats.events.notes import join_pairs
from beatline.formats.events.table import EventRow, EventTable, Time
from beatline.formats.readers.text.stamps import STAMP, StampReader, day_numbers
from beatline.formats.vocabulary import SECONDS
from beatline.result import Analysis

_DAY_S = 86_400
_UNIX_TIMES_S = (6e8, 4e9)
_DAY_NUMBERS = (32_874, 73_051)  # 1990 to 2100
_EARLY_S = 3600  # a time of day this long before the start is not taken for tomorrow's


class Timebase(NamedTuple):
    """What is known of a recording's time. A list of intervals has no rate."""

    duration_s: float
    fs: float | None = None
    start_time: datetime | None = None
    has_date: bool = True

    @classmethod
    def of(cls, analysis: Analysis) -> "Timebase":
        ecg, fs = analysis.ecg, analysis.summary.get("fs_hz")
        if ecg.start_time or not ecg.undated_start:
            return cls(analysis.duration_s, fs, ecg.start_time)
        start = datetime.combine(datetime.min, ecg.undated_start)
        return cls(analysis.duration_s, fs, start, has_date=False)


def place_events(table: EventTable, timebase: Timebase) -> tuple[list[Event], list[str]]:
    """The events in the table's order, and remarks on how its times were read.

    A time like 14:30 may be a time of day or time elapsed. The reading that puts more events into
    the recording is taken.
    """
    _refuse_day_numbers(table)
    remarks = list(table.remarks)
    stamp = next((row.onset for row in table.rows if isinstance(row.onset, str)), "")
    if not stamp or not timebase.start_time or _is_surely_of_day(stamp):
        is_of_day = bool(stamp) and _is_surely_of_day(stamp)
        events = _Reading(table, timebase, is_of_day).events()
        if stamp and not is_of_day:
            remarks.append(f"Times like {stamp} were read as time elapsed, in (h:)mm:ss.")
        return join_pairs(events), remarks

    def inside(is_of_day: bool) -> int:
        with suppress(InputError):
            found = _Reading(table, timebase, is_of_day).events()
            return sum(0 <= event.onset_s < timebase.duration_s for event in found)
        return -1

    as_of_day, as_elapsed = inside(True), inside(False)
    is_of_day = as_of_day >= as_elapsed
    remark = f"Times like {stamp} were read as {'times of day' if is_of_day else 'time elapsed'}."
    if as_of_day == as_elapsed:
        remark = Caveat(f"{remark} If they count from the start, write them in seconds.")
    elif is_of_day and timebase.duration_s > _DAY_S:
        remark = Caveat(f"{remark} All were put in the first 24 hours. For later ones, add dates.")
    return join_pairs(_Reading(table, timebase, is_of_day).events()), [*remarks, remark]


def _refuse_day_numbers(table: EventTable) -> None:
    """Refuse a spreadsheet's dates, which as seconds would crowd into one moment."""
    times = {time for row in table.rows for time in (row.onset, row.end) if isinstance(time, float)}
    if len(times) < 2 or table.units[0] or max(times) - min(times) >= 1:
        return
    if _DAY_NUMBERS[0] < min(times) < _DAY_NUMBERS[1]:
        raise InputError(
            f"Times like {min(times)} seem to be a spreadsheet's day numbers. Format them as "
            "dates with times, or head the column onset_s if they are seconds."
        )


def _is_surely_of_day(stamp: str) -> bool:
    match = STAMP.fullmatch(stamp)
    return bool(match and (_date_of(match) or match["half"]))


def _date_of(match: re.Match[str]) -> str:
    """The date in a stamp. Empty for pandas's "0 days", which is a length of time."""
    date = match["date"] or match["date_after"] or ""
    return "" if "day" in date else date


class _Reading(NamedTuple):
    """One way to read a table's times."""

    table: EventTable
    timebase: Timebase
    is_of_day: bool

    def events(self) -> list[Event]:
        return list(map(self._event, self.table.rows))

    def _event(self, row: EventRow) -> Event:
        onset_unit, duration_unit, end_unit = self.table.units
        onset_s, duration_s = self._moment_s(row.onset, onset_unit), 0.0
        if row.duration is not None:
            duration_s = self._length_s(row.duration, duration_unit or onset_unit)
        elif row.end is not None:
            duration_s = self._moment_s(row.end, end_unit or onset_unit) - onset_s
        if duration_s < 0:
            raise InputError(f"In {row.place}, the event ends before it begins. Correct its times.")
        return Event(round(onset_s, 6), round(duration_s, 6), row.label)

    def _moment_s(self, time: Time, unit: str) -> float:
        if isinstance(time, str) and self.is_of_day:
            return self._since_start_s(time)
        if isinstance(time, float) and unit != SAMPLES:
            for unit_s in [SECONDS[unit]] if unit else [1, 1e-3]:
                if _UNIX_TIMES_S[0] < time * unit_s < _UNIX_TIMES_S[1]:
                    return time * unit_s - self._start(f"{time:.0f}", is_zoned=True).timestamp()
        return self.table.zero_s + self._length_s(time, unit)

    def _length_s(self, time: Time, unit: str) -> float:
        if isinstance(time, str):
            days = re.match(r"\d+(?= day)", time)
            return self._clock_s(time) + _DAY_S * int(days[0] if days else 0)
        if unit != SAMPLES:
            return (time or 0.0) * SECONDS.get(unit, 1.0)
        if not self.timebase.fs:
            raise InputError("Its times count samples, which intervals lack. Give them in seconds.")
        return (time or 0.0) / self.timebase.fs

    def _clock_s(self, stamp: str) -> float:
        """The seconds since midnight, which is that of UTC if the stamp names a zone."""
        if self.is_of_day and re.fullmatch(r"\d\d?:\d\d", stamp):
            stamp += ":00"
        seconds = float(StampReader().seconds([stamp])[0])
        if math.isnan(seconds):
            raise InputError(f"{stamp} is no date. Write it like 2025-03-31 14:05:00.")
        return seconds

    def _since_start_s(self, stamp: str) -> float:
        match = STAMP.fullmatch(stamp)
        is_zoned = bool(match and (match["sign"] or re.search("Z|UTC|GMT", stamp)))
        start = self._start(stamp, is_zoned=is_zoned)
        midnight = start.replace(hour=0, minute=0, second=0, microsecond=0)
        since_s = self._clock_s(stamp) - (start - midnight).total_seconds()
        if is_zoned and (offset := start.utcoffset()):
            since_s += offset.total_seconds()
        if match and (date := _date_of(match)):  # 01/02 is the day nearer to the recording
            if not self.timebase.has_date:
                raise InputError(f"The recording has no date to match {stamp}. Give times alone.")
            return since_s + _DAY_S * min(
                (day - start.toordinal() for day in day_numbers(date)), key=abs
            )
        early_s = min(_EARLY_S, max(0, _DAY_S - self.timebase.duration_s))
        return (since_s + early_s) % _DAY_S - early_s

    def _start(self, example: str, *, is_zoned: bool) -> datetime:
        start = self.timebase.start_time
        if not start or (is_zoned and start.utcoffset() is None):
            raise InputError(
                f"{example} is a clock's time, but the recording does not say "
                f"{'in which time zone' if start else 'when'} it began. "
                "Give the events in seconds from its start."
            )
        return start
