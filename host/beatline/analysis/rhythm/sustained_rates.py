"""Finds the stretches in which the heart stays fast, or slow."""

import numpy as np

from beatline.analysis.rhythm import episodes
from beatline.analysis.signal.neighbours import Neighbours
from beatline.analysis.signal.stretches import Stretches
from beatline.ecg import Signal

SUSTAINED_S = 30

_NEARBY = (8, 10.0)  # intervals, and seconds. In an even number, bigeminy's short and long cancel
_LONGEST_LAPSE_S = 10  # or a rate that hovers at the limit would make dozens of episodes


def find_sustained_rates(
    r_s: Signal, rr_ms: Signal, missing: Stretches, slow_bpm: float, fast_bpm: float
) -> dict[str, Stretches]:
    """The fast and the slow stretches. None crosses `missing`. Untrusted intervals are NaN."""
    is_trusted = np.isfinite(rr_ms)
    ends_s, rr_s = r_s[is_trusted], rr_ms[is_trusted] / 1000
    nearby_bpm = 60 / Neighbours(ends_s, *_NEARBY).mean(rr_s)

    def sustained(is_beyond: np.ndarray) -> Stretches:
        own_ends_s, own_rr_s = ends_s[is_beyond], rr_s[is_beyond]
        reach = Stretches.covering(own_ends_s - own_rr_s, own_ends_s + _LONGEST_LAPSE_S)
        joined = Stretches(reach.starts_s, reach.stops_s - _LONGEST_LAPSE_S).without(missing)
        so_far_s = np.append(0, np.cumsum(own_rr_s))
        first, stop = np.searchsorted(own_ends_s - own_rr_s / 2, joined)
        beyond_s, length_s = so_far_s[stop] - so_far_s[first], joined.stops_s - joined.starts_s
        return joined.where((beyond_s >= SUSTAINED_S) & (beyond_s > length_s / 2))

    return {
        episodes.FAST_RATE: sustained(nearby_bpm > fast_bpm),
        episodes.SLOW_RATE: sustained(nearby_bpm < slow_bpm),
    }
