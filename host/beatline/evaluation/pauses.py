"""Scores the pauses that `analyze` reports against a record's annotated beats."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from beatline.analysis.pipeline import analyze
from beatline.analysis.rhythm.episodes import PAUSE
from beatline.analysis.signal.stretches import Stretches
from beatline.evaluation.beats import read_leads, read_reference_beats

_MARGIN_S = 0.3
_SHORTEST_S = 2.0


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
