"""The step that says what each beat and each stretch of time is."""

from functools import reduce
from typing import NamedTuple

import numpy as np
import pandas as pd

from beatline.analysis.correction.correcting import Corrected
from beatline.analysis.marks.marked import Marked
from beatline.analysis.rhythm import episodes, quality
from beatline.analysis.rhythm.atria import classify_atria
from beatline.analysis.rhythm.beat_types import (
    NORMAL,
    SUPRAVENTRICULAR,
    UNKNOWN,
    decide_types,
    type_probabilities,
)
from beatline.analysis.rhythm.patterns import find_patterns
from beatline.analysis.rhythm.quality import assess_quality, words
from beatline.analysis.rhythm.sustained_rates import find_sustained_rates
from beatline.analysis.rhythm.timing import LATE, PREMATURE, relative_rr, with_previous
from beatline.analysis.signal.neighbours import Neighbours
from beatline.analysis.signal.stretches import Stretches, runs_of
from beatline.ecg import Signal

_VAGUE_END_S = 8  # an irregular episode may really go on for this much longer
_SLIVER_S = 0.1  # what is left of one that a person lifted, as a file rounds its ends
_AROUND, _MANY_EARLY = (21, 30.0), 1 / 3  # beats and seconds, and their share


class Rhythm(NamedTuple):
    """What each beat and each stretch of time is.

    `beats` has rr_ms, quality, timed, premature, beat_type, nn_ms and lacks_sinus.
    """

    beats: pd.DataFrame
    episodes: pd.DataFrame


def interpret(corrected: Corrected) -> Rhythm:
    """Say how far each beat can be trusted, give it a type, and find the episodes."""
    marked, given_types = corrected.marked, corrected.overrides.types
    beats, found = assess_quality(marked, corrected.overrides)
    r_s, rr_ms = marked.rows["r_peak_s"].to_numpy(), beats["rr_ms"].to_numpy()
    irregular, is_irregular, lacks_sinus = _atria(corrected, beats)
    types = np.where(given_types != "", given_types, _types(marked, beats, is_irregular))

    lost = reduce(Stretches.union, (found[kind] for kind in episodes.LOST))
    missing = found[episodes.NO_SIGNAL].union(found[episodes.EXCLUDED])
    slow_bpm, fast_bpm = (bpm / marked.time_scale for bpm in marked.origin.species.usual_bpm)
    found |= {
        episodes.IRREGULAR: irregular.without(lost),
        **find_patterns(r_s, types, lost, fast_bpm),
        **find_sustained_rates(r_s, quality.trusted_rr_ms(beats), missing, slow_bpm, fast_bpm),
    }

    relative = relative_rr(r_s, rr_ms)
    is_exact = (beats["timed"] & (beats["quality"] != quality.LOW_RATE)).to_numpy()
    is_near_irregular = irregular.touch(r_s - _VAGUE_END_S, r_s + _VAGUE_END_S)
    is_sinus = _ends_within(corrected.overrides.regular, r_s) | ~(lacks_sinus | is_near_irregular)
    is_late = (relative > LATE) & ~_is_sinus_among_early_beats(r_s, types, given_types)
    is_nn = with_previous(is_exact & (types == NORMAL)) & is_sinus & ~is_late
    beats = beats.assign(
        premature=(relative < PREMATURE) & (not marked.origin.is_too_slow_for_rhythm),
        beat_type=words(types),
        nn_ms=np.where(is_nn, rr_ms, np.nan),
        lacks_sinus=lacks_sinus,
    )
    return Rhythm(beats, episodes.episodes_table(found, marked.duration_s))


def _atria(corrected: Corrected, beats: pd.DataFrame) -> tuple[Stretches, np.ndarray, np.ndarray]:
    """The irregular time, and which intervals are in it and which lack a sinus rhythm."""
    marked, given = corrected.marked, corrected.overrides
    r_s = marked.rows["r_peak_s"].to_numpy()
    is_irregular, lacks_sinus = classify_atria(marked, quality.trusted_rr_ms(beats))
    found = _spans(r_s, runs_of(is_irregular) - [1, 0])  # with the beat before the first
    is_set, is_lifted = _ends_within(given.irregular, r_s), _ends_within(given.regular, r_s)
    left = found.without(given.regular)
    return (
        left.where(left.stops_s - left.starts_s > _SLIVER_S).union(given.irregular),
        (is_irregular & ~is_lifted) | is_set,
        (lacks_sinus & ~is_lifted) | is_set,
    )


def _ends_within(stretches: Stretches, r_s: Signal) -> np.ndarray:
    """Which beats end an interval whose middle lies in these stretches."""
    middles_s = (r_s + np.append(r_s[:1], r_s[:-1])) / 2
    return stretches.touch(middles_s, middles_s)


def _types(marked: Marked, beats: pd.DataFrame, is_irregular: np.ndarray) -> np.ndarray:
    """Each beat's type. What may be no beat at all gets none."""
    probabilities = type_probabilities(marked, beats["rr_ms"].to_numpy(), is_irregular)
    qualities, is_timed = beats["quality"].to_numpy(), beats["timed"].to_numpy()
    types = decide_types(probabilities, (qualities == quality.NOISY) | ~is_timed)
    is_typed = is_timed | np.isin(qualities, (quality.UNCONFIRMED, quality.GAP))
    return np.where(is_typed, types, UNKNOWN)


def _is_sinus_among_early_beats(r_s: Signal, types: np.ndarray, given: np.ndarray) -> np.ndarray:
    """Intervals between beats that a person called N, where S beats set what is usual."""
    is_given = with_previous(given == NORMAL)
    if not is_given.any():
        return is_given
    share = Neighbours(r_s, *_AROUND).mean(types == SUPRAVENTRICULAR)
    return is_given & (share > _MANY_EARLY)


def _spans(r_s: Signal, runs: np.ndarray) -> Stretches:
    """The time from the first beat of each run to its last."""
    return Stretches.covering(r_s[runs[:, 0]], r_s[runs[:, 1] - 1])
