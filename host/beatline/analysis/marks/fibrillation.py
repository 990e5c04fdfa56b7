"""Tells P waves from the waves of fibrillation and flutter, by the beats around them.

The network sees a few seconds, and now and then takes one of those for a P wave. So a P wave
needs either a high confidence of its own, or P waves in the beats around it. Those must be clearer
if the beats are irregular or fast.
"""

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d

from beatline.analysis.signal.conditioning import samples
from beatline.ecg import Signal

_NEARBY_BEATS = 9
_IRREGULAR = 0.06  # the median change from one RR interval to the next, as a share of it
_FAST_RR = samples(0.62)  # flutter that is conducted steadily is mostly faster
_PLAIN = 0.92  # confidence that needs no support, as for the sinus beats among ectopic ones
_SUPPORT_IF_REGULAR = 0.1
_SUPPORT_IF_FAST = 0.6
_SUPPORT_IF_IRREGULAR = 0.65


def least_p_confidence(
    beats: Signal, p_confidence: Signal, *, distrusts_fast_rates: bool
) -> Signal:
    """How sure a P wave near each beat must be, given those of the beats (NaN for none)."""
    if len(beats) < 3:
        return np.zeros(len(beats))
    rr = np.diff(beats)
    change = np.pad(np.abs(np.diff(rr)) / rr[1:], 1, mode="edge")
    irregular = median_filter(change, _NEARBY_BEATS, mode="mirror") > _IRREGULAR
    support = uniform_filter1d(np.nan_to_num(p_confidence), _NEARBY_BEATS, mode="mirror")
    fast = median_filter(np.append(rr[0], rr), _NEARBY_BEATS, mode="mirror") < _FAST_RR
    needed = np.select(
        [irregular, fast & distrusts_fast_rates],
        [_SUPPORT_IF_IRREGULAR, _SUPPORT_IF_FAST],
        _SUPPORT_IF_REGULAR,
    )
    return np.where(support > needed, 0.0, _PLAIN)
