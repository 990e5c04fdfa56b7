"""Tells P waves from the waves of atrial fibrillation, by the company that they keep.

The network sees a few seconds, and now and then takes one fibrillation wave for a P wave. A true
P wave is plain, or else one of a series.
"""

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d

from beatline.ecg import Signal

_NEARBY_BEATS = 9
_IRREGULAR = 0.06  # the median change from one RR interval to the next, as a share of it
_PLAIN = 0.92  # confidence that needs no support, as for the sinus beats among ectopic ones
_SUPPORT_IF_REGULAR = 0.1
_SUPPORT_IF_IRREGULAR = 0.65


def least_p_confidence(beats: Signal, p_confidence: Signal) -> Signal:
    """How sure a P wave near each beat must be, given those of the beats (NaN for none)."""
    if len(beats) < 3:
        return np.zeros(len(beats))
    rr = np.diff(beats)
    change = np.pad(np.abs(np.diff(rr)) / rr[1:], 1, mode="edge")
    irregular = median_filter(change, _NEARBY_BEATS, mode="mirror") > _IRREGULAR
    support = uniform_filter1d(np.nan_to_num(p_confidence), _NEARBY_BEATS, mode="mirror")
    needed = np.where(irregular, _SUPPORT_IF_IRREGULAR, _SUPPORT_IF_REGULAR)
    return np.where(support > needed, 0.0, _PLAIN)
