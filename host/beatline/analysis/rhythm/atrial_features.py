"""The features of what drives the heart: how disordered its intervals are, and what lies between.

Early beats are irregular too, but leave a few sizes of interval that recur. Breathing changes the
intervals smoothly. Both keep their P waves. Flutter, a junctional rhythm and pacing can be steady,
and have none. In exercise P hides in the T wave or in noise, but the rate keeps drifting.
"""

import numpy as np
import pandas as pd

from beatline.analysis.ensembles import Features, as_features
from beatline.analysis.marks.outlines import (
    BEFORE_QRS,
    QRS,
    TIMES_MS,
    outlines_of,
    unit_shapes,
    unlikeness,
)
from beatline.analysis.rhythm.morphology import qrs_spread_ms
from beatline.analysis.rhythm.timing import Columns
from beatline.analysis.signal.neighbours import Neighbours, known_medians, known_quantiles, lagged
from beatline.ecg import Signal

REACH_S = 40

_WINDOWS = ((13, 12.0), (37, 26.0))  # intervals, and seconds
_WINDOWS_WITHOUT_WAVES = ((13, 12.0), (33, 25.0), (97, 36.0))  # it takes longer to be sure
_RECURS_WITHIN = 0.035
_LEAST_SCATTER = 0.005
_PHASES = 14
_TINY = 1e-3


def disorder_features(r_s: Signal, rr_ms: Signal, *, has_waves: bool) -> Features:
    """The features of each interval from the timing alone. All must be trusted ones."""
    rr, columns = np.log(rr_ms.clip(150, 3000)).astype(np.float32), {}
    for count, reach_s in _WINDOWS if has_waves else _WINDOWS_WITHOUT_WAVES:
        measures = _disorder(Neighbours(r_s, count, reach_s).of(rr))
        columns |= {f"{name}_{count}": values for name, values in measures.items()}
    return as_features(columns)


def atrial_features(rows: pd.DataFrame, rr_ms: Signal) -> Features:
    """The features of each beat from what lies between its QRS and the one before."""
    r_s, outlines = rows["r_peak_s"].to_numpy(), outlines_of(rows)
    per_beat = _beat_features(rows, outlines, rr_ms)
    values = as_features(per_beat)
    near, wider = (Neighbours(r_s, *size) for size in _WINDOWS)
    mean_beat = near.mean(outlines)
    before_qrs = mean_beat[:, BEFORE_QRS][:, 2:]
    own_fit = np.sum(unit_shapes(before_qrs) * unit_shapes(outlines[:, BEFORE_QRS][:, 2:]), axis=1)
    columns = {
        "mean_p_size": np.log(before_qrs.std(axis=1) + _TINY),
        "mean_p_bend": np.log(np.diff(before_qrs, 2).std(axis=1) + _TINY),
        "p_fit": near.mean(own_fit),
        **_cycle_shape(mean_beat, near.median(rr_ms)),
    }
    return np.column_stack([near.mean(values), wider.mean(values), as_features(columns)]).astype(
        np.float32
    )


def _disorder(rr: np.ndarray) -> Columns:
    low, middle, high = known_quantiles(rr, [0.25, 0.5, 0.75])
    changes, count = np.diff(rr, axis=1), np.isfinite(rr).sum(axis=1)
    sizes = np.log(known_quantiles(np.abs(changes), [0.1, 0.25, 0.5, 0.85]) + _LEAST_SCATTER)
    centred = np.nan_to_num(rr - (np.nansum(rr, axis=1) / count).astype(np.float32)[:, None])
    power = np.einsum("ij,ij->i", centred, centred) + _LEAST_SCATTER**2
    spacing = known_medians(np.diff(np.sort(rr), axis=1))
    columns = {
        "rr": middle,
        "count": np.log(count),
        "spread": np.log(high - low + _LEAST_SCATTER / 2),
        "skew": (high + low - 2 * middle) / (high - low + _LEAST_SCATTER),
        "crowding": np.log(spacing * count + 0.02),
        "turning": np.sum(changes[:, 1:] * changes[:, :-1] < 0, axis=1) / np.maximum(count - 2, 1),
        **{f"change_{index}": size for index, size in enumerate(sizes)},
    }
    for lag in (1, 2, 3, 4):
        columns[f"echo_{lag}"] = np.einsum("ij,ij->i", centred[:, lag:], centred[:, :-lag]) / power
        is_near = np.abs(rr[:, lag:] - rr[:, :-lag]) < _RECURS_WITHIN
        columns[f"recurring_{lag}"] = is_near.sum(axis=1) / np.maximum(count - lag, 1)
    return columns


def _beat_features(rows: pd.DataFrame, outlines: np.ndarray, rr_ms: Signal) -> Columns:
    r_s = rows["r_peak_s"].to_numpy()
    before_qrs = outlines[:, BEFORE_QRS][:, 2:]
    p_shapes, qrs_shapes = unit_shapes(before_qrs), unit_shapes(outlines[:, QRS])
    p_to_r_s, p_confidence = r_s - rows["p_peak_s"].to_numpy(), rows["p_confidence"].to_numpy()

    def recurrence(shapes: np.ndarray, lag: int) -> Signal:
        return np.sum(shapes * lagged(shapes, r_s, lag), axis=1)

    return {
        "has_p": np.isfinite(p_to_r_s),
        "has_network": np.isfinite(p_confidence),
        "p_confidence": p_confidence,
        "sure_p": p_confidence**4,
        "steady_p": np.abs(p_to_r_s - lagged(p_to_r_s, r_s, 1)) < 0.02,
        "p_recurs": recurrence(p_shapes, 1),
        "p_recurs_by_twos": recurrence(p_shapes, 2),
        "p_size": np.log(before_qrs.std(axis=1) + _TINY),
        "noise": np.log(rows["noise"].to_numpy().clip(_TINY, 10)),
        "beat_unlikeness": unlikeness(rows["likeness"].to_numpy()),
        "after_untrusted": np.diff(r_s, prepend=r_s[0]) > 1.01 * rr_ms / 1000,
        "other_qrs": recurrence(qrs_shapes, 1) < 0.8,
        "qrs_spread": qrs_spread_ms(outlines),
        "spike": np.log(rows["spike"].to_numpy() + 0.005),
    }


def _cycle_shape(mean_beat: np.ndarray, rr_ms: Signal) -> Columns:
    """The mean beat from one QRS to the next, with its T wave upright.

    Flutter swings through all of it, twice or more. Sinus rhythm has a T wave, a rest and a P wave.
    """
    after_ms = 70 + np.outer(rr_ms.clip(250, 700) - 130, np.linspace(0, 1, _PHASES))
    times_ms = np.where(
        after_ms <= TIMES_MS[-1], after_ms, after_ms - rr_ms.clip(250, 700)[:, None]
    )
    places = np.interp(times_ms, TIMES_MS, np.arange(len(TIMES_MS)))
    below, above = (
        np.take_along_axis(mean_beat, whole(places).astype(int), 1) for whole in (np.floor, np.ceil)
    )
    cycle = below + (above - below) * (places % 1)
    shape = unit_shapes(cycle)
    shape *= np.sign(shape[:, 3:8].mean(axis=1, keepdims=True))
    slopes = np.abs(np.diff(shape, axis=1))
    return {
        **{f"phase_{number}": column for number, column in enumerate(shape.T)},
        "cycle_size": np.log(cycle.std(axis=1) + _TINY),
        "cycle_path": slopes.sum(axis=1),
        "cycle_rest": np.log(np.sort(slopes)[:, :5].mean(axis=1) + 0.01),
    }
