"""The step that says what each beat and each stretch of time is."""

import sys
from functools import reduce
from typing import NamedTuple

import numpy as np
import pandas as pd

from beatline.analysis.correction.correcting import Corrected
from beatline.analysis.correction.overrides import ManualOverrides
from beatline.analysis.marks.marked import Marked
from beatline.analysis.rhythm import episodes, intervals, quality
from beatline.analysis.rhythm.beat_types import (
    NORMAL,
    SUPRAVENTRICULAR,
    TYPES,
    UNKNOWN,
    VENTRICULAR,
    decide_types,
    type_probabilities,
)
from beatline.analysis.rhythm.irregularity import irregular_beats
from beatline.analysis.rhythm.lead_types import pooled_across_leads
from beatline.analysis.rhythm.readability import Readability, judge_readability
from beatline.analysis.signal.stretches import Stretches, runs_of
from beatline.ecg import Signal

_SHORTEST_VENTRICULAR_RUN = 3


class Rhythm(NamedTuple):
    """`beats` has rr_ms, quality, premature, beat_type and nn_ms for each marked beat."""

    beats: pd.DataFrame
    episodes: pd.DataFrame


def interpret(corrected: Corrected) -> Rhythm:
    """Give each beat its quality and type, and find the episodes."""
    marked, overrides = corrected.marked, corrected.overrides
    r_s, is_timed = marked.rows["r_peak_s"].to_numpy(), not marked.origin.is_too_slow_for_rhythm
    readability = judge_readability(marked, overrides)
    qualities, rr_ms, found = readability
    types, is_irregular = np.full(len(r_s), UNKNOWN), np.zeros(len(r_s), bool)
    if is_timed:
        types, is_irregular = _types_and_irregularity(marked, readability, overrides)
    is_given = overrides.types != ""
    types = np.where(is_given, overrides.types, types)

    lost = reduce(Stretches.union, (found[kind] for kind in episodes.LOST))
    irregular = _spans(r_s, runs_of(is_irregular) - [1, 0])  # with the beat before the first
    sure_types = np.where((qualities == quality.NOISY) & ~is_given, "", types)
    ventricular = _spans(r_s, _ventricular_runs(sure_types))
    found |= {
        episodes.IRREGULAR: irregular.without(lost),
        episodes.VENTRICULAR_RUN: ventricular.without(lost),
    }

    is_normal = pd.Series((types == NORMAL) & np.isin(qualities, quality.EXACT))
    counts = intervals.with_previous(is_normal) & ~is_irregular & ~intervals.late(rr_ms)
    beats = {
        "rr_ms": rr_ms,
        "quality": _words(qualities),
        "premature": intervals.premature(rr_ms) & is_timed,
        "beat_type": _words(types),
        "nn_ms": rr_ms.where(counts),
    }
    return Rhythm(pd.DataFrame(beats), episodes.episodes_table(found, marked.duration_s))


def _types_and_irregularity(
    marked: Marked, readability: Readability, overrides: ManualOverrides
) -> tuple[np.ndarray, np.ndarray]:
    qualities, rr_ms, _ = readability
    rows = marked.rows if marked.has_waves else None
    probabilities = type_probabilities(rr_ms, rows)
    if marked.leads and marked.has_waves:
        probabilities = pooled_across_leads(probabilities, rr_ms, marked)
    is_given = overrides.types != ""
    probabilities[is_given] = overrides.types[is_given, None] == np.array(TYPES)
    is_irregular = irregular_beats(quality.trusted_rr_ms(rr_ms, qualities), rows, probabilities)

    # In an irregular rhythm no beat counts as early, so that probability goes to N.
    early = TYPES.index(UNKNOWN if rows is None else SUPRAVENTRICULAR)
    probabilities[is_irregular, TYPES.index(NORMAL)] += probabilities[is_irregular, early]
    probabilities[is_irregular, early] = 0
    types = decide_types(probabilities, qualities == quality.NOISY)
    return np.where(qualities == quality.INSERTED, UNKNOWN, types), is_irregular


def _words(values: np.ndarray) -> pd.Series:
    """A column whose equal cells share one string."""
    return pd.Series(list(map(sys.intern, values.tolist())), dtype=str)


def _ventricular_runs(types: np.ndarray) -> np.ndarray:
    """Start and stop of each. Once a run is under way, beats in doubt do not break it."""
    sure = np.flatnonzero(types != UNKNOWN)
    runs = [
        (sure[start], sure[stop - 1] + 1) for start, stop in runs_of(types[sure] == VENTRICULAR)
    ]
    shortest = VENTRICULAR * _SHORTEST_VENTRICULAR_RUN
    return np.array([run for run in runs if shortest in "".join(types[slice(*run)])], int).reshape(
        -1, 2
    )


def _spans(r_s: Signal, runs: np.ndarray) -> Stretches:
    """From the first beat of each run to its last."""
    return Stretches.covering(r_s[runs[:, 0]], r_s[runs[:, 1] - 1])
