"""Finds each wave's vertex, and names it by its place about R."""

import numpy as np

from beatline.analysis.loops import loop
from beatline.analysis.parabola.beat_matrix import COLUMNS, R_COLUMN
from beatline.analysis.parabola.fit import Peaks, fit_at, peaks_near, slide
from beatline.analysis.signal.conditioning import WORK_HZ, samples
from beatline.ecg import Indices, Signal

QRS_W = samples(0.008)
P_W = samples(0.016)
T_W = samples(0.024)

_WIDE_P_W = samples(0.040)
_WIDE_T_W = samples(0.070)
_HEIGHT_WEIGHT = 0.3  # against the bend; it keeps the dip before the QRS from passing for P

_SHORTEST_GAP = samples(0.036)  # between the QRS and the peak of P or T
_LONGEST_P_TO_QRS = samples(0.28)
_P_SHARE_OF_RR = 0.42
_LATEST_T = samples(0.43)  # after R at 60 bpm; it follows the root of RR, as QT does
_T_SHARE_OF_RR = 0.68
_EARLIEST_T_SHARE = 0.4  # of the latest

_SMALLEST_Q_OR_S = 0.02  # of R's height
_SMALLEST_P_OR_T = 0.012


def r_peaks(signal: Signal, first: Signal, last: Signal, level: Signal) -> Peaks:
    """The QRS's largest deflection, of either sign."""
    either = np.zeros(len(level))
    return peaks_near(signal, furthest(signal, first, last, level, either), QRS_W, QRS_W)


def q_or_s_peaks(signal: Signal, first: Signal, last: Signal, level: Signal, r: Peaks) -> Peaks:
    """The vertex on one side of R that crosses the isoelectric level away from it."""
    away = -np.sign(r.height - level)
    peaks = peaks_near(signal, furthest(signal, first, last, level, away), QRS_W, QRS_W)
    deep = away * (peaks.height - level) > _SMALLEST_Q_OR_S * np.abs(r.height - level)
    return peaks.where(deep & (away * peaks.curvature < 0) & (peaks.at > first) & (peaks.at < last))


def p_columns(matrix: Signal, before: Indices, rr_before: Signal, size: Signal) -> Signal:
    """Each row's most prominent vertex between the last T wave and the QRS; NaN if too small."""
    qrs_on = R_COLUMN - before
    first = np.maximum(qrs_on - _LONGEST_P_TO_QRS, R_COLUMN - _P_SHARE_OF_RR * rr_before)
    last = (qrs_on - _SHORTEST_GAP).astype(float)
    rows = _blank_qrs(matrix[:, :R_COLUMN], np.zeros_like(before), qrs_on)
    column, prominence = _most_prominent(rows, rows[:, -1].copy(), P_W, _WIDE_P_W, first, last)
    return np.where(prominence > _SMALLEST_P_OR_T * size, column, np.nan)


def t_columns(
    matrix: Signal, before: Indices, after: Indices, rr_after: Signal, size: Signal
) -> Signal:
    """Each row's most prominent vertex where a T wave can be at this heart rate."""
    last = np.minimum(_LATEST_T * np.sqrt(rr_after / WORK_HZ), _T_SHARE_OF_RR * rr_after)
    first = np.maximum(after + _SHORTEST_GAP, _EARLIEST_T_SHARE * np.minimum(last, _LATEST_T))
    rows = _blank_qrs(matrix[:, R_COLUMN:], after, np.full_like(after, COLUMNS - R_COLUMN - 1))
    level = matrix[np.arange(len(matrix)), R_COLUMN - before]
    column, prominence = _most_prominent(rows, level, T_W, _WIDE_T_W, first, last)
    return np.where(prominence > _SMALLEST_P_OR_T * size, R_COLUMN + column, np.nan)


@loop
def _blank_qrs(rows: Signal, first: Indices, last: Indices) -> Signal:
    """Hold each row level outside first..last, so that the QRS does not bend the wide fits."""
    blanked = rows.copy()
    for row in range(len(rows)):
        blanked[row, : first[row]] = rows[row, first[row]]
        blanked[row, last[row] :] = rows[row, last[row]]
    return blanked


@loop
def _most_prominent(
    rows: Signal, level: Signal, w: int, wide_w: int, first: Signal, last: Signal
) -> tuple[Signal, Signal]:
    """Each row's most prominent vertex, and its prominence.

    A narrow parabola places the vertices. Their height and a wide one's bend rank them.
    """
    columns, prominences = np.full(len(rows), np.nan), np.zeros(len(rows))
    for row in range(len(rows)):
        _, slope, height = slide(rows[row], w)
        for column in range(max(w, int(first[row])), min(int(last[row]), len(slope) - w - 1)):
            here, following = slope[column], slope[column + 1]
            if here * following < 0:
                bend = -fit_at(rows[row], column, wide_w)[0] * wide_w**2
                prominence = np.sign(here) * (bend + _HEIGHT_WEIGHT * (height[column] - level[row]))
                if prominence > prominences[row]:
                    columns[row], prominences[row] = column + here / (here - following), prominence
    return columns, prominences


@loop
def furthest(signal: Signal, first: Signal, last: Signal, level: Signal, sign: Signal) -> Signal:
    """The sample of each stretch furthest from its level: above, below, or with sign 0 either."""
    found = np.full(len(first), np.nan)
    for wave in np.flatnonzero(np.isfinite(first + last)):
        best = -np.inf
        for index in range(max(0, round(first[wave])), min(round(last[wave]) + 1, len(signal))):
            deflection = signal[index] - level[wave]
            distance = sign[wave] * deflection if sign[wave] else abs(deflection)
            if distance > best:
                found[wave], best = index, distance
    return found
