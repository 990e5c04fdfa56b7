"""Where the leads' joint activity begins and ends, by the spatial velocity of their median beats.

Clinical programs measure so. The network says where to look, so that a notch in a wide complex or
the next P wave is not taken for an end.
"""

from collections.abc import Mapping

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from beatline.analysis.leads.median_beats import OFFSETS_S
from beatline.analysis.signal.conditioning import WORK_HZ, bridge_gaps, samples
from beatline.ecg import Signal

_STEP_S = 1 / WORK_HZ
_QRS_SMOOTHING_S, _T_SMOOTHING_S = 0.005, 0.018  # the SD of a Gaussian
_QUIET_S = 0.01  # for which the velocity must stay low
_INSIDE_S = 0.025  # how far within the network's QRS the search begins
# Towards which side, how far beyond the network's bound, and the share of the highest velocity.
_QRS_SEARCHES = {"qrs_on_s": (-1, 0.02, 0.08), "qrs_off_s": (1, 0.03, 0.1)}
_T_BEFORE_S, _T_BEYOND_S, _T_SHARE = 0.04, 0.04, 0.25


def activity_bounds_s(beats: Signal, guide_s: Mapping[str, float]) -> dict[str, float]:
    """The QRS's onset and end and the T wave's end, as far as the guide has them.

    `beats` has a row for each lead at OFFSETS_S. The guide's bounds and `t_peak_s` count from R.
    """
    is_qrs = (guide_s["qrs_on_s"] <= OFFSETS_S) & (guide_s["qrs_off_s"] >= OFFSETS_S)
    if not is_qrs.any():
        return {}
    beats = np.array([bridge_gaps(beat) for beat in beats])
    sizes = np.maximum(np.ptp(beats[:, is_qrs], axis=1, keepdims=True), np.finfo(float).tiny)
    # The square root lets small leads count, but not for as much as their noise would.
    velocity = _velocity(beats / np.sqrt(sizes), _QRS_SMOOTHING_S)
    bounds_s = {
        name: _qrs_bound_s(velocity / velocity[is_qrs].max(), guide_s[name], *search)
        for name, search in _QRS_SEARCHES.items()
    }
    if np.isfinite(guide_s["t_peak_s"] + guide_s["t_off_s"]):
        velocity = _velocity(beats, _T_SMOOTHING_S)
        bounds_s["t_off_s"] = _t_end_s(velocity, guide_s["t_peak_s"], guide_s["t_off_s"])
    return bounds_s


def _velocity(beats: Signal, smoothing_s: float) -> Signal:
    """The length of the vector of all leads' slopes. It is never quite 0."""
    reach = samples(4 * smoothing_s)
    times_s = np.arange(-reach, reach + 1) * _STEP_S
    kernel = times_s * np.exp(-0.5 * (times_s / smoothing_s) ** 2)
    padded = np.pad(beats, ((0, 0), (reach, reach)), "edge")
    slopes = sliding_window_view(padded, len(kernel), axis=1) @ kernel
    return np.linalg.norm(slopes, axis=0) + np.finfo(float).tiny


def _qrs_bound_s(velocity: Signal, near_s: float, side: int, reach_s: float, share: float) -> float:
    """Going outwards, where it first stays low. Noise and a sloping ST segment raise that level."""
    times_s = near_s + side * np.arange(-_INSIDE_S, reach_s + _QUIET_S, _STEP_S)
    ahead = sliding_window_view(np.interp(times_s, OFFSETS_S, velocity), samples(_QUIET_S))
    return _fall_s(times_s, ahead.max(axis=1), 1.0, share)


def _t_end_s(velocity: Signal, peak_s: float, near_s: float) -> float:
    """Where it has faded after the T wave's steepest return."""
    times_s = np.arange(min(peak_s, near_s - _T_BEFORE_S), near_s + _T_BEYOND_S, _STEP_S)
    values = np.interp(times_s, OFFSETS_S, velocity)
    steepest = values[times_s <= near_s].argmax()
    return _fall_s(times_s[steepest:], values[steepest:], values[steepest], _T_SHARE)


def _fall_s(times_s: Signal, values: Signal, top: float, share: float) -> float:
    """When the values first come within this share of the way from their lowest to the top."""
    limit = values.min() + share * max(top - values.min(), 0)
    if not (at := int(np.argmax(values <= limit))):
        return float(times_s[0])
    return float(np.interp(limit, values[[at, at - 1]], times_s[[at, at - 1]]))
