"""The heart rate as a function of time."""

import math

import numpy as np
import pandas as pd

from beatline.analysis.rhythm.beat_types import NORMAL, UNKNOWN
from beatline.analysis.rhythm.episodes import LOST, stretches_of
from beatline.analysis.rhythm.quality import timed_column, trusted_rr_ms
from beatline.analysis.species import species_of
from beatline.ecg import Signal
from beatline.errors import InputError
from beatline.result import Analysis

LONGEST_BRIDGE_S = 5

_MOST_SAMPLES = 50_000_000
_TOUCHING_S = 1e-3


def even_rate(analysis: Analysis, fs: float) -> pd.DataFrame:
    """The heart rate at `fs` times a second, as `Analysis.rate` returns it."""
    if not isinstance(fs, int | float | np.number) or not 0 < fs < math.inf:
        raise InputError(f"The rate is {fs!r}. Give it as a positive number, in Hz.")
    if analysis.duration_s * fs > _MOST_SAMPLES:
        raise InputError(f"A rate of {fs:g} Hz makes over {_MOST_SAMPLES:,} rows. Lower it.")
    time_s = np.arange(math.ceil(analysis.duration_s * fs)) / fs
    bpm, is_bridged = rate_at(analysis, time_s)
    return pd.DataFrame({"time_s": time_s, "heart_rate_bpm": bpm, "interpolated": is_bridged})


def rate_at(analysis: Analysis, time_s: Signal) -> tuple[Signal, np.ndarray]:
    """The rate in bpm, and where it bridges intervals that were left out.

    Each interval's rate stands at its middle, so there is no delay, and straight lines join them.
    Lost time is never bridged. Up to it, the nearest interval's rate holds.
    """
    rr_s = steady_rr_ms(analysis.beats) / 1000
    rows = np.flatnonzero(np.isfinite(rr_s))
    if not len(rows):
        return np.full(time_s.shape, np.nan), np.zeros(time_s.shape, bool)
    ends_s, rr_s = analysis.beats["r_peak_s"].to_numpy(float)[rows], rr_s[rows]
    starts_s, middles_s, own_bpm = ends_s - rr_s, ends_s - rr_s / 2, 60 / rr_s

    from_s, to_s = ends_s[:-1] + _TOUCHING_S, starts_s[1:] - _TOUCHING_S
    is_hole = np.diff(rows) > 1
    is_bridge = (
        is_hole
        & (to_s - from_s <= LONGEST_BRIDGE_S / species_of(analysis.summary).time_scale)
        & ~stretches_of(analysis.episodes, *LOST).touch(from_s, to_s)
    )
    link = np.searchsorted(middles_s, time_s)  # 0 is before the first middle
    before, after = (link - 1).clip(min=0), link.clip(max=len(rows) - 1)
    bpm = np.select(
        [
            np.pad(~is_hole | is_bridge, 1)[link],
            (time_s >= starts_s[before]) & (time_s <= ends_s[before]),
            (time_s >= starts_s[after]) & (time_s <= ends_s[after]),
        ],
        [np.interp(time_s, middles_s, own_bpm), own_bpm[before], own_bpm[after]],
        np.nan,
    )
    return bpm, np.pad(is_bridge, 1)[link]


def steady_rr_ms(beats: pd.DataFrame) -> Signal:
    """The intervals of the underlying rhythm, be it sinus, irregular or paced; NaN for the rest."""
    types, is_timed = beats["beat_type"].to_numpy(), timed_column(beats)
    is_usual = is_timed & (types == NORMAL)
    is_paced = is_timed & (types == UNKNOWN) & ~beats["premature"].to_numpy(bool)
    counts = np.zeros(len(beats), bool)
    counts[1:] = (is_usual[1:] & is_usual[:-1]) | (is_paced[1:] & is_paced[:-1])
    return np.where(counts, trusted_rr_ms(beats), np.nan)
