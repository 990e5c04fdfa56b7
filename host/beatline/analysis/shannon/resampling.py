"""A signal's mean over each of the detector's periods, as an oversampling ADC takes it.

The mean is that of evenly spread points, at most a sample apart, each on the straight line between
two samples. Two such points lie among three samples, whose weights come from a table.

This is written out because all of `detect_beats` takes 2 ms on ten minutes at 360 Hz, to which
`np.interp` would add 1.5 ms and scipy's `resample_poly` 3.1. The latter also spreads a gap's NaN.
"""

import math
from functools import lru_cache

import numpy as np

from beatline.analysis.loops import inner, value_at
from beatline.ecg import Signal

_FRACTION_BITS = 32  # of a place in the signal: fixed point is twice as fast as floats
_PHASE_BITS = 10
_PHASES, _TAPS = 1 << _PHASE_BITS, 3


@lru_cache(maxsize=4)
def pair_weights(stride: float) -> Signal:
    """The weights of three samples, for each place of a pair's first point between two."""
    points = _point_count(stride)
    places = np.arange(_PHASES)[:, None] / _PHASES + np.arange(min(points, 2)) * stride / points
    nearness = 1 - np.abs(places[:, :, None] - np.arange(_TAPS))
    return nearness.clip(min=0).sum(axis=1).ravel() / points


@inner
def period_means(signal: Signal, stride: float, weights: Signal, first: int, stop: int) -> Signal:
    """The means of periods `first` to `stop`, which are `stride` samples long."""
    points, last = _point_count(stride), len(signal) - 1
    third = min(points, 2)  # a lone point needs no third sample, which might be in a gap
    means, hop = np.zeros(stop - first), round(stride * (1 << _FRACTION_BITS))
    for point in range(0, points, 2):
        start = (first + (point + 0.5) / points - 0.5) * stride + 0.5 / _PHASES
        origin = math.floor(start)
        at = int((start - origin) * (1 << _FRACTION_BITS))
        is_inside = 0 <= origin < last - _TAPS - stride * len(means)
        for index in range(len(means)):
            one = origin + (at >> _FRACTION_BITS)
            two, three = one + 1, one + third
            if not is_inside:
                one, two, three = _within(one, last), _within(two, last), _within(three, last)
            row = _TAPS * ((at >> (_FRACTION_BITS - _PHASE_BITS)) & (_PHASES - 1))
            means[index] += (
                value_at(weights, row) * value_at(signal, one)
                + value_at(weights, row + 1) * value_at(signal, two)
                + value_at(weights, row + 2) * value_at(signal, three)
            )
            at += hop
    return means


@inner
def _point_count(stride: float) -> int:
    return 1 if stride <= 1 else 2 * math.ceil(stride / 2)


@inner
def _within(index: int, last: int) -> int:
    return min(max(index, 0), last)
