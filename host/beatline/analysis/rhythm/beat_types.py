"""Gives each beat a type, from its shape, its P wave and its timing."""

import numpy as np
import pandas as pd

from beatline.analysis.rhythm.morphology import shape_features
from beatline.analysis.rhythm.network import Features, Network, as_features, shipped_network
from beatline.analysis.rhythm.timing import timing_features
from beatline.ecg import Indices
from beatline.long_signals import blocks

TYPES = NORMAL, SUPRAVENTRICULAR, VENTRICULAR, UNKNOWN = ("N", "S", "V", "Q")

_ALL = slice(None)
_BEATS_AT_ONCE = 16_384  # some hours, which share their overall usual beat
_CONTEXT_BEATS = 256  # further than any other feature looks
_SURE_OF_NORMAL = 0.7  # one stray beat can double RMSSD, and leaving a few out does no harm
_LIKELY = 0.45
_SURE_IN_NOISE = 0.8


def type_features(
    rr_ms: pd.Series, rows: pd.DataFrame | None, among: Indices | slice = _ALL
) -> Features:
    """The features of the beats that `among` selects from `rr_ms`.

    `rows` holds only those beats. Without it, only the timing is known.
    """
    timing = {name: column[among] for name, column in timing_features(rr_ms).items()}
    return as_features(timing if rows is None else timing | shape_features(rows, timing))


def type_probabilities(
    rr_ms: pd.Series, rows: pd.DataFrame | None, among: Indices | slice = _ALL
) -> Features:
    """A row for each beat, and a column for each of TYPES."""
    beats, network = np.arange(len(rr_ms))[among], _network(rows is not None)

    def of_piece(own: slice) -> Features:
        around = slice(max(0, own.start - _CONTEXT_BEATS), own.stop + _CONTEXT_BEATS)
        first = max(0, beats[around][0] - _CONTEXT_BEATS)
        features = type_features(
            rr_ms.iloc[first : beats[around][-1] + _CONTEXT_BEATS],
            None if rows is None else rows.iloc[around],
            beats[around] - first,
        )
        return network.probabilities(features[own.start - around.start : own.stop - around.start])

    # One piece after another: the work is mostly Python's, so threads would slow it.
    pieces = map(of_piece, blocks(len(beats), _BEATS_AT_ONCE))
    return np.concatenate([np.empty((0, len(TYPES)), np.float32), *pieces])


def decide_types(probabilities: Features, is_noisy: np.ndarray) -> np.ndarray:
    """The likeliest, or UNKNOWN when in doubt."""
    likeliest = probabilities.argmax(axis=1)
    needed = np.where(likeliest == TYPES.index(NORMAL), _SURE_OF_NORMAL, _LIKELY)
    is_sure = probabilities.max(axis=1) > np.where(is_noisy, _SURE_IN_NOISE, needed)
    return np.where(is_sure, np.array(TYPES)[likeliest], UNKNOWN)


def _network(has_shapes: bool) -> Network:
    """Timing alone cannot tell S from V, so its network calls both UNKNOWN."""
    return shipped_network("beat_types" if has_shapes else "beat_timing")
