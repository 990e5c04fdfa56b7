"""Scores pauses, runs, couplets, bigeminy, trigeminy and sustained rates, episode by episode."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from beatline.analysis.pipeline import analyze
from beatline.analysis.rhythm import episodes
from beatline.analysis.rhythm.episodes import PAUSE
from beatline.analysis.rhythm.patterns import find_patterns
from beatline.analysis.rhythm.sustained_rates import find_sustained_rates
from beatline.analysis.signal.stretches import Stretches
from beatline.analysis.species import HUMAN
from beatline.evaluation.annotations import rhythm_episodes
from beatline.evaluation.beats import ReferenceBeats, read_leads, read_reference_beats
from beatline.evaluation.matching import MATCH_WINDOW_S

_ANNOTATED_RHYTHMS = {
    episodes.VENTRICULAR_RUN: ("VT", "IVR"),
    episodes.BIGEMINY: ("B",),
    episodes.TRIGEMINY: ("T",),
    episodes.SUPRAVENTRICULAR_RUN: ("SVTA",),
}
_WITH_RHYTHMS = "mitdb"
_FUSION, _OTHER = "F", "?"

_MARGIN_S = 0.3
_SHORTEST_S = 2.0


class EpisodeScore(NamedTuple):
    """Counts for one kind. An episode is found, or right, if it overlaps one of the other side."""

    annotated: int
    found: int
    reported: int
    right: int

    @property
    def errors(self) -> int:
        return self.annotated - self.found + self.reported - self.right


def score_episodes(
    record: Path, reference: ReferenceBeats, true_types: np.ndarray, table: pd.DataFrame
) -> dict[str, EpisodeScore]:
    """The scores of a table of episodes, by kind.

    An unmatched episode in ventricular flutter does not count. Nor does a run or couplet with a
    fusion beat in it, which is partly ventricular.
    """
    flutter = Stretches.of_spans(reference.flutter_s)
    fusions_s = reference.times_s[reference.symbols == _FUSION]
    fusions = Stretches.covering(fusions_s - MATCH_WINDOW_S, fusions_s + MATCH_WINDOW_S)
    scores = {}
    for kind, true in _true_episodes(record, reference, true_types).items():
        is_in_a_row = kind in (episodes.VENTRICULAR_RUN, episodes.VENTRICULAR_COUPLET)
        undecided = flutter.union(fusions) if is_in_a_row else flutter
        reported = episodes.stretches_of(table, kind)
        is_right = true.touch(*reported)
        scores[kind] = EpisodeScore(
            annotated=len(true.starts_s),
            found=int(reported.touch(*true).sum()),
            reported=int((is_right | ~undecided.touch(*reported)).sum()),
            right=int(is_right.sum()),
        )
    return scores


def _true_episodes(
    record: Path, reference: ReferenceBeats, true_types: np.ndarray
) -> dict[str, Stretches]:
    """The annotated rhythms where a database has them. Otherwise our rules, on annotated beats."""
    r_s, flutter = reference.times_s, Stretches.of_spans(reference.flutter_s)
    rr_ms = np.where(flutter.touch(r_s[:-1], r_s[1:]), np.nan, 1000 * np.diff(r_s))
    types, (slow_bpm, fast_bpm) = np.where(true_types == "", _OTHER, true_types), HUMAN.usual_bpm
    true = {
        **find_patterns(r_s, types, flutter, fast_bpm),
        **find_sustained_rates(r_s[1:], rr_ms, flutter, slow_bpm, fast_bpm),
    }
    if record.parent.name == _WITH_RHYTHMS:
        for kind, rhythms in _ANNOTATED_RHYTHMS.items():
            spans_s = [span for rhythm in rhythms for span in rhythm_episodes(record, rhythm)]
            true[kind] = Stretches.of_spans(spans_s)
    return true


class PauseScore(NamedTuple):
    """Counts of pauses in one record.

    Attributes:
        false: The reported pauses with a beat or ventricular flutter well inside them.
        annotated: The intervals of over 2 s between annotated beats, outside flutter.
        found: The annotated pauses that hold a reported one that is not false.
    """

    reported: int
    false: int
    annotated: int
    found: int


def score_pauses(record: Path) -> PauseScore:
    leads, fs = read_leads(record)
    episodes = analyze(leads[0], fs).episodes
    from_s, to_s = episodes.loc[episodes["kind"] == PAUSE, ["start_s", "end_s"]].to_numpy().T
    from_s, to_s = from_s + _MARGIN_S, to_s - _MARGIN_S

    reference = read_reference_beats(record)
    beats_s = reference.times_s
    flutter = Stretches.of_spans(reference.flutter_s)
    ending = np.searchsorted(beats_s, to_s)
    is_false = (np.searchsorted(beats_s, from_s) < ending) | flutter.touch(from_s, to_s)
    is_long = (np.diff(beats_s) > _SHORTEST_S) & ~flutter.touch(beats_s[:-1], beats_s[1:])
    found = np.intersect1d(ending[~is_false] - 1, np.flatnonzero(is_long))
    return PauseScore(len(from_s), int(is_false.sum()), int(is_long.sum()), len(found))
