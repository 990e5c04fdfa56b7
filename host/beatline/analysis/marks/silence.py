"""What lies behind a long time without a beat: a heart at rest, or a signal that shows nothing.

A rest needs a live signal that is quiet but for P waves. A lack of detected beats is not enough.
Missed wide beats, ventricular fibrillation and an amplifier that is recovering from an overload
also give none.
"""

from typing import NamedTuple

import numpy as np

from beatline.analysis.marks.activity import BLOCK_S, Activity
from beatline.analysis.marks.marked import Marked
from beatline.analysis.signal.stretches import Stretches, time_of_beats
from beatline.ecg import Indices, Signal

LONG_S = 2.0
"""A longer time without a beat needs explaining."""

_AFTER_R_S, _BEFORE_R_S = 0.6, 0.25  # what belongs to the beats on either side

_LONGEST_QT_S = 0.9
_NEARBY_BEATS = 4  # on each side
_NEARBY_BLOCKS = 80

# Shares of the nearby beats' size.
_LARGEST_SWING = 0.4
_LARGEST_P_WAVE = 0.8
_LARGEST_USUAL_SWING = 0.16
_LARGEST_DRIFT = 1.5
_NO_RISE = 1e-4

_LEAST_ROUGHNESS = 0.15  # of that between the nearby beats


class Silences(NamedTuple):
    """The times without trusted beats.

    Attributes:
        ends_rest: Which beats end a long interval in which the heart was seen to rest.
        unexplained: The rest of that time, apart from gaps.
    """

    ends_rest: np.ndarray
    unexplained: Stretches


def find_silences(
    marked: Marked, is_lost: np.ndarray, is_sure: np.ndarray, gaps: Stretches
) -> Silences:
    """Sort the long times without a beat into rests of the heart and unexplained ones.

    The time nearest to a lost beat is unexplained, as is a long one with no sure beat.
    """
    r_s = marked.rows["r_peak_s"].to_numpy()
    last_s, ends_rest = np.append(np.nan, r_s)[:-1], np.zeros(len(r_s), bool)
    is_bounded = ~is_lost & np.append(False, ~is_lost)[:-1]
    if not marked.origin.is_too_slow_for_rhythm:
        suspects = np.flatnonzero((r_s - last_s > LONG_S) & is_bounded & ~gaps.touch(last_s, r_s))
        ends_rest[suspects] = _are_still(marked, suspects - 1)
    rests = Stretches(last_s[ends_rest], r_s[ends_rest])
    unexplained = _long_without_beats(r_s[is_sure], gaps, marked.duration_s).without(rests)
    unexplained = unexplained.union(time_of_beats(r_s, is_lost, marked.duration_s))
    return Silences(ends_rest, unexplained.without(gaps))


def _long_without_beats(r_s: Signal, gaps: Stretches, duration_s: float) -> Stretches:
    """Long stretches with no beat, gaps included, less the waves of the beats on either side."""
    from_s, to_s = np.append(-_AFTER_R_S, r_s), np.append(r_s, duration_s + _BEFORE_R_S)
    live_s = np.diff(_live_time_s(np.concatenate([[0], r_s, [duration_s]]), gaps))
    is_long = (live_s > LONG_S) | (len(r_s) == 0)
    return Stretches.covering(from_s[is_long] + _AFTER_R_S, to_s[is_long] - _BEFORE_R_S)


def _live_time_s(times_s: Signal, gaps: Stretches) -> Signal:
    """How much signal there has been up to each time."""
    if len(gaps.starts_s) == 0:
        return times_s
    lengths_s = gaps.stops_s - gaps.starts_s
    missing_s = np.column_stack([np.cumsum(lengths_s) - lengths_s, np.cumsum(lengths_s)])
    return times_s - np.interp(times_s, np.column_stack(gaps).ravel(), missing_s.ravel())


def _are_still(marked: Marked, beats: Indices) -> np.ndarray:
    """Whether the heart was seen to rest between each of these beats and the next."""
    activity = marked.activity
    r_s, t_off_s = marked.rows["r_peak_s"].to_numpy(), marked.rows["t_off_s"].to_numpy()
    if activity is None:
        return r_s[beats + 1] - r_s[beats] <= marked.origin.longest_true_rr_s * marked.time_scale
    swing = activity.swing
    sizes = swing.take(_blocks(r_s), mode="clip")
    p_blocks = _blocks(
        np.append(marked.rows["p_peak_s"].dropna(), marked.lone_p["p_peak_s"].dropna())
    )
    holds_p = np.zeros(len(swing), bool)
    holds_p.put(p_blocks[:, None] + [-1, 0, 1], True, mode="clip")
    from_s = np.fmax(r_s + _AFTER_R_S, np.minimum(t_off_s, r_s + _LONGEST_QT_S))

    def is_still(beat: int) -> bool:
        before = sizes[max(0, beat + 1 - _NEARBY_BEATS) : beat + 1]
        size = float(min(np.median(before), np.median(sizes[beat + 1 :][:_NEARBY_BEATS])))
        span = slice(_blocks(from_s[beat]) + 1, _blocks(r_s[beat + 1] - _BEFORE_R_S))
        return _is_quiet(swing[span], holds_p[span], size) and _is_live(activity, span, size)

    return np.array([is_still(beat) for beat in beats], bool)


def _is_quiet(swing: np.ndarray, holds_p: np.ndarray, size: float) -> bool:
    largest = np.where(holds_p, _LARGEST_P_WAVE, _LARGEST_SWING) * size
    return bool(np.all(swing < largest) and np.quantile(swing, 0.25) < _LARGEST_USUAL_SWING * size)


def _is_live(activity: Activity, span: slice, size: float) -> bool:
    """Whether the signal keeps its level and its noise, as with the electrodes on.

    A constant signal passes, because constant stretches that are dropouts have already become gaps.
    """
    rise, roughness = activity.rise[span], activity.roughness
    if np.ptp(np.cumsum(rise)) > _LARGEST_DRIFT * size:
        return False
    nearby = np.append(
        roughness[max(0, span.start - _NEARBY_BLOCKS) : span.start],
        roughness[span.stop :][:_NEARBY_BLOCKS],
    )
    is_constant = np.median(np.abs(rise)) < _NO_RISE * size
    is_noisy = np.median(roughness[span]) >= _LEAST_ROUGHNESS * np.quantile(nearby, 0.1)
    return bool(is_constant or is_noisy)


def _blocks(times_s: Signal) -> Indices:
    return (times_s / BLOCK_S).astype(np.int64)
