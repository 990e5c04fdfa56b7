"""Two questions about each beat: can its waves be measured, and can its R time be trusted?"""

import numpy as np
import pandas as pd

from beatline.analysis.correction.overrides import ManualOverrides
from beatline.analysis.marks.marked import Marked
from beatline.analysis.marks.noise import clipped_beats, cut_qrs, incomplete_beats, noisy_beats
from beatline.analysis.marks.time_score import well_timed_beats
from beatline.analysis.rhythm.intervals import with_previous
from beatline.ecg import Signal

GOOD = "good"
LOW_RATE = "low_rate"
INSERTED = "inserted"
GAP = "gap"
NOISY = "noisy"
UNCONFIRMED = "unconfirmed"
CLIPPED = "clipped"

_CLEAN = (GOOD, CLIPPED)


def wave_qualities(marked: Marked, overrides: ManualOverrides) -> np.ndarray:
    """Each beat's quality: the first reason that applies. A type set by a person confirms it."""
    rows = marked.rows
    if marked.activity is None:
        return np.where(rows["inserted"], INSERTED, GOOD)
    if not marked.has_waves:
        return np.full(len(rows), LOW_RATE)
    is_confirmed = rows["confirmed"].to_numpy() | overrides.is_accepted | (overrides.types != "")
    reasons = {
        GAP: incomplete_beats(marked),
        NOISY: noisy_beats(rows, is_confirmed) & ~overrides.is_accepted,
        UNCONFIRMED: ~is_confirmed,
        CLIPPED: clipped_beats(marked),
    }
    return np.select(list(reasons.values()), list(reasons), GOOD)


def timed_beats(marked: Marked, qualities: np.ndarray, overrides: ManualOverrides) -> np.ndarray:
    """Which R times can be trusted: those of clean beats, and of others that score well."""
    is_clean = np.isin(qualities, _CLEAN)
    if marked.activity is None or marked.origin.is_too_slow_for_rhythm:
        return is_clean
    return is_clean | ((well_timed_beats(marked.rows) | overrides.is_accepted) & ~cut_qrs(marked))


def trusted_rr_ms(beats: pd.DataFrame) -> Signal:
    """The intervals that count in a heart rate; NaN for the rest.

    A beat that was put into a list has no time of its own, but it did happen.
    """
    counts = with_previous(timed_column(beats) | (beats["quality"].to_numpy() == INSERTED))
    return np.where(counts, beats["rr_ms"].to_numpy(float), np.nan)


def timed_column(beats: pd.DataFrame) -> np.ndarray:
    """A table that an earlier release wrote lacks it, and had the quality answer for it."""
    column = beats["timed"] if "timed" in beats else beats["quality"].isin((*_CLEAN, LOW_RATE))
    return column.to_numpy(bool)
