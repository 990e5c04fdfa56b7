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
_TINY = 1e-200


def aligned_in_motion(signal: Signal, r: Peaks, level: Signal) -> Peaks:
    """The R peaks, with those in motion aligned. A beat of another shape stays where it is."""
    places = np.rint(np.nan_to_num(r.at)).astype(int)
    r_s = np.sort(places) / WORK_HZ
    nearby = Neighbours(r_s, *_TEMPLATE)
    # The level of the beats around, and not just the last: strides may keep step with the heart.
    swings = np.abs(level - nearby.median(level)) / (np.abs(r.height - level) + _TINY)
    swing = np.fmax(Neighbours(r_s, *_SWINGING).median(swings), nearby.median(swings))
    moving = np.flatnonzero((swing > _LEAST_SWING) & np.isfinite(r.at))
    if not len(moving):
        return r
    shifted = sliding_window_view(_detail(signal, places), 2 * _HALF_QRS + 1, axis=1)
    shifts = np.full(len(places), np.nan)
    for _ in range(2):  # the second round has sharper templates
        shapes = shifted[
            np.arange(len(places)), _REACH + np.rint(np.nan_to_num(shifts)).astype(int)
        ]
        templates = unit_shapes(nearby.mean(unit_shapes(shapes))[moving])
        shifts[moving] = _best_shifts(shifted[moving], templates)
    fitted = peaks_near(signal, places + shifts, peaks.QRS_W, 0)._replace(at=places + shifts)
    return Peaks(*np.where(np.isnan(shifts), r, fitted))


def _best_shifts(shifted: Signal, templates: Signal) -> Signal:
    """By how many samples each beat matches its template best; NaN if it is unlike it even then."""
    matches = np.einsum("ijk,ik->ij", shifted, templates)
    beats, best = np.arange(len(matches)), matches[:, 1:-1].argmax(axis=1) + 1
    before, at, after = (matches[beats, best + step] for step in (-1, 0, 1))
    bend = np.maximum(2 * at - before - after, np.abs(after - before) + _TINY)
    vertices = best + (after - before) / (2 * bend)
    is_alike = at > _ALIKE * np.linalg.norm(shifted[beats, best], axis=1)
    return np.where(is_alike, vertices - _REACH, np.nan)


def _detail(signal: Signal, places: Indices) -> Signal:
    """A row about each place, of the signal without its slow swings and its finest noise."""
    reach = _REACH + _HALF_QRS + _BEND + _SMOOTHING
    rows = signal.take(places[:, None] + np.arange(-reach, reach + 1), mode="clip")
    smooth = sliding_window_view(rows, 2 * _SMOOTHING + 1, axis=1).sum(axis=2)
    return 2 * smooth[:, _BEND:-_BEND] - smooth[:, : -2 * _BEND] - smooth[:, 2 * _BEND :]
