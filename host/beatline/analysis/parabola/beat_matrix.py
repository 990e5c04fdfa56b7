"""The signal cut into one row for each beat, with R in the same column of every row."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from beatline.analysis.loops import loop
from beatline.analysis.signal.conditioning import samples
from beatline.ecg import Indices, Signal

R_COLUMN = samples(0.40)
COLUMNS = R_COLUMN + samples(0.66)
NEIGHBOURS = np.array([-4, -3, -2, -1, 1, 2, 3, 4])

_WHOLE_BEAT = slice(R_COLUMN - samples(0.14), R_COLUMN + samples(0.30), 3)
_ALIKE = 0.85


def beat_matrix(signal: Signal, r: Indices) -> Signal:
    """A row for each beat, of fixed length: the paper's mean RR fails in an irregular rhythm."""
    padded = np.pad(signal, (R_COLUMN, COLUMNS - R_COLUMN), mode="edge")
    return sliding_window_view(padded, COLUMNS)[r]


def likeness(matrix: Signal, columns: slice = _WHOLE_BEAT) -> Signal:
    """Each row's correlation with each of its NEIGHBOURS; -1 where there is no such row."""
    shapes = matrix[:, columns] - matrix[:, columns].mean(axis=1, keepdims=True)
    shapes /= np.maximum(np.linalg.norm(shapes, axis=1, keepdims=True), np.finfo(float).tiny)
    correlations = np.full((len(matrix), len(NEIGHBOURS)), -1.0)
    for lag in NEIGHBOURS[NEIGHBOURS > 0]:
        pairs = np.einsum("ij,ij->i", shapes[:-lag], shapes[lag:])[:, None]
        correlations[:-lag, lag == NEIGHBOURS] = correlations[lag:, -lag == NEIGHBOURS] = pairs
    return correlations


def average_alike(matrix: Signal) -> Signal:
    """Each row averaged with its neighbours of the same shape.

    Waves tied to the beat stay, while noise and the waves of atrial fibrillation fade.
    """
    return _average(matrix, likeness(matrix) > _ALIKE)


@loop
def _average(matrix: Signal, alike: np.ndarray) -> Signal:
    averaged = matrix.copy()
    for row in range(len(matrix)):
        total, others = averaged[row], row + NEIGHBOURS[alike[row]]
        for other in others:
            total += matrix[other]
        total *= 1 / (1 + len(others))
    return averaged
