"""A few points of each beat, by which later steps compare its shape with that of others."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from beatline.analysis.signal.conditioning import WORK_HZ
from beatline.ecg import Signal

TIMES_MS = np.concatenate([range(-300, -90, 20), range(-80, 81, 10), range(100, 401, 30)])
BEFORE_QRS, QRS, AFTER_QRS = slice(0, 11), slice(11, 28), slice(28, None)

POINTS = [f"outline_{time_ms}" for time_ms in TIMES_MS]
_WHOLE = slice(None)
_STEPS = 2000  # to the QRS's size


def outline_columns(signal: Signal, at: Signal) -> dict[str, np.ndarray]:
    """The signal about each deflection, without its level, and as a share of its size."""
    places = np.rint(at).astype(int)[:, None] + TIMES_MS * WORK_HZ // 1000
    outlines = np.mean([signal.take(places + step, mode="clip") for step in (-2, 0, 2)], axis=0)
    outlines -= row_medians(outlines)[:, None]
    sizes = np.maximum(np.ptp(outlines[:, QRS], axis=1), np.abs(outlines).max(axis=1) / 16)
    steps = np.rint(_STEPS * outlines.T / np.maximum(sizes, np.finfo(float).tiny))
    return dict(zip([*POINTS, "outline_size"], [*steps.astype(np.int16), sizes], strict=True))


def outlines_of(rows: pd.DataFrame, part: slice = _WHOLE) -> NDArray[np.float32]:
    """A row for each beat, with a QRS of size 1."""
    first = rows.columns.get_loc(POINTS[0])
    assert isinstance(first, int)
    points = rows.iloc[:, first : first + len(POINTS)].to_numpy()
    return np.divide(points[:, part], _STEPS, dtype=np.float32, order="C")


def row_means(rows: np.ndarray) -> np.ndarray:
    """The mean of each row, several times as fast as numpy's own for short rows."""
    return np.einsum("...i->...", rows) / rows.shape[-1]


def row_medians(rows: Signal) -> Signal:
    """The median of each row, by sorting, which is the faster way for short rows."""
    ordered, count = np.sort(rows), rows.shape[1]
    return (ordered[:, (count - 1) // 2] + ordered[:, count // 2]) / 2


def unit_shapes(outlines: np.ndarray) -> np.ndarray:
    """The rows centred and of length 1, so that the product of two is their correlation."""
    centred = outlines - row_means(outlines)[..., None]
    return centred / np.maximum(np.sqrt(np.einsum("...i,...i", centred, centred)), 1e-9)[..., None]


def unlikeness(correlation: np.ndarray) -> np.ndarray:
    """A correlation on a scale that spreads out the values near 1."""
    return np.log(1.005 - np.minimum(correlation, 1))
