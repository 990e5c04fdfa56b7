"""Says of each beat whether it is good, or else why not."""

import numpy as np
import pandas as pd

from beatline.analysis.correction.overrides import ManualOverrides
from beatline.analysis.marks.marked import Marked
from beatline.analysis.marks.noise import clipped_beats, incomplete_beats, noisy_beats
from beatline.analysis.rhythm.intervals import with_previous

GOOD = "good"
LOW_RATE = "low_rate"
NOISY = "noisy"
UNCONFIRMED = "unconfirmed"
INSERTED = "inserted"
EXACT = (GOOD, "clipped")
"""The qualities whose R times are exact enough for HRV."""
TIMED = (*EXACT, LOW_RATE, INSERTED)
"""The qualities whose R times can be trusted for a heart rate."""


def judge(marked: Marked, overrides: ManualOverrides) -> np.ndarray:
    """Each beat's quality: the first reason that applies. A type set by a person confirms it."""
    beats = marked.rows
    if marked.activity is None:
        return np.where(beats["inserted"], INSERTED, GOOD)
    if not marked.has_waves:
        return np.full(len(beats), LOW_RATE)
    is_confirmed = beats["confirmed"].to_numpy() | overrides.is_accepted | (overrides.types != "")
    reasons = {
        "gap": incomplete_beats(marked),
        NOISY: noisy_beats(beats, is_confirmed) & ~overrides.is_accepted,
        UNCONFIRMED: ~is_confirmed,
        "clipped": clipped_beats(marked),
    }
    return np.select(list(reasons.values()), list(reasons), GOOD)


def trusted_rr_ms(rr_ms: pd.Series, qualities: pd.Series | np.ndarray) -> pd.Series:
    """The intervals between beats whose times can be trusted; NaN for the rest."""
    is_timed = with_previous(pd.Series(qualities).isin(TIMED))
    return pd.Series(np.where(is_timed, rr_ms.to_numpy(), np.nan), rr_ms.index, name=rr_ms.name)
