"""Tells from the waveform what stamps cannot: whether sampling stalled, or was uneven."""

from typing import NamedTuple

import numpy as np

from beatline.ecg import Indices, Signal
from beatline.errors import InputError
from beatline.formats.timing.clock import Steps
from beatline.formats.timing.gaps import excerpt_of

_FEWEST_PAUSES = 10
_MOST_EXAMINED = 5000
_NEIGHBOURS = np.array([-2, -1, 1, 2])
_BY_CHANCE = 1 / (1 + len(_NEIGHBOURS))
_SURELY_JUMPS = 0.5
_FAR_ROWS = 16

_LAGS = (1, 4, 16)  # beats
_FEWEST_BEATS = 8
_LARGEST_CHANGE = 0.4  # a larger one is an early or a missed beat
_SURE = 3  # standard errors


class Pauses(NamedTuple):
    """The long steps of a clock, and what the waveform says about them."""

    rows: Indices
    are_stalls: bool = False
    are_unclear: bool = False


def classify_pauses(steps: Steps, values: Signal) -> Pauses:
    """Tell whether sampling stalled in the clock's pauses, or the rows only came in bursts.

    The waveform runs on from burst to burst, and jumps at a stall. Rare pauses are left to the
    search for gaps.
    """
    rows = np.flatnonzero(steps > _longest_within_run(steps))
    if len(rows) < _FEWEST_PAUSES or steps[rows].sum(dtype=float) < 0.05 * steps.sum(dtype=float):
        return Pauses(rows)
    at = rows[(rows >= _FAR_ROWS) & (rows < len(steps) - 2)][:: len(rows) // _MOST_EXAMINED + 1]
    beside = _change(values, at[:, None] + _NEIGHBOURS, 1).max(axis=1)
    # How a jump would look in this signal, whose noise may hide it.
    across, far = _change(values, at, 1), _change(values, at - _FAR_ROWS, _FAR_ROWS)
    is_known = np.isfinite(across + beside + far)
    if (count := np.count_nonzero(is_known)) < _FEWEST_PAUSES or not far[is_known].any():
        return Pauses(rows)
    jumps, would_jump = (np.mean((each > beside)[is_known]) - _BY_CHANCE for each in (across, far))
    standard_error = np.sqrt(_BY_CHANCE * (1 - _BY_CHANCE) / count)
    if jumps <= 4 * standard_error:
        return Pauses(rows, are_unclear=bool(would_jump < min(2 * standard_error, 0.1)))
    are_stalls = jumps + _BY_CHANCE > _SURELY_JUMPS or jumps > 0.7 * would_jump
    return Pauses(rows, bool(are_stalls), not are_stalls)


def _longest_within_run(steps: Steps) -> float:
    """The longest step that is no pause: well above the mean, and above a coarse clock's tick."""
    some = excerpt_of(steps)
    forward = some[some > 0]
    longest = 2.5 * float(np.minimum(some, np.percentile(forward, 99.9)).mean())
    tick = float(np.median(forward))
    return max(longest, 2.5 * tick) if np.mean(forward > 4 * tick) > 0.002 else longest


def _change(values: Signal, rows: Indices, lag: int) -> Signal:
    with np.errstate(invalid="ignore", over="ignore"):
        return np.abs(values[rows + lag] - values[rows])


def was_sampled_unevenly(
    values: Signal, fs: float, warp: tuple[Signal, Signal], gap_rows: Indices
) -> bool | None:
    """Whether sampling was as uneven as the stamps say. None if the waveform cannot tell.

    If it was, a beat spans fewer rows wherever the stamps step slowly. `warp` is some rows, and
    where the stamps put them.
    """
    from beatline.analysis.shannon.any_signal import detect_beats

    try:
        beats = detect_beats(values, fs)
    except InputError:
        return None
    rows, by_stamps = np.diff(beats), np.diff(np.interp(beats, *warp))
    is_whole = (np.diff(np.searchsorted(gap_rows, beats)) == 0) & (by_stamps > 0) & (rows > 0)
    lengths, stretch = np.log(rows[is_whole]), np.log(by_stamps[is_whole] / rows[is_whole])
    fits = [_fit(stretch, lengths, lag) for lag in _LAGS if len(lengths) >= _FEWEST_BEATS + lag]
    error, share = min(fits, default=(np.inf, 0.0))
    if max(share, 1 - share) < _SURE * error:
        return None
    return share > 0.5


def _fit(stretch: Signal, lengths: Signal, lag: int) -> tuple[float, float]:
    """The standard error, and the share of each change in `stretch` that `lengths` makes up for."""
    cause, effect = stretch[lag:] - stretch[:-lag], lengths[:-lag] - lengths[lag:]
    is_plain = np.abs(effect - cause / 2) < _LARGEST_CHANGE
    cause, effect = cause[is_plain], effect[is_plain]
    if len(cause) < _FEWEST_BEATS or not cause.any():
        return np.inf, 0.0
    share = float(cause @ effect / (cause @ cause))
    return float(np.std(effect - share * cause) * np.sqrt(lag / (cause @ cause))), share
