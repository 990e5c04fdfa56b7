"""Times R by the whole QRS where the baseline swings.

A swing can make Q or S lie further from the level than R, and tilts every peak. Both would pass
for variability. So such a beat goes to where its sharp detail best matches the beats around it.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from beatline.analysis.marks.outlines import unit_shapes
from beatline.analysis.parabola import peaks
from beatline.analysis.parabola.fit import Peaks, peaks_near
from beatline.analysis.signal.conditioning import WORK_HZ, samples
from beatline.analysis.signal.neighbours import Neighbours
from beatline.ecg import Indices, Signal

_SWINGING, _TEMPLATE = (7, 4.0), (33, 12.0)  # beats, and seconds
_LEAST_SWING = 0.06  # of R's height
_HALF_QRS, _REACH = samples(0.05), samples(0.07)
_SMOOTHING = 2  # samples to either side
_BEND = samples(0.02)  # a second difference over this lag keeps the QRS, and no drift or 50 Hz
_ALIKE = 0.62
_ROUNDS = 2  # the second has a sharper template


def aligned_in_motion(signal: Signal, r: Peaks, level: Signal) -> Peaks:
    """The R peaks, with those in motion aligned. A beat of another shape stays where it is."""
    places = np.rint(np.nan_to_num(r.at)).astype(int)
    r_s = np.sort(places) / WORK_HZ
    heights = np.maximum(np.abs(r.height - level), np.finfo(float).eps * np.abs(level) + 1e-300)
    # The level of the beats around, and not just the last: strides may keep step with the heart.
    nearby = Neighbours(r_s, *_TEMPLATE)
    swings = np.abs(level - nearby.median(level)) / heights
    is_moving = np.fmax(Neighbours(r_s, *_SWINGING).median(swings), nearby.median(swings)) > _LEAST_SWING
    is_moving &= np.isfinite(r.at)
    if not is_moving.any():
        return r
    moving = np.flatnonzero(is_moving)
    shifted = sliding_window_view(_detail(signal, places), 2 * _HALF_QRS + 1, axis=1)
    lags, lengths = np.full(len(places), _REACH), np.linalg.norm(shifted[moving], axis=2) + 1e-30
    for _ in range(_ROUNDS):
        shapes = unit_shapes(shifted[np.arange(len(places)), lags])
        templates = unit_shapes(nearby.mean(shapes)[moving])
        matches = np.einsum("ijk,ik->ij", shifted[moving], templates)
        best = matches[:, 1:-1].argmax(axis=1) + 1
        is_alike = (matches / lengths)[np.arange(len(moving)), best] > _ALIKE
        lags[moving] = np.where(is_alike, best, _REACH)
    at = np.full(len(places), np.nan)
    at[moving[is_alike]] = (places[moving] - _REACH + _vertices(matches, best))[is_alike]
    fitted = peaks_near(signal, at, peaks.QRS_W, 0)._replace(at=at)
    return Peaks(*np.where(np.isfinite(at), fitted, r))


def _detail(signal: Signal, places: Indices) -> Signal:
    """A row about each place, of the signal without its slow swings and its finest noise."""
    reach = _REACH + _HALF_QRS + _BEND + _SMOOTHING
    rows = signal.take(places[:, None] + np.arange(-reach, reach + 1), mode="clip")
    smooth = sliding_window_view(rows, 2 * _SMOOTHING + 1, axis=1).sum(axis=2)
    return 2 * smooth[:, _BEND:-_BEND] - smooth[:, : -2 * _BEND] - smooth[:, 2 * _BEND :]


def _vertices(rows: Signal, highest: Indices) -> Signal:
    """Of the parabola through each row's highest point and the two beside it."""
    before, at, after = (rows[np.arange(len(rows)), highest + step] for step in (-1, 0, 1))
    bend = np.maximum(2 * at - before - after, np.abs(after - before) + np.finfo(float).tiny)
    return highest + (after - before) / (2 * bend)
