"""Finds lost samples from the time stamps, despite jitter, bursts and damaged rows."""

from dataclasses import dataclass

import numpy as np

from beatline.ecg import Indices, Signal
from beatline.errors import InputError
from beatline.formats.timing.clock import Steps

RESTART_GAP_ROWS = 500
TOO_COARSE = "are too few or too coarse to give a rate"

_STRAY_ROWS = 2
_MOST_RESTARTS = 10
_EXCERPT_ROWS = 1 << 15
_LONGEST_LOOK_ROWS = 1 << 17


@dataclass(frozen=True)
class StepPattern:
    """How a clock usually steps, in its own unit.

    Attributes:
        period: The mean step.
        longest: A longer step may be a gap.
        jitter: How far a step may differ from the usual one by chance.
        in_bursts: Rows arrive in groups that share a stamp, or nearly.
        can_catch_up: A late stamp may be followed by early ones, as when a buffer drains.
    """

    period: float
    longest: float
    jitter: float
    in_bursts: bool
    can_catch_up: bool


def find_step_pattern(steps: Steps) -> StepPattern:
    excerpt = excerpt_of(steps)
    forward = np.sort(excerpt[excerpt > 0])
    if len(forward) < 2 or np.mean(excerpt < 0) > 0.45:
        raise InputError("do not run forward")
    ceiling = forward[-min(len(forward), max(5, len(forward) // 1000))]
    mean = np.clip(excerpt, -ceiling, ceiling).mean()
    if mean <= 0:
        raise InputError("do not run forward")
    if np.median(excerpt) < mean / 2:
        interval = float(np.median(forward[forward > mean]))
        period = median_period(excerpt, np.flatnonzero(excerpt > interval / 4), 16)
        return StepPattern(
            period, 1.5 * interval, 0.5 * interval, in_bursts=True, can_catch_up=True
        )
    # Lost samples never shorten a step, so the short side shows the jitter alone.
    usual = float(np.median(excerpt))
    jitter = usual - float(np.percentile(excerpt, 1, method="higher"))
    if jitter > 0.4 * usual:
        period = median_period(excerpt, np.arange(len(excerpt)), 128)
        return StepPattern(period, usual + 2 * jitter, jitter, in_bursts=False, can_catch_up=True)
    longest = _longest_steady_step(excerpt, usual, jitter)
    period = float(excerpt[(excerpt > 0.4 * usual) & (excerpt <= longest)].mean())
    can_catch_up = bool(steps.min() < 0.6 * usual)
    return StepPattern(period, longest, jitter, in_bursts=False, can_catch_up=can_catch_up)


def mend_jumps(steps: Steps, pattern: StepPattern) -> tuple[int, int]:
    """Mend wild stamps and mark restarts of the clock, in place. Returns the number of each."""
    wild = restarts = 0
    far = max(3 * pattern.longest, 64 * pattern.period)
    for end in (0, -1):  # a log often starts and stops in the middle of a line
        if steps[end] < -far or steps[end] > far + 10 * pattern.period * len(steps):
            steps[end] = pattern.period
            wild += 1
    for row in np.flatnonzero(steps < -far):
        for pair in (steps[row - 1 : row + 1], steps[row : row + 2]):
            if abs(pair.sum()) < far / 2 - 1e-6 * steps[row]:
                pair[:] = pattern.period
                wild += 1
                break
        else:
            steps[row] = (1 + RESTART_GAP_ROWS) * pattern.period
            restarts += 1
        if restarts > _MOST_RESTARTS:
            raise InputError(f"jump back again and again, as at sample {row + 2:,}")
    return wild, restarts


def take_out_gaps(steps: Steps, pattern: StepPattern, most: int) -> tuple[Indices, Signal]:
    """Shorten each step that hides a gap, in place. Returns those rows and the time taken out.

    Where a long step may be mere lateness, only the `most` longest ones are examined.
    """
    rows = np.flatnonzero(steps > pattern.longest)
    if not pattern.can_catch_up:
        lost = steps[rows].astype(float) - pattern.period
        steps[rows] = pattern.period
        return rows, lost
    rows = np.sort(rows[np.argsort(steps[rows])[-most:]])
    delays = np.array([_lasting_delay(steps, row, pattern) for row in rows])
    # A gap never gives a negative delay, so the negative ones measure the noise.
    chance = -3 * np.percentile(delays, 5) if len(rows) >= 20 else 0.0
    least = max(pattern.longest / 2, chance)
    lost = np.zeros(len(rows))
    is_clear = delays > 2 * least
    # Clear gaps go first, or a late stamp just before one would take part of it.
    for number in sorted(np.flatnonzero(delays > least), key=lambda n: not is_clear[n]):
        row = rows[number]
        delay = _lasting_delay(steps, row, pattern)  # anew, without the gaps found so far
        if delay > least and 2 * steps[row] > steps[row : row + 1 + _STRAY_ROWS].max():
            lost[number] = delay
            steps[row] = float(steps[row]) - delay
    return rows[lost > 0], lost[lost > 0]


def excerpt_of(steps: Steps) -> Signal:
    """Consecutive steps from 16 places. Taking every nth step could alias with the bursts."""
    parts = np.array_split(steps, 16)
    return np.concatenate([part[:_EXCERPT_ROWS] for part in parts], dtype=float)


def median_period(excerpt: Signal, rows: Indices, reach: int) -> float:
    """The period between distant rows, where jitter averages out. The median ignores gaps."""
    reach = int(np.clip(len(rows) // 16, 1, reach))
    elapsed = np.cumsum(excerpt)[rows]
    periods = (elapsed[reach:] - elapsed[:-reach]) / (rows[reach:] - rows[:-reach])
    if not len(periods) or np.median(periods) <= 0:
        raise InputError(TOO_COARSE)
    return float(np.median(periods))


def _longest_steady_step(excerpt: Signal, usual: float, jitter: float) -> float:
    longest = float(np.clip(2 * usual - 1.5 * jitter, 1.6 * usual, 1.9 * usual))
    long = excerpt[(excerpt > 1.6 * usual) & (excerpt < 4 * usual)]
    if len(long) <= len(excerpt) / 1000:
        return longest
    if np.median(np.abs(long - usual * np.round(long / usual))) > jitter + 0.05 * usual:
        return 4 * usual  # they are no whole number of periods: the sampling itself was uneven
    is_last_digit = abs(np.log10(usual) - round(np.log10(usual))) < 1e-3
    if is_last_digit and _recur_evenly(np.flatnonzero(excerpt > longest)):
        return 2.5 * usual  # 800 Hz in whole milliseconds steps 1, 1, 1, 2
    return longest


def _recur_evenly(rows: Indices) -> bool:
    spacing = np.diff(rows)
    return len(spacing) > 2 and bool(np.mean(np.abs(spacing - np.median(spacing)) <= 1) > 0.8)


def _lasting_delay(steps: Steps, row: int, pattern: StepPattern) -> float:
    """How much the smallest delay of the stamps grows across a step. Only a gap raises it."""
    usual_reach = 192 + int(6 * pattern.longest / pattern.period)
    start = max(0, row - usual_reach)
    stop = row + usual_reach + min(int(2 * steps[row] / pattern.period), _LONGEST_LOOK_ROWS)
    lateness = np.append(0.0, np.cumsum(steps[start:stop].astype(float) - pattern.period))
    before, after = np.split(lateness, [row - start + 1])
    is_near_an_end = min(len(before), len(after)) < usual_reach / 4
    if is_near_an_end and steps[row] < 2 * pattern.longest:  # too few stamps to compare
        return 0.0
    return _near_minimum(after) - _near_minimum(before)


def _near_minimum(values: Signal) -> float:
    """Nearly the least, so that a stray row or two do not count."""
    rank = min(_STRAY_ROWS, len(values) // 8)
    return float(np.partition(values, rank)[rank])
