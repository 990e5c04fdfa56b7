"""Says which beats' waves and times can be trusted, and what the stretches without them are."""

import sys

import numpy as np
import pandas as pd

from beatline.analysis.correction.correcting import ManualOverrides
from beatline.analysis.marks.marked import Marked
from beatline.analysis.marks.noise import clipped_beats, cut_qrs, incomplete_beats, noisy_beats
from beatline.analysis.marks.silence import LONG_S, find_silences
from beatline.analysis.marks.time_score import well_timed_beats
from beatline.analysis.rhythm import episodes
from beatline.analysis.rhythm.timing import LATE, PREMATURE, relative_rr, with_previous
from beatline.analysis.signal.neighbours import Neighbours
from beatline.analysis.signal.stretches import Stretches
from beatline.ecg import Signal

_ROOM_FOR_A_BEAT = 1.6  # times the intervals nearby
_STEADY = 0.05
_NEARBY = (9, 8.0)  # beats, and seconds

GOOD = "good"
LOW_RATE = "low_rate"
INSERTED = "inserted"
GAP = "gap"
NOISY = "noisy"
UNCONFIRMED = "unconfirmed"
CLIPPED = "clipped"

_CLEAN = (GOOD, CLIPPED)


def assess_quality(
    marked: Marked, overrides: ManualOverrides
) -> tuple[pd.DataFrame, dict[str, Stretches]]:
    """Each beat's `rr_ms`, `quality` and `timed`; and the lost time and the pauses, by kind."""
    r_s, gaps = marked.rows["r_peak_s"].to_numpy(), marked.faults.gaps.union(overrides.excluded)
    qualities = wave_qualities(marked, overrides)
    is_timed = timed_beats(marked, qualities, overrides)
    is_noisy = qualities == NOISY
    is_judged = np.isin(qualities, (NOISY, UNCONFIRMED, LOW_RATE))
    is_doubted = is_judged & ~is_timed & (not marked.origin.is_too_slow_for_rhythm)
    is_lost = is_doubted & (qualities != UNCONFIRMED)  # in a clean signal, one is no loss
    ends_rest, unreadable = find_silences(marked, is_lost, ~is_doubted, gaps)

    # Each interval belongs to the beat that ends it.
    last_s = np.append(np.nan, r_s)[:-1]
    is_broken = gaps.touch(last_s, r_s) | ((r_s - last_s > LONG_S) & ~ends_rest)
    rr_ms = np.where(is_broken, np.nan, 1000 * (r_s - last_s))
    hides_beat = _may_hide_a_beat(r_s, rr_ms, is_noisy) & ~ends_rest
    rr_ms[hides_beat] = np.nan
    ends_pause = ends_rest & (relative_rr(r_s, rr_ms) > LATE)  # and is not just slow
    ends_pause &= marked.activity is not None  # a list cannot tell one from missed beats
    found = {
        episodes.NO_SIGNAL: marked.faults.gaps,
        episodes.UNREADABLE: unreadable.union(Stretches(last_s[hides_beat], r_s[hides_beat])),
        episodes.PAUSE: Stretches(last_s[ends_pause], r_s[ends_pause]),
        episodes.EXCLUDED: overrides.excluded,
    }
    return pd.DataFrame({"rr_ms": rr_ms, "quality": words(qualities), "timed": is_timed}), found


def words(values: np.ndarray) -> pd.Series:
    """A column whose equal cells share one string."""
    return pd.Series(list(map(sys.intern, values.tolist())), dtype=str)


def _may_hide_a_beat(r_s: Signal, rr_ms: Signal, is_noisy: np.ndarray) -> np.ndarray:
    """Which intervals are far too long, with noise about and no early beat before them."""
    nearby = Neighbours(r_s, *_NEARBY)
    shares = rr_ms / nearby.median(rr_ms)
    follows_early = np.append(np.nan, shares)[:-1] < PREMATURE
    is_steady = nearby.median(np.abs(shares - 1)) < _STEADY
    is_in_noise = ~with_previous(~is_noisy) | (is_steady & (nearby.mean(is_noisy) > 0))
    return (shares > _ROOM_FOR_A_BEAT) & ~follows_early & is_in_noise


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
    """Which beats are timed. In an earlier release's table, their quality says so."""
    column = beats["timed"] if "timed" in beats else beats["quality"].isin((*_CLEAN, LOW_RATE))
    return column.to_numpy(bool)
