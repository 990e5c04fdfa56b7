"""Pairs the events of two lists by their times."""

import numpy as np

from beatline.ecg import Indices, Signal

UNPAIRED = -1
SAME_BEAT_S = 0.15
"""The furthest apart that two leads, or two methods, time one beat."""


def partners(times_s: Signal, others_s: Signal, reach_s: float) -> Indices:
    """For each time, which other is within reach and has no nearer one. Both lists are sorted."""
    if len(times_s) == 0 or len(others_s) == 0:
        return np.full(len(times_s), UNPAIRED)
    index = nearest_of(others_s, times_s)
    is_mutual = nearest_of(times_s, others_s)[index] == np.arange(len(times_s))
    return np.where(is_mutual & (np.abs(others_s[index] - times_s) <= reach_s), index, UNPAIRED)


def picked(values: np.ndarray, index: Indices, missing: float = np.nan) -> Signal:
    """The values at these indices, with `missing` at UNPAIRED."""
    return np.append(values, missing)[index]


def nearest_of(places: Signal, to: Signal) -> Indices:
    """For each of `to`, which of the sorted places is nearest; UNPAIRED if there are none."""
    if len(places) == 0:
        return np.full(len(to), UNPAIRED)
    return np.searchsorted((places[:-1] + places[1:]) / 2, to)
