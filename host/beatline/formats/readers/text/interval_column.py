"""Tells a column of RR intervals from a column of samples."""

import re
from typing import NamedTuple

import numpy as np

from beatline.ecg import Signal
from beatline.formats.readers.text.table import Field, Table
from beatline.formats.timing.clock import Clock, find_clocks
from beatline.formats.vocabulary import SECONDS, names_ecg, unit_named, words_of

_NAMES_INTERVALS = re.compile(
    r"\b(r ?r ?[is]?|n ?ni?|ibis?|ppi|inter ?beat|rr ?(interval|data)\w*)\b"
    r"|^(pp |beat )?interval\w*$"
)
_NAMES_NOTHING = re.compile(r"(values?|data|hrv|duration|ms|s|x|\d*)")
_NAMED_RANGE_MS = (60.0, 3000.0)  # down to a mouse's
_BARE_RANGE_MS = (270.0, 2000.0)
_FEWEST_BARE = 10
_LONG_ROWS = 450
_LOOK_ROWS = 5000


class IntervalColumn(NamedTuple):
    field: Field
    unit_ms: float
    is_named: bool
    assumptions: list[str]


def find_intervals(table: Table) -> IntervalColumn | None:
    """The table's column of intervals, unless the table may hold samples."""
    clocks = find_clocks([field.column for field in table.fields])
    fields = [f for at, f in enumerate(table.fields) if at not in {c.index for c in clocks}]
    named = [f for f in fields if _NAMES_INTERVALS.search(words_of(f.column.name))]
    if any(names_ecg(field.column.name) for field in fields):
        return None
    is_bare = len(fields) == 1 and _NAMES_NOTHING.fullmatch(words_of(fields[0].column.name))
    if not named and (not is_bare or table.facts.fs or table.facts.unit):
        return None
    field = (named or fields)[0]
    values = field.column.known
    unit_ms = _unit_ms(field, _NAMED_RANGE_MS if named else _BARE_RANGE_MS)
    if not unit_ms:
        return None
    if times := [clock for clock in clocks if not clock.is_counter]:
        is_list = _times_match_intervals(table, times[0], field, unit_ms)
    elif named:  # a sketch may print its latest interval beside every sample
        is_list = len(fields) == 1 or (np.mean(np.diff(values) == 0) < 0.5 and not field.is_sparse)
    else:
        is_list = _varies_like_intervals(_first_values(table, field))
    if not is_list:
        return None
    unit = "ms" if unit_ms == 1 else "s"
    if not named:
        remark = (
            f"Its numbers were taken as RR intervals in {unit}. If they are samples, give --fs."
        )
        return IntervalColumn(field, unit_ms, False, [remark])
    remarks = [] if field.column.unit else [f"By their size, the intervals were taken as {unit}."]
    return IntervalColumn(field, unit_ms, True, remarks)


def _unit_ms(field: Field, usual_range_ms: tuple[float, float]) -> float | None:
    """The unit in which the values are a heart's intervals, if there is one."""
    stated, values = unit_named(field.column.unit), field.column.known
    if not len(values) or np.any(values < 0):
        return None
    low, high = usual_range_ms
    units_ms = [1000 * SECONDS[unit] for unit in ("ms", "s") if stated in ("", unit)]
    return next((unit for unit in units_ms if low <= np.median(values) * unit <= high), None)


def _times_match_intervals(table: Table, clock: Clock, field: Field, unit_ms: float) -> bool:
    """Whether rows come about an interval apart. Straps may send several with one stamp."""
    times = table.fields[clock.index].column.known
    reach = min(8, len(times) - 1)
    step = np.median(times[reach:] - times[:-reach]) / reach if reach > 0 else 0
    interval_s = np.median(field.column.known) * unit_ms / 1000
    if clock.unit_s:
        return bool(0.7 < step * clock.unit_s / interval_s < 1.5)
    # A sample clock's steps may match the counts by chance, but unlike intervals they are even.
    is_even = np.percentile(np.abs(np.diff(times) - step), 75) < 0.003 * step
    is_named = _NAMES_INTERVALS.search(words_of(field.column.name))
    fits = any(0.9 < step * unit_s / interval_s < 1.1 for unit_s in (1.0, 1e-3))
    return fits and bool(is_named or not is_even)


def _first_values(table: Table, field: Field) -> Signal:
    """Consecutive values. The table's excerpt will not do, as it joins three stretches."""
    lines = table.dialect.rewrite_lines(table.source.head[table.first_line :][:_LOOK_ROWS])
    rows = [table.dialect.split(line) for line in lines if line.strip()]
    cells = [row[field.position] if field.position < len(row) else "" for row in rows]
    values = {cell: field.notation.value(cell) for cell in set(cells)}
    return np.array([values[cell] for cell in cells])


def _varies_like_intervals(values: Signal) -> bool:
    known = values[np.isfinite(values)]
    if len(known) < max(_FEWEST_BARE, 0.98 * len(values)):
        return False
    signs_of_samples = [_is_smooth, _has_smooth_spikes, _is_weak_noise]
    if len(known) >= _LONG_ROWS:
        signs_of_samples += [_is_hum, _has_noise_floor, _has_heartbeat]
    relative = known / np.median(known)
    return not any(sign(relative) for sign in signs_of_samples)


def _is_smooth(relative: Signal) -> bool:
    """Neighbouring samples are nearly equal. Neighbouring intervals are not."""
    near = np.median(np.abs(np.diff(relative)))
    reach = min(32, len(relative) // 2)
    far = np.median(np.abs(relative[reach:] - relative[:-reach]))
    return bool(near < 0.004 or near < 0.15 * far)


def _has_smooth_spikes(relative: Signal) -> bool:
    """A QRS complex rises over several rows. An early or missed beat takes one."""
    steps = np.diff(relative)
    return bool(
        np.abs(steps).max() > 6 * np.median(np.abs(steps)) and _autocorrelation(steps) > 0.25
    )


def _is_weak_noise(relative: Signal) -> bool:
    """Small and uncorrelated. Intervals correlate, or else vary widely as in fibrillation."""
    low, high = np.percentile(relative, [10, 90])
    return bool(high - low < 0.25 and _autocorrelation(np.clip(relative, low, high)) < 0.15)


def _is_hum(relative: Signal) -> bool:
    """Mains hum is one sharp line in the spectrum. Breathing is never so steady for long."""
    steps = np.diff(relative)
    power = np.abs(np.fft.rfft(steps * np.hanning(len(steps)))) ** 2
    return bool(np.convolve(power, np.ones(5)).max() > 0.35 * power.sum())


def _has_noise_floor(relative: Signal) -> bool:
    """An amplifier's noise is white, and as strong in one stretch as in the next."""
    steps = np.diff(relative)
    roughness = np.median(_in_groups(np.abs(np.diff(steps)), 25), axis=1)
    is_steady = roughness.std() < 0.35 * roughness.mean()
    return bool(is_steady and _autocorrelation(steps) < -0.15 and np.median(np.abs(steps)) < 0.08)


def _has_heartbeat(relative: Signal) -> bool:
    """Whether steep stretches recur at a steady distance, at one scale or another."""
    for group in (size for size in (1, 2, 4, 8, 16) if len(relative) >= 100 * size):
        steepness = _smoothed(np.abs(np.diff(_in_groups(relative, group).mean(axis=1))), 3)
        steepness = np.minimum(steepness, np.percentile(steepness, 98))
        steepness -= _smoothed(steepness, 61)
        lags = range(18, min(300, len(steepness) // 3))
        by_chance = 1 / np.sqrt(len(steepness))
        if max(_autocorrelation(steepness, lag) for lag in lags) > 6 * by_chance:
            return True
    return False


def _autocorrelation(values: Signal, lag: int = 1) -> float:
    centred = values - values.mean()
    return float(centred[lag:] @ centred[:-lag] / (centred @ centred or 1))


def _in_groups(values: Signal, size: int) -> Signal:
    return values[: len(values) // size * size].reshape(-1, size)


def _smoothed(values: Signal, width: int) -> Signal:
    return np.convolve(np.pad(values, width // 2, "symmetric"), np.ones(width) / width, "valid")
