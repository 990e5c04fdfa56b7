"""The heart rate around brief events, and the point of the cardiac cycle at which each fell."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from beatline.analysis.measures.rate import rate_at, steady_rr_ms
from beatline.analysis.rhythm.quality import GOOD
from beatline.analysis.species import species_of
from beatline.ecg import Event, Signal
from beatline.errors import InputError
from beatline.result import Analysis

_MOST_ROWS = 10_000_000
_LEAST_BASELINE_SHARE = 0.5
_ROUNDED = ("heart_rate_bpm", "change_bpm", "baseline_bpm", "cardiac_phase")


def rate_around(
    analysis: Analysis, events: Sequence[Event], before_s: float, after_s: float
) -> pd.DataFrame:
    """A row for each event and time step. docs/events.md describes the columns."""
    fs = species_of(analysis.summary).tachogram_hz
    steps_s = _steps_s(before_s, after_s, fs, len(events))
    onsets_s = np.array([event.onset_s for event in events], float)
    bpm, is_bridged = rate_at(analysis, onsets_s[:, None] + steps_s)
    is_before = steps_s < 0 if steps_s[0] < 0 else steps_s == 0
    baseline_bpm = _baseline_bpm(np.where(is_bridged, np.nan, bpm)[:, is_before])
    of_events = pd.DataFrame(
        {
            "event": np.arange(len(events)),
            "note": pd.Series([event.label for event in events], dtype=str),
            "onset_s": onsets_s,
            "baseline_bpm": baseline_bpm,
            **_cardiac_phase(analysis.beats, onsets_s),
        }
    )
    table = of_events.loc[of_events.index.repeat(len(steps_s))].reset_index(drop=True)
    table.insert(3, "relative_time_s", np.tile(steps_s, len(events)))
    table.insert(4, "heart_rate_bpm", bpm.ravel())
    table.insert(5, "change_bpm", (bpm - baseline_bpm[:, None]).ravel())
    table.insert(6, "interpolated", is_bridged.ravel())
    return table.round(dict.fromkeys(_ROUNDED, 4))


def _steps_s(before_s: float, after_s: float, fs: float, events: int) -> Signal:
    """The times around an event, of which one is the onset itself."""
    for value in (before_s, after_s):
        if not isinstance(value, int | float | np.number) or not 0 <= value < math.inf:
            raise InputError(
                f"The time around an event is {value!r}. Give the seconds before it and after it "
                "as two numbers, neither of them negative."
            )
    if (before_s + after_s) * fs * max(1, events) > _MOST_ROWS:
        raise InputError(f"That makes over {_MOST_ROWS:,} rows. Take less time around each event.")
    return np.arange(-int(before_s * fs + 1e-9), int(after_s * fs + 1e-9) + 1) / fs


def _baseline_bpm(before_bpm: Signal) -> Signal:
    """The mean of each row, unless most of it is unknown."""
    known = np.isfinite(before_bpm).sum(axis=1)
    is_enough = known >= _LEAST_BASELINE_SHARE * before_bpm.shape[1]
    return np.nansum(before_bpm, axis=1) / np.where(is_enough, known, np.nan)


def _cardiac_phase(beats: pd.DataFrame, onsets_s: Signal) -> dict[str, object]:
    """Where in the cycle each onset falls, if within an interval of the underlying rhythm."""
    r_s = beats["r_peak_s"].to_numpy(float)
    following = np.searchsorted(r_s, onsets_s, "right")
    rr_ms = np.append(steady_rr_ms(beats), np.nan)[following]
    since_ms = 1000 * (onsets_s - np.append(np.nan, r_s)[following])
    since_ms[np.isnan(rr_ms)] = np.nan
    t_off_s = np.append(np.nan, beats["t_off_s"].where(beats["quality"] == GOOD))[following]
    part = pd.Series(np.where(onsets_s < t_off_s, "systole", "diastole"), dtype=str)
    return {
        "cardiac_phase": since_ms / rr_ms,
        "since_r_ms": since_ms,
        "cycle_part": part.where(np.isfinite(t_off_s + since_ms)),
    }
