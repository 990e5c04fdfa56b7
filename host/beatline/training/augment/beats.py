"""Finds the parts of the beats in a window's labels, and edits them without leaving a trace."""

from enum import IntEnum

import numpy as np
from scipy.ndimage import uniform_filter1d

from beatline.analysis.signal.stretches import runs_of
from beatline.ecg import Indices, Signal
from beatline.training.labels import IS_NONE, IS_P, IS_QRS, IS_T, UNKNOWN, Labels

EASING = 16  # samples at NETWORK_HZ


class Phase(IntEnum):
    PR = 1
    QRS = 2
    ST_T = 3
    DIASTOLE = 4


def phases(labels: Labels) -> Indices:
    """The phase of the heartbeat at each sample, or 0 where it is not known."""
    classes = labels & UNKNOWN
    between = (classes == IS_NONE) | (classes == IS_NONE | IS_T)
    latest = classes[np.maximum.accumulate(np.where(between, 0, np.arange(len(labels))))]
    return np.select(
        [
            latest == IS_P,
            classes == IS_QRS,
            (classes == IS_T) | (between & (latest == IS_QRS)),
            latest == IS_T,
        ],
        list(Phase),
    )


def runs(labels: Labels, bit: int) -> Indices:
    """Start and stop of each run of one certain class."""
    return runs_of((labels & UNKNOWN) == bit)


def eased(where: np.ndarray, factor: float | Signal, easing: int = EASING) -> Signal:
    """The factor there and 1 elsewhere. A sudden change would betray where the marks are."""
    return 1 + (factor - 1) * uniform_filter1d(where.astype(float), easing)


def lift(signal: Signal, labels: Labels, start: int, stop: int, smoothing: int = 5) -> Signal:
    """Take a wave out of the window and return it. What is finer than `smoothing` stays."""
    stretch = slice(max(0, start), stop)
    wave = uniform_filter1d(signal, smoothing)[stretch]
    wave -= np.linspace(wave[0], wave[-1], len(wave))
    signal[stretch] -= wave
    labels[stretch] = IS_NONE
    return wave
