"""Scores beat types, and the episodes and RMSSD that follow from them, against annotations."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from beatline.analysis.pipeline import analyze
from beatline.analysis.signal.stretches import Stretches
from beatline.ecg import Signal
from beatline.evaluation.annotations import rhythm_episodes
from beatline.evaluation.beats import ReferenceBeats, read_leads, read_reference_beats
from beatline.evaluation.episodes import EpisodeScore, score_episodes
from beatline.evaluation.matching import Score, match_marks
from beatline.result import Analysis

AAMI_TYPES = dict.fromkeys("NLRBej", "N") | dict.fromkeys("AaJS", "S") | dict.fromkeys("VE", "V")
PACED = "/"

_WITHOUT_SINUS_RHYTHM = ("AFIB", "AFL")


class TypeScore(NamedTuple):
    """The scores of one record that is not paced.

    Attributes:
        types: The scores of S and V.
        true_rmssd_ms: From the annotated N-to-N intervals; NaN with fibrillation or flutter.
        other_share: The share of the annotated beats that are not N.
    """

    types: dict[str, Score]
    rmssd_ms: float
    true_rmssd_ms: float
    hrv_reliable: bool
    other_share: float
    episodes: dict[str, EpisodeScore]

    @property
    def is_near(self) -> bool:
        return abs(self.rmssd_ms - self.true_rmssd_ms) <= max(0.2 * self.true_rmssd_ms, 5)

    @property
    def is_inflated(self) -> bool:
        return self.rmssd_ms > max(1.5 * self.true_rmssd_ms, self.true_rmssd_ms + 5)


def score_types(record: Path, analysis: Analysis | None = None) -> TypeScore | None:
    """Score `analysis`, by default that of the first channel. None if the record is paced."""
    reference = read_reference_beats(record)
    if PACED in reference.symbols:
        return None
    if analysis is None:
        leads, fs = read_leads(record)
        analysis = analyze(leads[0], fs)
    true_types = aami_types(reference)
    has_hrv = not reference.flutter_s and not any(
        rhythm_episodes(record, rhythm) for rhythm in _WITHOUT_SINUS_RHYTHM
    )
    rmssd_ms = analysis.summary["rmssd_ms"]
    return TypeScore(
        _type_scores(reference, true_types, analysis),
        np.nan if rmssd_ms is None else rmssd_ms,
        _rmssd_ms(reference.times_s, true_types == "N") if has_hrv else np.nan,
        analysis.summary["hrv_reliable"],
        float(np.mean(true_types != "N")),
        score_episodes(record, reference, true_types, analysis.episodes),
    )


def aami_types(reference: ReferenceBeats) -> np.ndarray:
    """N, S or V for each beat, or "" for one of another class."""
    return np.array([AAMI_TYPES.get(symbol, "") for symbol in reference.symbols])


def _type_scores(
    reference: ReferenceBeats, true_types: np.ndarray, analysis: Analysis
) -> dict[str, Score]:
    """The scores of V and S.

    Beats that were missed or invented count as errors. Beats of other AAMI classes, and those in
    ventricular flutter, are ignored.
    """
    r_s, types = analysis.beats["r_peak_s"].to_numpy(), analysis.beats["beat_type"].to_numpy()
    true, found = match_marks(reference.times_s, r_s)
    counts = ~Stretches.of_spans(reference.flutter_s).touch(r_s, r_s)
    counts[found[true_types[true] == ""]] = False
    scores = {}
    for kind in "VS":
        agree = (true_types[true] == kind) & (types[found] == kind)
        scores[kind] = Score(
            1000 * (r_s[found] - reference.times_s[true])[agree],
            missed=int(np.sum(true_types == kind) - agree.sum()),
            invented=int(np.sum(counts & (types == kind)) - agree[counts[found]].sum()),
        )
    return scores


def _rmssd_ms(times_s: Signal, is_normal: np.ndarray) -> float:
    all_normal = is_normal[:-2] & is_normal[1:-1] & is_normal[2:]
    changes_ms = 1000 * np.diff(times_s, 2)[all_normal]
    return float(np.sqrt(np.mean(changes_ms**2))) if len(changes_ms) else np.nan
