"""Says which beats and intervals can be trusted, and what the stretches without them are."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from beatline.analysis.correction.overrides import ManualOverrides
from beatline.analysis.marks.marked import Marked
from beatline.analysis.marks.silence import LONG_S, find_silences
from beatline.analysis.rhythm import episodes, intervals, quality
from beatline.analysis.signal.stretches import Stretches


class Readability(NamedTuple):
    qualities: np.ndarray
    rr_ms: pd.Series
    stretches: dict[str, Stretches]


def judge_readability(marked: Marked, overrides: ManualOverrides) -> Readability:
    r_s, gaps = marked.rows["r_peak_s"].to_numpy(), marked.faults.gaps.union(overrides.excluded)
    qualities = quality.judge(marked, overrides)
    is_noisy = qualities == quality.NOISY
    is_sure = ~is_noisy & (qualities != quality.UNCONFIRMED)
    ends_rest, unreadable = find_silences(marked, is_noisy, is_sure, gaps)

    # Each interval belongs to the beat that ends it.
    last_s = np.append(np.nan, r_s)[:-1]
    is_broken = gaps.touch(last_s, r_s) | ((r_s - last_s > LONG_S) & ~ends_rest)
    rr_ms = pd.Series(1000 * (r_s - last_s)).mask(is_broken)
    ends_pause = ends_rest & intervals.late(rr_ms).to_numpy()  # and is not just slow
    found = {
        episodes.NO_SIGNAL: marked.faults.gaps,
        episodes.UNREADABLE: unreadable,
        episodes.PAUSE: Stretches(last_s[ends_pause], r_s[ends_pause]),
        episodes.EXCLUDED: overrides.excluded,
    }
    return Readability(qualities, rr_ms, found)
