"""Finds stretches that are irregular and have no P waves.

Early beats are irregular too, but leave a few sizes of interval that recur. Breathing changes the
intervals smoothly. Both keep their P waves.
"""

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import uniform_filter1d

from beatline.analysis.marks.outlines import BEFORE_QRS, outlines_of, row_medians, unit_shapes
from beatline.analysis.rhythm.beat_types import TYPES, VENTRICULAR
from beatline.analysis.rhythm.network import Features, as_features, shipped_network
from beatline.analysis.signal.stretches import runs_of
from beatline.ecg import Indices, Signal

STRIDE = 4  # beats from one judgement to the next
FEWEST_INTERVALS = 8

_WINDOWS = (13, 37)
_WINDOWS_WITHOUT_WAVES = (13, 33, 97)  # with no P waves to go by, it takes longer to be sure
_WINDOWS_AT_ONCE = 2048
_RECURS_WITHIN = 0.035
_LEAST_SCATTER = 0.005
_SMOOTHING = 5
_SHORTEST_RUN = 12  # beats
_LIKELY = 0.5


def irregular_beats(rr_ms: pd.Series, rows: pd.DataFrame | None, types: Features) -> np.ndarray:
    """Which beats end an interval of such a stretch. `rr_ms` is NaN where it cannot be trusted."""
    known = np.flatnonzero(rr_ms.notna())
    irregular = np.zeros(len(rr_ms), bool)
    if len(known) >= FEWEST_INTERVALS:
        network = shipped_network("irregular_timing" if rows is None else "irregular")
        likelihood = network.probabilities(rhythm_features(rr_ms, rows, types))[:, 1]
        is_likely = uniform_filter1d(likelihood, _SMOOTHING, mode="mirror") > _LIKELY
        is_likely = np.repeat(is_likely, STRIDE)[: len(known)]
        for start, stop in runs_of(is_likely):
            if stop - start >= min(_SHORTEST_RUN, len(known)):
                irregular[known[start] : known[stop - 1] + 1] = True
    return irregular


def rhythm_features(rr_ms: pd.Series, rows: pd.DataFrame | None, types: Features) -> Features:
    """A row for every STRIDE-th known interval. Without rows, only the timing is known."""
    known = np.flatnonzero(rr_ms.notna())
    rr = np.log(rr_ms.to_numpy()[known].clip(150, 3000))
    per_beat = {} if rows is None else _beat_evidence(rows, types, known)
    parts = []
    centres = np.arange(0, len(known), STRIDE)
    for some in np.array_split(centres, len(centres) // _WINDOWS_AT_ONCE + 1):
        columns = {}
        for length in _WINDOWS_WITHOUT_WAVES if rows is None else _WINDOWS:
            measures = _disorder(_windows(rr, some, length))
            measures |= {
                name: _windows(v, some, length).mean(axis=1) for name, v in per_beat.items()
            }
            columns |= {f"{name}_{length}": values for name, values in measures.items()}
        parts.append(as_features(columns))
    return np.concatenate(parts)


def _windows(values: np.ndarray, centres: Indices, length: int) -> np.ndarray:
    """Near either end, the window moves inwards."""
    windows = sliding_window_view(values, min(length, len(values)))
    return windows[(centres - length // 2).clip(0, len(windows) - 1)]


def _disorder(rr: Signal) -> dict[str, Signal]:
    low, middle, high = np.quantile(rr, [0.25, 0.5, 0.75], axis=1)
    changes = np.diff(rr, axis=1)
    sizes = np.log(np.quantile(np.abs(changes), [0.1, 0.25, 0.5, 0.85], axis=1) + _LEAST_SCATTER)
    centred = rr - rr.mean(axis=1, keepdims=True)
    power = np.sum(centred**2, axis=1) + _LEAST_SCATTER**2
    columns = {
        "rr": middle,
        "spread": np.log(high - low + _LEAST_SCATTER),
        "skew": (high + low - 2 * middle) / (high - low + _LEAST_SCATTER),
        "crowding": np.log(row_medians(np.diff(np.sort(rr), axis=1)) * rr.shape[1] + 0.02),
        "turning": np.mean(changes[:, 1:] * changes[:, :-1] < 0, axis=1),
        **{f"change_{index}": size for index, size in enumerate(sizes)},
    }
    for lag in (1, 2, 3, 4):
        columns[f"echo_{lag}"] = np.sum(centred[:, lag:] * centred[:, :-lag], axis=1) / power
        is_near = np.abs(rr[:, lag:] - rr[:, :-lag]) < _RECURS_WITHIN
        columns[f"recurring_{lag}"] = is_near.mean(axis=1)
    return columns


def _beat_evidence(rows: pd.DataFrame, types: Features, known: Indices) -> dict[str, np.ndarray]:
    before_qrs = outlines_of(rows, BEFORE_QRS)[known, 2:]
    shapes = unit_shapes(before_qrs)
    p_to_r_s = (rows["r_peak_s"] - rows["p_peak_s"]).to_numpy()[known]
    return {
        "has_p": np.isfinite(p_to_r_s),
        "steady_p": np.abs(p_to_r_s - np.roll(p_to_r_s, 1)) < 0.02,
        "p_recurs": np.sum(shapes * np.roll(shapes, 1, axis=0), axis=1),
        "p_recurs_by_twos": np.sum(shapes * np.roll(shapes, 2, axis=0), axis=1),
        "p_size": np.log(before_qrs.std(axis=1) + 1e-3),
        "noise": np.log(rows["noise"].to_numpy()[known].clip(1e-3, 10)),
        "after_doubt": np.diff(known, prepend=known[0]) > 1,
        "ventricular": types[known, TYPES.index(VENTRICULAR)],
    }
