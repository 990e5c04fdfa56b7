"""QT and the ST level through a recording, as medians of the usual beats in even steps of time."""

import numpy as np
import pandas as pd

from beatline.analysis.measures.summary import is_usual
from beatline.analysis.rhythm.beat_types import NORMAL
from beatline.analysis.signal.neighbours import known_median
from beatline.analysis.species import HUMAN, species_of
from beatline.ecg import Ecg, Signal
from beatline.long_signals import release
from beatline.result import Analysis

ST_AFTER_QRS_S = 0.06
FEWEST_BEATS = 8
"""A step with fewer measured beats has no figure."""

_STEPS_S = (15, 30, 60, 120, 300, 600, 1800)
_FEWEST_STEPS, _MOST_STEPS = 8, 400
_LEVEL_BEFORE_QRS_S = 0.02
_LEVEL_S = 0.02  # a level is a mean over this long, which is one period of mains or a little more


def trend_step_s(duration_s: float) -> float:
    return next((step for step in _STEPS_S if duration_s <= _MOST_STEPS * step), _STEPS_S[-1])


def wave_trends(analysis: Analysis) -> pd.DataFrame:
    """A row for each step, with `start_s`, `qt_ms`, `qtc_ms` and `st_level` in the signal's units.

    A short recording has no rows. Where the summary withholds QT or QRS, so does the trend. Only a
    human's N beats have an ST level: a rodent has no ST segment, and pacing displaces it.
    """
    summary, step_s = analysis.summary, trend_step_s(analysis.duration_s)
    is_long = analysis.duration_s >= _FEWEST_STEPS * step_s
    starts_s = np.arange(0, analysis.duration_s if is_long else 0, step_s)
    columns = ["r_peak_s", "qrs_on_s", "qrs_off_s", "qt_ms", "qtc_ms"]
    usual = is_usual(analysis.beats)
    r_s, on_s, off_s, qt_ms, qtc_ms = analysis.beats[columns][usual].to_numpy(float).T
    is_normal = (analysis.beats["beat_type"][usual] == NORMAL).all()
    has_st = is_normal and species_of(summary) == HUMAN and summary["qrs_ms"] is not None

    def row(start_s: float) -> tuple[float, ...]:
        own = slice(*np.searchsorted(r_s, [start_s, start_s + step_s]))
        st_level = _st_level(analysis.ecg, r_s[own], on_s[own], off_s[own]) if has_st else np.nan
        return start_s, _median(qt_ms[own]), _median(qtc_ms[own]), st_level

    table = pd.DataFrame(
        map(row, starts_s), columns=["start_s", "qt_ms", "qtc_ms", "st_level"], dtype=float
    )
    return table.assign(**{name: np.nan for name in ("qt_ms", "qtc_ms") if summary[name] is None})


def _st_level(ecg: Ecg, r_s: Signal, on_s: Signal, off_s: Signal) -> float:
    """Above the PR segment, in the unfiltered signal: the median cancels wander and bends nothing.

    The bounds are the step's medians, as a single beat's would move with its noise.
    """
    before_s = _median(on_s - r_s) - _LEVEL_BEFORE_QRS_S
    after_s = _median(off_s - r_s) + ST_AFTER_QRS_S
    if np.isnan(before_s + after_s):
        return np.nan
    rises = _levels(ecg, r_s + after_s) - _levels(ecg, r_s + before_s)
    release()
    return _median(rises)


def _levels(ecg: Ecg, times_s: Signal) -> Signal:
    count = max(1, round(_LEVEL_S * ecg.fs))
    firsts = np.rint(times_s * ecg.fs - (count - 1) / 2).astype(int)
    return ecg.signal.take(firsts[:, None] + np.arange(count), mode="clip").mean(axis=1)


def _median(values: Signal) -> float:
    return known_median(values) if np.isfinite(values).sum() >= FEWEST_BEATS else np.nan
