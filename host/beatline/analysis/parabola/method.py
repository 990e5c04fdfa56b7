"""The whole parabola method, which needs no network."""

import numpy as np

from beatline.analysis.marks.alignment import aligned_in_motion
from beatline.analysis.marks.fibrillation import least_p_confidence
from beatline.analysis.marks.tile_marks import Bounds, Marks
from beatline.analysis.parabola import peaks
from beatline.analysis.parabola.beat_matrix import R_COLUMN, average_alike, beat_matrix, likeness
from beatline.analysis.parabola.fit import peaks_near
from beatline.analysis.parabola.isoelectric import flat_stretches, isoelectric_levels
from beatline.analysis.parabola.r_waves import find_r_waves
from beatline.analysis.signal.conditioning import samples
from beatline.ecg import Indices, Signal

_OWN_PEAK_REACH = samples(0.016)  # from the averaged beat's peak
_BEFORE_QRS = slice(R_COLUMN - samples(0.24), R_COLUMN - samples(0.06), 2)
_NEIGHBOURS_ALIKE = 3  # neighbours that must share the P wave
_LONGEST_RR = samples(1.6)


def delineate(signal: Signal) -> Marks:
    """Mark the five peaks of each beat in a signal whose baseline has been removed."""
    beats = find_r_waves(signal)
    rows = beat_matrix(signal, beats)
    matrix = average_alike(rows)
    before, after = flat_stretches(matrix)
    qrs_on, qrs_off = (beats - before).astype(float), (beats + after).astype(float)
    level = isoelectric_levels(signal, qrs_on)

    r = aligned_in_motion(signal, peaks.r_peaks(signal, qrs_on, qrs_off, level), level)
    size = np.abs(r.height - level)
    rr_before, rr_after = _rr_intervals(beats)
    p_guess = beats - R_COLUMN + peaks.p_columns(matrix, before, rr_before, size)
    p_guess[~_p_wave_recurs(rows, beats)] = np.nan
    t_guess = beats - R_COLUMN + peaks.t_columns(matrix, before, after, rr_after, size)
    return Marks(
        peaks={
            "p": peaks_near(signal, p_guess, peaks.P_W, _OWN_PEAK_REACH),
            "q": peaks.q_or_s_peaks(signal, qrs_on, r.at, level, r),
            "r": r,
            "s": peaks.q_or_s_peaks(signal, r.at, qrs_off, level, r),
            "t": peaks_near(signal, t_guess, peaks.T_W, _OWN_PEAK_REACH),
        },
        level=level,
        confirmed=np.ones(len(beats), dtype=bool),
        qrs_span=Bounds(qrs_on, qrs_off),
    )


def _p_wave_recurs(rows: Signal, beats: Indices) -> np.ndarray:
    """Which beats share their P wave's shape and place with others. Fibrillation waves do not."""
    neighbours = np.clip(len(beats) - 1, 1, _NEIGHBOURS_ALIKE)
    confidence = np.sort(likeness(rows, _BEFORE_QRS), axis=1)[:, -neighbours].clip(0)
    # Steady flutter recurs as well as P does, so doubting fast rates would only lose faint P waves.
    least = least_p_confidence(beats.astype(float), confidence, distrusts_fast_rates=False)
    return confidence >= least


def _rr_intervals(beats: Indices) -> tuple[Signal, Signal]:
    """Each beat's intervals to its neighbours. The first and last borrow the one that they have."""
    if len(beats) < 2:
        unknown = np.full(len(beats), float(_LONGEST_RR))
        return unknown, unknown
    rr = np.pad(np.minimum(np.diff(beats), _LONGEST_RR).astype(float), 1, mode="edge")
    return rr[:-1], rr[1:]
