"""Says of each beat whether it is good, or else why not."""

import numpy as np
import pandas as pd
from scipy.ndimage import median_filter, uniform_filter1d

from beatline.analysis.marks.marking import Marked
from beatline.analysis.marks.shapes import HALF_QRS_S
from beatline.analysis.rhythm.intervals import with_previous
from beatline.analysis.rhythm.verdicts import Verdicts

GOOD = "good"
LOW_RATE = "low_rate"
NOISY = "noisy"
UNCONFIRMED = "unconfirmed"
INSERTED = "inserted"
EXACT = (GOOD, "clipped")
"""The qualities whose R times are exact enough for HRV."""
TIMED = (*EXACT, LOW_RATE, INSERTED)
"""The qualities whose R times can be trusted for a heart rate."""

_BEFORE_R_S = 0.25  # a beat's extent, where its waves have no bounds
_AFTER_R_S = 0.40
_LOUDEST_NOISE = 0.12  # of the QRS's size
_LEAST_LIKENESS = 0.9
_LEAST_CONFIRMED_SHARE = 0.4
_LARGEST_SWING = 4.0  # times the size of the beats around
_NEARBY_BEATS = 7


def judge(marked: Marked, verdicts: Verdicts) -> np.ndarray:
    """Each beat's quality: the first reason that applies. A type set by a person confirms it."""
    beats, damage, duration_s = marked.rows, marked.damage, marked.duration_s
    if marked.activity is None:
        return np.where(beats["inserted"], INSERTED, GOOD)
    if not marked.has_waves:
        return np.full(len(beats), LOW_RATE)
    r_s = beats["r_peak_s"].to_numpy()
    from_s = np.fmin(beats["p_on_s"].to_numpy(), r_s - _BEFORE_R_S)
    to_s = np.fmax(beats["t_off_s"].to_numpy(), r_s + _AFTER_R_S)
    cut_off = np.minimum(r_s, duration_s - r_s) < HALF_QRS_S  # what is left may be only Q or S
    is_confirmed = beats["confirmed"].to_numpy() | verdicts.is_accepted | (verdicts.types != "")
    reasons = {
        "gap": damage.gaps.touch(from_s, to_s) | cut_off,
        NOISY: _noisy(beats, is_confirmed) & ~verdicts.is_accepted,
        UNCONFIRMED: ~is_confirmed,
        "clipped": damage.clips.touch(from_s, to_s),
    }
    return np.select(list(reasons.values()), list(reasons), GOOD)


def trusted_rr_ms(rr_ms: pd.Series, qualities: pd.Series | np.ndarray) -> pd.Series:
    """The intervals between beats whose times can be trusted; NaN for the rest."""
    is_timed = with_previous(pd.Series(qualities).isin(TIMED))
    return pd.Series(np.where(is_timed, rr_ms.to_numpy(), np.nan), rr_ms.index, name=rr_ms.name)


def _noisy(beats: pd.DataFrame, is_confirmed: np.ndarray) -> np.ndarray:
    # One odd beat among regular ones is ectopic. Where most are odd, they are noise.
    odd = (
        median_filter(beats["likeness"].to_numpy(), _NEARBY_BEATS, mode="mirror") < _LEAST_LIKENESS
    )
    usual_size = median_filter(beats["size"].to_numpy(), 3 * _NEARBY_BEATS, mode="mirror")
    huge = beats["swing"].to_numpy() > _LARGEST_SWING * usual_size
    confirmed_share = uniform_filter1d(is_confirmed.astype(float), _NEARBY_BEATS, mode="mirror")
    by_chance = is_confirmed & (confirmed_share < _LEAST_CONFIRMED_SHARE)
    return odd | huge | by_chance | (beats["noise"].to_numpy() > _LOUDEST_NOISE)
