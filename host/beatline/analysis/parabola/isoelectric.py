"""The isoelectric level, read from the flat stretch before each QRS."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from beatline.analysis.parabola.beat_matrix import R_COLUMN
from beatline.analysis.parabola.fit import fit_parabolas
from beatline.analysis.signal.conditioning import samples
from beatline.ecg import Indices, Signal

_W = samples(0.012)
_LONGEST_HALF_QRS = samples(0.14)
_FLAT_SHARE = 0.09  # of the QRS's own unevenness
_LEVEL_SPAN = samples(0.02)  # one period of 50 Hz


def flat_stretches(matrix: Signal) -> tuple[Indices, Indices]:
    """How far before and after R each row first lies flat: the QRS is between the two."""
    reach = _LONGEST_HALF_QRS + _W
    fit = fit_parabolas(matrix[:, R_COLUMN - reach : R_COLUMN + reach + 1], _W)
    unevenness = (np.abs(fit.slope) + 2 * _W * np.abs(fit.curvature))[:, _W:-_W]
    limit = _FLAT_SHARE * unevenness.max(axis=1, keepdims=True)
    before, after = unevenness[:, _LONGEST_HALF_QRS::-1], unevenness[:, _LONGEST_HALF_QRS:]
    return _first_flat(before, limit), _first_flat(after, limit)


def _first_flat(unevenness: Signal, limit: Signal) -> Indices:
    """The first place that stays under the limit for a window's length, else the flattest."""
    worst = unevenness[:, :-_W].copy()
    for shift in range(1, _W + 1):
        np.maximum(worst, unevenness[:, shift : shift + worst.shape[1]], out=worst)
    return np.maximum(worst[:, _W:], limit).argmin(axis=1) + _W


def isoelectric_levels(signal: Signal, qrs_on: Signal) -> Signal:
    """The mean of the stretch that ends at each QRS onset."""
    padded = np.pad(signal, (_LEVEL_SPAN, 0), mode="edge")
    ends = np.clip(np.rint(qrs_on).astype(int), 0, len(signal))
    return sliding_window_view(padded, _LEVEL_SPAN)[ends].mean(axis=1)
