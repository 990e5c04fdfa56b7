"""The evidence that a pause needs: a live signal that is quiet but for P waves.

A lack of detected beats is not enough. Missed wide beats, ventricular fibrillation and an amplifier
that is recovering from an overload also give none.
"""

import numpy as np

from beatline.analysis.marks.activity import BLOCK_S, Activity
from beatline.analysis.marks.marking import Marked
from beatline.ecg import Indices, Signal

AFTER_R_S, BEFORE_R_S = 0.6, 0.25  # what belongs to the beats on either side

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


def are_still(marked: Marked, beats: Indices) -> np.ndarray:
    """Whether the heart was seen to rest between each of these beats and the next."""
    activity = marked.activity
    if activity is None:
        return np.zeros(len(beats), bool)
    r_s, t_off_s = marked.rows["r_peak_s"].to_numpy(), marked.rows["t_off_s"].to_numpy()
    swing = activity.swing
    sizes = swing.take(_blocks(r_s), mode="clip")
    p_blocks = _blocks(
        np.append(marked.rows["p_peak_s"].dropna(), marked.lone_p["p_peak_s"].dropna())
    )
    holds_p = np.zeros(len(swing), bool)
    holds_p.put(p_blocks[:, None] + [-1, 0, 1], True, mode="clip")
    from_s = np.fmax(r_s + AFTER_R_S, np.minimum(t_off_s, r_s + _LONGEST_QT_S))

    def is_still(beat: int) -> bool:
        before = sizes[max(0, beat + 1 - _NEARBY_BEATS) : beat + 1]
        size = float(min(np.median(before), np.median(sizes[beat + 1 :][:_NEARBY_BEATS])))
        span = slice(_blocks(from_s[beat]) + 1, _blocks(r_s[beat + 1] - BEFORE_R_S))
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
