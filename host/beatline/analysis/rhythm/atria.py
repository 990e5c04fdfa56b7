"""Says where the rhythm is irregular with no P waves, and where it is not the sinus node's."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from beatline.analysis.ensembles import Features, shipped_ensemble
from beatline.analysis.marks.marked import Marked, used_leads
from beatline.analysis.rhythm.atrial_features import REACH_S, atrial_features, disorder_features
from beatline.analysis.rhythm.pooling import pooled_across_leads
from beatline.analysis.signal.neighbours import Neighbours, in_pieces
from beatline.analysis.signal.stretches import runs_of
from beatline.ecg import Indices, Signal

FEWEST_INTERVALS = 4

_FEWEST_FOR_IRREGULAR = 8
_IRREGULAR_SMOOTHING, _SINUS_SMOOTHING = (21, 8.0), (41, 20.0)  # intervals, and seconds
_SHORTEST_RUN, _SHORTEST_RUN_S = 12, 9.0  # either is enough
_LIKELY_IRREGULAR, _LIKELY_BY_TIMING, _LIKELY_NOT_SINUS = 0.6, 0.5, 0.4

# Flutter shows in only some leads, so many leads dilute it, while a sinus rhythm gets surer.
_MANY_LEADS, _LIKELY_NOT_SINUS_IN_MANY = 6, 0.23

# Without waves, only this gives a pacemaker away: no resting sinus node is as steady.
_METRONOME = (31, 30.0)
_STEADIEST_MS = 1.2

_PLAIN_P, _PLAIN_P_SHARE = (13, 12.0), 0.9
_SHORTEST_RESTING_MS = 500


class Atria(NamedTuple):
    """Whether each beat's interval is irregular, and whether it lacks a sinus rhythm."""

    is_irregular: np.ndarray
    lacks_sinus: np.ndarray


def classify_atria(marked: Marked, rr_ms: Signal) -> Atria:
    """Find the irregular and the non-sinus intervals. `rr_ms` is NaN where it is not trusted."""
    atria = Atria(np.zeros(len(rr_ms), bool), np.zeros(len(rr_ms), bool))
    known = np.flatnonzero(np.isfinite(rr_ms))
    if len(known) < FEWEST_INTERVALS:
        return atria
    r_s = marked.rows["r_peak_s"].to_numpy()[known]
    irregular, not_sinus = in_pieces(
        r_s, REACH_S, lambda piece: _probabilities(marked, known[piece], r_s[piece], rr_ms)
    ).T
    least = _LIKELY_IRREGULAR if marked.has_waves else _LIKELY_BY_TIMING
    is_likely = Neighbours(r_s, *_IRREGULAR_SMOOTHING).mean(irregular) > least
    for start, stop in runs_of(is_likely):
        is_long = stop - start >= min(_SHORTEST_RUN, len(known))
        if stop - start >= _FEWEST_FOR_IRREGULAR and (
            is_long or np.ptp(r_s[start:stop]) > _SHORTEST_RUN_S
        ):
            atria.is_irregular[known[start] : known[stop - 1] + 1] = True
    has_many_leads = len(used_leads(marked.leads)) >= _MANY_LEADS
    least = _LIKELY_NOT_SINUS_IN_MANY if has_many_leads else _LIKELY_NOT_SINUS
    atria.lacks_sinus[known] = Neighbours(r_s, *_SINUS_SMOOTHING).mean(not_sinus) > least
    return atria._replace(lacks_sinus=atria.lacks_sinus | atria.is_irregular)


def _probabilities(marked: Marked, beats: Indices, r_s: Signal, all_rr_ms: Signal) -> Features:
    """A row for each of these beats: of an irregular rhythm, and of any but a sinus rhythm."""
    rr_ms = all_rr_ms[beats]
    disorder = disorder_features(r_s, rr_ms, has_waves=marked.has_waves)
    if not marked.has_waves:
        irregular = shipped_ensemble("irregular_timing").probabilities(disorder)[:, 1]
        is_paced = _is_metronomic(r_s, rr_ms) & (marked.origin.ecg is None)
        return np.column_stack([irregular, np.maximum(irregular, is_paced)])

    def classify(rows: pd.DataFrame, seen: Indices) -> Features:
        features = np.column_stack([disorder[seen], atrial_features(rows, rr_ms[seen])])
        return np.stack(
            [shipped_ensemble(name).probabilities(features) for name in ("irregular", "not_sinus")],
            axis=1,
        )

    probabilities = pooled_across_leads(marked, beats, classify)[:, :, 1]
    if marked.origin.model is None:  # without the wave network's confidence, go by the marks
        has_p = marked.rows["p_peak_s"].notna().to_numpy()[beats]
        nearby = Neighbours(r_s, *_PLAIN_P)
        is_resting = nearby.median(rr_ms) > _SHORTEST_RESTING_MS
        probabilities[is_resting & (nearby.mean(has_p) > _PLAIN_P_SHARE), 1] = 0
    return probabilities


def _is_metronomic(r_s: Signal, rr_ms: Signal) -> np.ndarray:
    nearby = Neighbours(r_s, *_METRONOME)
    usual_ms = nearby.median(rr_ms)
    return (nearby.mean(np.abs(rr_ms - usual_ms)) < _STEADIEST_MS) & (
        usual_ms > _SHORTEST_RESTING_MS
    )
