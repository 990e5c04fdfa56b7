"""Gives each beat a type, from its shape, its P wave and its timing."""

import numpy as np
import pandas as pd

from beatline.analysis.ensembles import Features, as_features, shipped_ensemble
from beatline.analysis.marks.marked import Marked
from beatline.analysis.rhythm.morphology import shape_features
from beatline.analysis.rhythm.pooling import pooled_across_leads
from beatline.analysis.rhythm.timing import Columns, could_be_early, timing_features
from beatline.analysis.signal.neighbours import in_pieces
from beatline.ecg import Indices, Signal

TYPES = NORMAL, SUPRAVENTRICULAR, VENTRICULAR, UNKNOWN = ("N", "S", "V", "Q")

CONTEXT_S = 60
"""No type depends on the signal further away than this."""

_SURE_OF_NORMAL = 0.7  # one stray beat can double RMSSD, and leaving a few out does no harm
_LIKELY = 0.45
_SURE_IN_NOISE = 0.8


def type_features(timing: Columns, rows: pd.DataFrame, rr_ms: Signal) -> Features:
    """The inputs of the network of beat types."""
    return as_features(timing | shape_features(rows, timing, rr_ms))


def type_probabilities(marked: Marked, rr_ms: Signal, is_irregular: np.ndarray) -> Features:
    """The probabilities of TYPES, with a row for each beat.

    Timing alone cannot tell S from V, so without waves both are UNKNOWN.
    """
    r_s = marked.rows["r_peak_s"].to_numpy()

    def of_piece(piece: slice) -> Features:
        timing = timing_features(r_s[piece], rr_ms[piece])

        def classify(rows: pd.DataFrame, seen: Indices) -> Features:
            own = {name: column[seen] for name, column in timing.items()}
            features = type_features(own, rows, rr_ms[piece][seen])
            return shipped_ensemble("beat_types").probabilities(features)

        if marked.has_waves:
            probabilities = pooled_across_leads(
                marked, np.arange(piece.start, piece.stop), classify
            )
        else:
            probabilities = shipped_ensemble("beat_timing").probabilities(as_features(timing))
        early = SUPRAVENTRICULAR if marked.has_waves else UNKNOWN
        # In an irregular rhythm no beat counts as early.
        return as_normal(probabilities, early, is_irregular[piece] | ~could_be_early(timing))

    return in_pieces(r_s, CONTEXT_S, of_piece).reshape(-1, len(TYPES))


def as_normal(probabilities: Features, kind: str, which: np.ndarray) -> Features:
    """For these beats, give the probability of a type to NORMAL."""
    probabilities[which, TYPES.index(NORMAL)] += probabilities[which, TYPES.index(kind)]
    probabilities[which, TYPES.index(kind)] = 0
    return probabilities


def decide_types(probabilities: Features, is_noisy: np.ndarray) -> np.ndarray:
    """Each beat's likeliest type, or UNKNOWN if none is likely enough."""
    likeliest = probabilities.argmax(axis=1)
    of_others = np.where(is_noisy, _SURE_IN_NOISE, _LIKELY)
    needed = np.where(likeliest == TYPES.index(NORMAL), _SURE_OF_NORMAL, of_others)
    return np.where(probabilities.max(axis=1) > needed, np.array(TYPES)[likeliest], UNKNOWN)
