"""Scores the `irregular` episodes against annotated atrial fibrillation."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import wfdb

from beatline.analysis.pipeline import analyze, analyze_intervals
from beatline.analysis.rhythm.episodes import IRREGULAR, stretches_of
from beatline.analysis.signal.stretches import Stretches
from beatline.ecg import Signal
from beatline.evaluation.annotations import rhythm_episodes
from beatline.evaluation.beats import read_leads, read_reference_beats


class TimeScore(NamedTuple):
    """Seconds of annotated fibrillation and of other rhythms, and how many of each were flagged."""

    fibrillation_s: float
    found_s: float
    other_s: float
    false_s: float


def is_mostly_irregular(strip: Path) -> bool:
    leads, fs = read_leads(strip)
    return analyze(leads[0], fs).summary["irregular_share"] > 0.5


def beat_times_s(record: Path) -> Signal:
    """The annotated beats. AFDB keeps its beats, which a program found, in a separate .qrs file."""
    if not record.with_suffix(".qrs").exists():
        return np.unique(read_reference_beats(record).times_s)
    marks = wfdb.rdann(str(record), "qrs")
    return np.unique(marks.sample) / float(marks.fs or np.nan)


def fibrillation(record: Path) -> Stretches:
    return Stretches.of_spans(rhythm_episodes(record, "AFIB"))


def score_from_intervals(record: Path) -> TimeScore:
    r_s = beat_times_s(record)
    found = stretches_of(analyze_intervals(1000 * np.diff(r_s)).episodes, IRREGULAR)
    found = Stretches(found.starts_s + r_s[0], found.stops_s + r_s[0])
    other = Stretches(r_s[:1], r_s[-1:]).without(fibrillation(record))
    true = Stretches(r_s[:1], r_s[-1:]).without(other)
    return TimeScore(
        true.total_s, found.without(other).total_s, other.total_s, found.without(true).total_s
    )
