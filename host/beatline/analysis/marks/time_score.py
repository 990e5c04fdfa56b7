"""Scores each R time: how likely it is to be a real beat's, whatever the state of its waves.

A steady rhythm alone proves little, since strides and tremor are steady too. So a small network
also weighs the detector's and the wave network's scores, and how well the QRS recurs.
"""

import numpy as np
import pandas as pd

from beatline.analysis.ensembles import Ensemble, Features, as_features, shipped_ensemble
from beatline.analysis.marks.outlines import QRS, outlines_of, unit_shapes, unlikeness
from beatline.analysis.signal.neighbours import Neighbours, in_pieces, known_quantiles, lagged
from beatline.ecg import Signal

_NEAR = (5, 4.0)  # beats, and seconds
_WIDER = (17, 8.0)
_REACH_S = 24
_LEAST_SCATTER = 0.01
_FLOOR = 1e-3

_LIKELY = 0.6
_AMONG, _LIKELY_AMONG = (21, 4.0), 0.98  # an island of sure beats in noise gives no rate


def time_scores(rows: pd.DataFrame, ensemble: Ensemble | None = None) -> np.ndarray:
    """The probability, for each beat, that its R time is a real beat's."""
    network = ensemble or shipped_ensemble("time_score")
    return in_pieces(
        rows["r_peak_s"].to_numpy(),
        _REACH_S,
        lambda piece: network.probabilities(time_features(rows.iloc[piece]))[:, 1],
    )


def well_timed_beats(rows: pd.DataFrame) -> np.ndarray:
    """Which beats score so well, and among others that do, that noise does not matter."""
    r_s, scores = rows["r_peak_s"].to_numpy(), rows["time_score"].to_numpy()
    return (scores > _LIKELY) & (Neighbours(r_s, *_AMONG).mean(scores) > _LIKELY_AMONG)


def time_features(rows: pd.DataFrame) -> Features:
    """The network's inputs for each beat, with NaN for what its method or rate does not give."""
    r_s = rows["r_peak_s"].to_numpy()
    near, wider = Neighbours(r_s, *_NEAR), Neighbours(r_s, *_WIDER)
    scores = rows.reindex(columns=["detector_score", "qrs_confidence"]).to_numpy(float).T
    own = {
        "detector_score": scores[0].clip(-32, 96),
        "qrs_uncertainty": np.log(1 + _FLOOR - scores[1]),
        **_timing(r_s, wider),
        **_shape(rows if "noise" in rows else None, wider, len(r_s)),
    }
    values = np.column_stack(list(own.values())).astype(np.float32)
    around = [
        lagged(values, r_s, 1),
        lagged(values, r_s, -1),
        near.mean(values),
        wider.mean(values),
    ]
    is_given = as_features(
        {name: np.isfinite(own[name]) for name in ("detector_score", "qrs_uncertainty", "noise")}
    )
    return np.column_stack([values, *around, is_given]).astype(np.float32)


def _timing(r_s: Signal, wider: Neighbours) -> dict[str, Signal]:
    rr = np.log(np.diff(r_s, prepend=np.nan).clip(0.12, 4))
    usual, after = wider.median(rr), lagged(rr, r_s, -1)
    misfit_before, misfit_after = np.abs(rr - usual), np.abs(after - usual)
    return {
        "rr": rr - usual,
        "rr_across": np.log(np.exp(rr) + np.exp(after)) - usual,  # 0 if it cuts one interval in two
        "shortest_rr": np.fmin(rr, after),
        "misfit": np.log(np.fmin(misfit_before, misfit_after) + _LEAST_SCATTER),
        "change": np.log(np.abs(after - rr) + _LEAST_SCATTER),
    }


def _shape(rows: pd.DataFrame | None, wider: Neighbours, count: int) -> dict[str, Signal]:
    names = ("noise", "swing", "size", "beat_unlikeness", "twin", "kin", "qrs_unlikeness")
    if rows is None:
        return dict.fromkeys(names, np.full(count, np.nan))
    tiny = np.finfo(float).tiny
    size, swing = (np.log(rows[name].to_numpy() + tiny) for name in ("size", "swing"))
    slopes = unit_shapes(np.diff(outlines_of(rows, QRS), axis=1))  # which drift hardly changes
    correlations = np.einsum("ijk,ik->ij", wider.of(slopes), slopes)
    columns = (
        np.log(rows["noise"].to_numpy().clip(_FLOOR, 10)),
        (swing - size).clip(-3, 3),
        (size - wider.median(size)).clip(-3, 3),
        unlikeness(rows["likeness"].to_numpy()),
        *unlikeness(known_quantiles(correlations, [0.92, 0.75, 0.4])),
    )
    return dict(zip(names, columns, strict=True))
