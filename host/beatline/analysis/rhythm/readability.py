"""Says which beats and intervals can be trusted, and what the stretches without them are."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from beatline.analysis.marks.marking import Marked
from beatline.analysis.rhythm import episodes, intervals, quality
from beatline.analysis.rhythm.pause_evidence import AFTER_R_S, BEFORE_R_S, are_still
from beatline.analysis.rhythm.verdicts import Verdicts
from beatline.analysis.signal.stretches import Stretches
from beatline.ecg import Signal

_LONG_S = 2.0  # a longer time without a beat needs explaining


class Readability(NamedTuple):
    qualities: np.ndarray
    rr_ms: pd.Series
    stretches: dict[str, Stretches]


def judge_readability(
    marked: Marked, verdicts: Verdicts | None = None, *, is_timed: bool = True
) -> Readability:
    verdicts = verdicts or Verdicts.none(len(marked.rows))
    r_s, gaps = marked.rows["r_peak_s"].to_numpy(), marked.damage.gaps.union(verdicts.excluded)
    qualities = quality.judge(marked, verdicts)
    is_noisy = qualities == quality.NOISY

    # Each interval belongs to the beat that ends it.
    last_s = np.append(np.nan, r_s)[:-1]
    is_broken = gaps.touch(last_s, r_s)
    is_long, is_still = r_s - last_s > _LONG_S, np.zeros(len(r_s), bool)
    is_bounded = intervals.with_previous(pd.Series(~is_noisy)).to_numpy()
    suspects = np.flatnonzero(is_long & is_bounded & ~is_broken & is_timed)
    is_still[suspects] = are_still(marked, suspects - 1)
    rr_ms = pd.Series(1000 * (r_s - last_s)).mask(is_broken | (is_long & ~is_still))

    rests = Stretches(last_s[is_still], r_s[is_still])
    sure_s = r_s[~is_noisy & (qualities != quality.UNCONFIRMED)]
    unreadable = _long_without_beats(sure_s, gaps, marked.duration_s).without(rests)
    unreadable = unreadable.union(episodes.time_of_beats(r_s, is_noisy, marked.duration_s))
    found = {
        episodes.NO_SIGNAL: marked.damage.gaps,
        episodes.UNREADABLE: unreadable.without(gaps),
        episodes.PAUSE: rests.where(intervals.late(rr_ms).to_numpy()[is_still]),  # not just slow
        episodes.EXCLUDED: verdicts.excluded,
    }
    return Readability(qualities, rr_ms, found)


def _long_without_beats(r_s: Signal, gaps: Stretches, duration_s: float) -> Stretches:
    """Long stretches with no beat, gaps included, less the waves of the beats on either side."""
    from_s, to_s = np.append(-AFTER_R_S, r_s), np.append(r_s, duration_s + BEFORE_R_S)
    live_s = np.diff(_live_time_s(np.concatenate([[0], r_s, [duration_s]]), gaps))
    is_long = (live_s > _LONG_S) | (len(r_s) == 0)
    return Stretches.covering(from_s[is_long] + AFTER_R_S, to_s[is_long] - BEFORE_R_S)


def _live_time_s(times_s: Signal, gaps: Stretches) -> Signal:
    """How much signal there has been up to each time."""
    if len(gaps.starts_s) == 0:
        return times_s
    lengths_s = gaps.stops_s - gaps.starts_s
    missing_s = np.column_stack([np.cumsum(lengths_s) - lengths_s, np.cumsum(lengths_s)])
    return times_s - np.interp(times_s, np.column_stack(gaps).ravel(), missing_s.ravel())
