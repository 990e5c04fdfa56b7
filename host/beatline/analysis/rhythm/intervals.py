"""How each RR interval compares with those around it."""

import numpy as np

from beatline.analysis.signal.neighbours import Neighbours
from beatline.ecg import Signal

PREMATURE = 0.82  # of the usual interval
LATE = 1.5

_NEARBY = (11, 15.0)  # beats, and seconds


def relative_rr(r_s: Signal, rr_ms: Signal) -> Signal:
    """Each interval as a share of the usual one.

    That is the local median of pairs' means, in which a short and a long interval cancel.
    """
    pairs_ms = (rr_ms + np.append(np.nan, rr_ms)[:-1]) / 2
    return rr_ms / Neighbours(r_s, *_NEARBY).median(pairs_ms)


def with_previous(flags: np.ndarray) -> np.ndarray:
    """Which intervals have a flagged beat at both ends."""
    return flags & np.append(False, flags)[:-1]
