"""Which beats the signal spoils: by noise, by a gap or by clipping."""

import numpy as np
import pandas as pd

from beatline.analysis.marks.marked import Marked
from beatline.analysis.marks.shapes import HALF_QRS_S
from beatline.analysis.signal.neighbours import Neighbours
from beatline.ecg import Signal

_BEFORE_R_S = 0.25  # a beat's extent, where its waves have no bounds
_AFTER_R_S = 0.40
_LOUDEST_NOISE = 0.12  # of the QRS's size
_LEAST_LIKENESS = 0.9
_LEAST_CONFIRMED_SHARE = 0.4
_LEAST_TIME_SCORE = 0.1
_LARGEST_SWING = 4.0  # times the size of the beats around
_NEARBY_BEATS, _NEARBY_S = 7, 14.0  # which reaches across a long pause


def noisy_beats(rows: pd.DataFrame, is_confirmed: np.ndarray) -> np.ndarray:
    """Which beats have waves that noise hides or bends."""
    r_s = rows["r_peak_s"].to_numpy()
    nearby = Neighbours(r_s, _NEARBY_BEATS, _NEARBY_S)
    # One odd beat among regular ones is ectopic. Where most are odd, they are noise.
    odd = nearby.median(rows["likeness"].to_numpy()) < _LEAST_LIKENESS
    usual_size = Neighbours(r_s, 3 * _NEARBY_BEATS, _NEARBY_S).median(rows["size"].to_numpy())
    huge = rows["swing"].to_numpy() > _LARGEST_SWING * usual_size
    by_chance = is_confirmed & (nearby.mean(is_confirmed) < _LEAST_CONFIRMED_SHARE)
    # Strides can pass for clean, wide beats.
    usual_score = Neighbours(r_s, 9 * _NEARBY_BEATS, _NEARBY_S).median(
        rows["time_score"].to_numpy()
    )
    are_no_beats = usual_score < _LEAST_TIME_SCORE
    return odd | huge | by_chance | are_no_beats | (rows["noise"].to_numpy() > _LOUDEST_NOISE)


def incomplete_beats(marked: Marked) -> np.ndarray:
    """Which beats lack samples, in a gap or beyond either end of the signal."""
    return marked.faults.gaps.touch(*_extents_s(marked.rows)) | cut_qrs(marked)


def cut_qrs(marked: Marked) -> np.ndarray:
    """Which beats lack a part of their QRS, so that what is left may be only Q or S."""
    r_s = marked.rows["r_peak_s"].to_numpy()
    is_at_an_end = np.minimum(r_s, marked.duration_s - r_s) < HALF_QRS_S
    return is_at_an_end | marked.faults.gaps.touch(r_s - HALF_QRS_S, r_s + HALF_QRS_S)


def clipped_beats(marked: Marked) -> np.ndarray:
    """Which beats reach the converter's limits."""
    return marked.faults.clips.touch(*_extents_s(marked.rows))


def _extents_s(rows: pd.DataFrame) -> tuple[Signal, Signal]:
    r_s = rows["r_peak_s"].to_numpy()
    return (
        np.fmin(rows["p_on_s"].to_numpy(), r_s - _BEFORE_R_S),
        np.fmax(rows["t_off_s"].to_numpy(), r_s + _AFTER_R_S),
    )
