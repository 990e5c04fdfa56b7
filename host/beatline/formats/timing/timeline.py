"""Fits a sampling rate to a clock's steps, and puts each row's sample in its place."""

from dataclasses import dataclass, field, replace

import numpy as np

from beatline.ecg import Caveat, Indices, Signal
from beatline.errors import InputError
from beatline.formats.sizes import check_size
from beatline.formats.timing import gaps
from beatline.formats.timing.clock import ClockColumn, Steps
from beatline.formats.timing.packets import Packets, find_packets, take_out_losses
from beatline.formats.timing.waveform import classify_pauses, was_sampled_unevenly
from beatline.long_signals import blocks, filled
from beatline.plain_text import plain_number

_WANDER_LIMIT_S = 0.05
_LONGEST_DELAY_S = 1.0  # stamps that stray further do not just arrive late
_HARMLESS_RATE_ERROR = 0.005
_ROWS_A_KNOT = 16
_MOST_STRAY_ROWS = 8
_LONGEST_HOLD_UP_ROWS = 500
_GUESSABLE_FS = (16.0, 8000.0)  # spans under 1000, so that one unit at most fits
_FASTEST_STALLING_FS = 12_000.0  # faster runs show how fast rows arrive, not how they were sampled
_UNITS_S = {"seconds": 1.0, "milliseconds": 1e-3, "microseconds": 1e-6, "nanoseconds": 1e-9}
_STALLS = "The waveform jumps wherever the times pause, so sampling itself stopped there."
_UNCLEAR_PAUSES = Caveat(
    "The waveform does not show clearly whether sampling goes on while the times pause. It was "
    "taken to go on. If it stops, the rate and all intervals are wrong."
)


def _no_rows() -> Indices:
    return np.empty(0, np.int64)


@dataclass
class Timeline:
    """Where each row lies in time. The default takes the rows as they are.

    Attributes:
        gap_rows: The rows after which samples are missing.
        gap_lengths: How many are missing there.
        warp: If the rate wandered, some rows and where in time they belong, in samples.
        stray_rows: So many at the end are left out.
    """

    fs: float | None
    assumptions: list[str] = field(default_factory=list)
    gap_rows: Indices = field(default_factory=_no_rows)
    gap_lengths: Indices = field(default_factory=_no_rows)
    warp: tuple[Signal, Signal] | None = None
    stray_rows: int = 0

    def add_gaps(self, rows: Indices, lengths: Indices) -> None:
        rows, lengths = np.append(self.gap_rows, rows), np.append(self.gap_lengths, lengths)
        order = np.argsort(rows)
        self.gap_rows, self.gap_lengths = rows[order], lengths[order]

    def place(self, values: Signal) -> Signal:
        """Evenly spaced samples with NaN in the gaps, from one value for each row."""
        values = values[: len(values) - self.stray_rows]
        if self.warp is None and not len(self.gap_rows):
            return values
        count = len(values)
        rows, places = self.warp or ([0, count - 1], [0, count - 1])
        gap_places = np.interp(self.gap_rows, rows, places).astype(np.int64)
        missing_before = np.append(0, np.cumsum(self.gap_lengths))
        signal = filled(count + missing_before[-1])
        for block in blocks(count):
            at = np.arange(block.start, block.stop)
            part = _values_at(values, np.interp(at, places, rows)) if self.warp else values[block]
            signal[at + missing_before[np.searchsorted(gap_places, at)]] = part
        return signal

    def places_of(self, rows: Indices) -> Signal:
        """Where rows come to lie among the placed samples."""
        places = np.interp(rows, *self.warp) if self.warp else rows.astype(float)
        return (
            places + np.append(0, np.cumsum(self.gap_lengths))[np.searchsorted(self.gap_rows, rows)]
        )


@dataclass(frozen=True)
class _FittedLine:
    """Smoothed points of elapsed time against row, and the straight line through them."""

    rows: Signal
    elapsed: Signal
    period: float
    errors: Signal


def fit_timeline(
    steps: Steps,
    clock: ClockColumn,
    stated_fs: float | None,
    given_fs: float | None,
    values: Signal | None = None,
) -> Timeline:
    """Fit a rate and gaps to a clock's steps, which it changes.

    `stated_fs` is from elsewhere in the file, and `given_fs` from the user.
    The `values` show whether sampling went on through the clock's pauses, and whether it was even.
    """
    known_fs = given_fs or stated_fs
    try:
        packets = None if clock.is_counter else find_packets(steps)
        pattern = _pattern_of(packets) if packets else gaps.find_step_pattern(steps)
        # After a hold-up, the stamps of packets may step far back without any restart.
        longest = max(pattern.longest, _LONGEST_HOLD_UP_ROWS * pattern.period * bool(packets))
        wild, restarts = gaps.mend_jumps(steps, replace(pattern, longest=longest))
        timeline = Timeline(stated_fs)
        may_stall = pattern.can_catch_up and not clock.is_counter and not packets
        pauses = classify_pauses(steps, values) if may_stall and values is not None else None
        if packets:
            gap_rows, lost, line = _find_lost_packets(steps, packets, pattern)
        elif pauses and pauses.are_stalls:
            gap_rows, lost, line = _find_stalls(steps, pauses.rows, clock, known_fs)
            pattern = replace(pattern, period=line.period, jitter=0.0, in_bursts=False)
            timeline.assumptions.append(_STALLS)
        else:
            gap_rows, lost, line = _find_gaps(steps, pattern)
            timeline.assumptions += [_UNCLEAR_PAUSES] if pauses and pauses.are_unclear else []
        unit_s = clock.unit_s or _guess_unit(clock, line.period, known_fs, timeline.assumptions)
    except InputError as fault:
        trouble = f"The times in {clock.label} {fault}"
        if not known_fs:
            raise InputError(f"{trouble}. To take the rows as evenly spaced, give --fs.") from None
        return Timeline(stated_fs, [Caveat(f"{trouble}, so the rows were taken as evenly spaced.")])

    if unit_s and given_fs and abs(given_fs * line.period * unit_s - 1) > 0.05:
        return Timeline(1 / (line.period * unit_s), [f"The times in {clock.label} were ignored."])
    timeline.gap_rows = gap_rows
    if unit_s and not given_fs and _wanders(line, pattern, unit_s):
        _follow_wander(timeline, line, unit_s, len(steps), values)
    if unit_s and not timeline.warp:
        _set_rate(timeline, clock, line, pattern, unit_s)
    lengths = np.round(lost * (unit_s * timeline.fs if unit_s and timeline.fs else 1 / line.period))
    timeline.gap_lengths = lengths.clip(max=2.0**40).astype(np.int64)
    _leave_out_strays(timeline, len(steps))
    check_size(len(steps) + timeline.gap_lengths.sum(), timeline.gap_lengths.sum())
    timeline.assumptions += _describe_faults(clock, timeline, wild, restarts)
    return timeline


def _pattern_of(packets: Packets) -> gaps.StepPattern:
    span = packets.rows * packets.period
    return gaps.StepPattern(packets.period, 4 * span, span / 2, in_bursts=True, can_catch_up=True)


def _find_lost_packets(
    steps: Steps, packets: Packets, pattern: gaps.StepPattern
) -> tuple[Indices, Signal, _FittedLine]:
    rows, lost_rows = take_out_losses(steps, packets)
    line = _fit_line(steps, pattern)
    return rows, lost_rows * line.period, line


def _find_gaps(steps: Steps, pattern: gaps.StepPattern) -> tuple[Indices, Signal, _FittedLine]:
    """The gaps' rows and lengths, and the line. Each depends on the other, so they take turns."""
    for _ in range(3 if pattern.can_catch_up else 0):
        rows, lost = gaps.take_out_gaps(steps, pattern, most=200)
        pattern = replace(pattern, period=_fit_line(steps, pattern).period)
        steps[rows] += lost
    rows, lost = gaps.take_out_gaps(steps, pattern, most=10_000)
    if len(rows) and not pattern.can_catch_up:
        # Keep the part of a sample left over from each short gap. Over a long one it is unsure.
        rest = lost - np.round(lost / pattern.period) * pattern.period
        steps[rows] += np.where(lost < 100 * pattern.period, rest, 0)
    return rows, lost, _fit_line(steps, pattern)


def _find_stalls(
    steps: Steps, rows: Indices, clock: ClockColumn, known_fs: float | None
) -> tuple[Indices, Signal, _FittedLine]:
    """The stalls' rows and lengths, and a line whose period is the mean step between them."""
    period = (steps.sum(dtype=float) - steps[rows].sum(dtype=float)) / (len(steps) - len(rows))
    if clock.unit_s and known_fs:
        period = 1 / (known_fs * clock.unit_s)
    if period <= 0 or period * (clock.unit_s or 1.0) < 1 / _FASTEST_STALLING_FS:
        raise InputError("come in bursts with samples lost between them, which hides the rate")
    elapsed = np.add.reduceat(steps[: rows[-1] + 1], np.append(0, rows[:-1] + 1), dtype=float)
    missing = np.maximum.accumulate(np.round(np.cumsum(elapsed) / period - (rows + 1)).clip(0))
    lost = np.diff(missing, prepend=0) * period
    ends = np.array([0.0, len(steps)])
    return rows[lost > 0], lost[lost > 0], _FittedLine(ends, ends * period, period, np.zeros(2))


def _fit_line(steps: Steps, pattern: gaps.StepPattern) -> _FittedLine:
    rows, elapsed = _knots(steps, pattern)
    if len(rows) < 2:
        raise InputError(gaps.TOO_COARSE)
    is_prompt = np.ones(len(rows), bool)
    period, errors = 0.0, elapsed
    for _ in range(6):  # each time without the stamps that were held up most
        x, y = rows - rows[is_prompt].mean(), elapsed - elapsed[is_prompt].mean()
        period = float(x[is_prompt] @ y[is_prompt] / (x[is_prompt] @ x[is_prompt]))
        errors = y - period * x
        is_prompt = np.abs(errors) <= 3 * np.percentile(np.abs(errors), 70, method="higher")
    if not period > 0:
        raise InputError("do not run forward")
    return _FittedLine(rows, elapsed, period, errors)


def _knots(steps: Steps, pattern: gaps.StepPattern) -> tuple[Signal, Signal]:
    """A point for each group of rows: its mean, or its least delayed row if rows queue up."""
    does_queue = pattern.in_bursts or steps.min() < 0.1 * pattern.period
    group = int(np.clip(len(steps) // 32, 1, _ROWS_A_KNOT))
    if does_queue:
        burst_rows = int(pattern.longest / pattern.period)
        group = max(burst_rows, min(len(steps) // 16, 16 * _ROWS_A_KNOT), 1)
    knots, before = [], 0.0
    for block in blocks(len(steps)):
        elapsed = before + np.cumsum(steps[block], dtype=float)
        before = elapsed[-1]
        points = np.array([np.arange(block.start, block.stop) + 1, elapsed])
        groups = points[:, : len(elapsed) // group * group].reshape(2, -1, group)
        if does_queue:
            least_delayed = np.argmin(groups[1] - groups[0] * pattern.period, axis=1)
            knots.append(groups[:, np.arange(len(least_delayed)), least_delayed])
        else:
            knots.append(groups.mean(axis=2))
    rows, elapsed = np.concatenate(knots, axis=1)
    return rows, elapsed


def _guess_unit(
    clock: ClockColumn, period: float, known_fs: float | None, assumptions: list[str]
) -> float | None:
    if clock.is_counter:
        if known_fs:
            return None
        raise InputError("rise by 1 a row and have no unit, so they may only number the samples")
    low, high = (known_fs / 2, known_fs * 2) if known_fs else _GUESSABLE_FS
    for name, unit_s in _UNITS_S.items():
        if low <= 1 / (period * unit_s) <= high:
            assumptions.append(f"The numbers in {clock.label} were taken as times in {name}.")
            return unit_s
    if known_fs:
        return None
    raise InputError(f"step by {period:g}, which in no usual unit is the rate of an ECG")


def _set_rate(
    timeline: Timeline,
    clock: ClockColumn,
    line: _FittedLine,
    pattern: gaps.StepPattern,
    unit_s: float,
) -> None:
    """The file's stated rate if the stamps bear it out, else the roundest one that they do."""
    measured_fs = 1 / (line.period * unit_s)
    duration = line.period * line.rows[-1]
    blur = max(np.median(np.abs(line.errors)), min(pattern.jitter, pattern.period) / 2)
    tolerance = 2e-7 + blur / duration
    stated_fs = timeline.fs
    if stated_fs and abs(stated_fs / measured_fs - 1) <= 4 * tolerance:
        return
    roundings = (round(measured_fs, digits) for digits in range(9))
    timeline.fs = next((r for r in roundings if abs(r / measured_fs - 1) <= tolerance), measured_fs)
    how = "come in bursts" if pattern.in_bursts else "jitter"
    if stated_fs:
        remark = f"The file states {stated_fs:g} Hz, but its times give {timeline.fs:g} Hz"
        is_harmless = abs(stated_fs / measured_fs - 1) < _HARMLESS_RATE_ERROR
        timeline.assumptions.append((str if is_harmless else Caveat)(f"{remark}, which was used."))
    elif pattern.in_bursts or pattern.jitter > 0.4 * pattern.period:
        timeline.assumptions.append(
            f"The times in {clock.label} {how}. Their mean rate of {timeline.fs:g} Hz was used."
        )


def _wanders(line: _FittedLine, pattern: gaps.StepPattern, unit_s: float) -> bool:
    """Whether a single rate would misplace samples noticeably. Delayed stamps are ignored."""
    share = 90 if pattern.can_catch_up else 100
    limit = max(_WANDER_LIMIT_S / unit_s, pattern.jitter if pattern.in_bursts else 0)
    return bool(np.percentile(np.abs(line.errors), share) > limit)


def _follow_wander(
    timeline: Timeline, line: _FittedLine, unit_s: float, last_row: int, values: Signal | None
) -> None:
    """Follow the stamps if the waveform bears them out, or if no delay can explain them."""
    elapsed_s = np.maximum.accumulate(line.elapsed - line.elapsed[0]) * unit_s
    fs = float(f"{(line.rows[-1] - line.rows[0]) / elapsed_s[-1]:.6g}")
    places = line.rows[0] + elapsed_s * fs
    warp = np.concatenate([[0], line.rows, [last_row]]), np.concatenate([[0], places, [last_row]])
    wander_s = np.abs(places - line.rows).max() / fs
    is_far = wander_s > _LONGEST_DELAY_S
    is_uneven = (
        None if values is None else was_sampled_unevenly(values, fs, warp, timeline.gap_rows)
    )
    found = f"The times lie up to {plain_number(wander_s, 2)} s off an even spacing"
    if is_uneven or (is_uneven is None and is_far):
        timeline.fs, timeline.warp = fs, warp
        remark = Caveat(f"{found}, as the rate is unsteady. It was interpolated to {fs:g} Hz.")
    elif is_far:
        remark = Caveat(
            f"{found}, but by the waveform the samples are even, and were left so. If samples "
            "were lost unseen, the rate is too low: give the true one with --fs."
        )
    elif is_uneven is None and np.std(np.diff(places) / np.diff(line.rows)) > _HARMLESS_RATE_ERROR:
        remark = Caveat(
            f"{found}. The waveform does not show whether the samples do too. They were taken as "
            "even. If they are not, HRV is wrong."
        )
    else:
        remark = f"{found}. The samples were left as they are."
    timeline.assumptions.append(remark)


def _leave_out_strays(timeline: Timeline, last_row: int) -> None:
    """A few last rows that come long after the others are junk, and must not make a gap."""
    is_stray = (last_row - timeline.gap_rows <= _MOST_STRAY_ROWS) & (timeline.gap_rows > 100)
    is_stray &= np.cumsum(is_stray & (timeline.gap_lengths > 4 * _MOST_STRAY_ROWS)) > 0
    if is_stray.any():
        timeline.stray_rows = int(last_row - timeline.gap_rows[is_stray][0])
        timeline.gap_rows = timeline.gap_rows[~is_stray]
        timeline.gap_lengths = timeline.gap_lengths[~is_stray]
        timeline.assumptions.append(
            f"The last {timeline.stray_rows} row(s) come long after the others, and were left out."
        )


def _describe_faults(clock: ClockColumn, timeline: Timeline, wild: int, restarts: int) -> list[str]:
    remarks = []
    if wild:
        remarks.append(f"Wild values in {clock.label} were ignored: {wild:,}.")
    if restarts:
        remarks.append(
            Caveat(
                f"The times in {clock.label} jump back in {restarts} place(s). How much time "
                f"passed there is unknown, and a gap of {gaps.RESTART_GAP_ROWS} samples stands "
                "for it."
            )
        )
    if (places := len(timeline.gap_rows) - restarts) > 0:
        missing = timeline.gap_lengths.sum() - restarts * gaps.RESTART_GAP_ROWS
        remarks.append(
            f"By {clock.label}, {missing:,} samples are missing in {places:,} place(s). "
            "They were left as gaps."
        )
    return remarks


def _values_at(values: Signal, rows: Signal) -> Signal:
    """Interpolated at these rising rows, without touching the rest of a long signal."""
    near = slice(int(rows[0]), min(int(rows[-1]) + 2, len(values)))
    return np.interp(rows, np.arange(near.start, near.stop), values[near])
