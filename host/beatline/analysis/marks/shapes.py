"""Measures of each beat's shape, from which its quality is later assessed."""

import numpy as np

from beatline.analysis.marks.outlines import row_medians
from beatline.analysis.marks.tile_marks import Marks
from beatline.analysis.parabola.beat_matrix import R_COLUMN, beat_matrix, likeness
from beatline.analysis.signal.conditioning import WORK_HZ, mains_notches, samples, zero_phase
from beatline.ecg import Signal

HALF_QRS_S = 0.06

_QRS_COLUMNS = slice(R_COLUMN - samples(HALF_QRS_S), R_COLUMN + samples(HALF_QRS_S))
_NOISE_LAG = samples(0.008)
_NOISE_COLUMNS = slice(R_COLUMN - samples(0.3), R_COLUMN + samples(0.4), _NOISE_LAG)
_SPIKE_COLUMNS = slice(R_COLUMN - samples(0.16), R_COLUMN - samples(0.04))
_SPIKE_OVER_NOISE = 5
# Mains that is off its frequency passes the narrow notches in part, yet it bends no wave.
_WIDE_NOTCHES = mains_notches(WORK_HZ, width_hz=6)


def noise_measures(signal: Signal, marks: Marks) -> dict[str, Signal]:
    """The signs of noise: roughness about a beat, a huge swing, and no likeness to a neighbour.

    And that of pacing: a `spike` before R that is far sharper than the noise.
    """
    r = marks.peaks["r"]
    without_hum = zero_phase(_WIDE_NOTCHES, signal, WORK_HZ)
    matrix = beat_matrix(without_hum, np.clip(np.rint(r.at).astype(int), 0, len(signal) - 1))
    spaced = np.ascontiguousarray(matrix[:, _NOISE_COLUMNS])
    roughness = row_medians(np.abs(np.diff(spaced, 2)))
    size = np.ptp(matrix[:, _QRS_COLUMNS], axis=1)
    bends = np.abs(np.diff(matrix[:, _SPIKE_COLUMNS], 2))
    spike = bends.max(axis=1) - _SPIKE_OVER_NOISE * row_medians(bends)
    return {
        "spike": (spike / np.maximum(size, np.finfo(float).tiny)).clip(0, 1).astype(np.float32),
        "noise": roughness / np.maximum(size, np.finfo(float).tiny),
        "size": size,
        "swing": np.ptp(spaced, axis=1),
        "likeness": likeness(matrix).max(axis=1),
    }
