"""Scores a beat detector on MIT-BIH, Noise Stress and PTB."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import wfdb

from beatline.analysis.shannon import detect_beats
from beatline.ecg import Indices, Signal
from beatline.evaluation.annotations import BEAT_SYMBOLS
from beatline.evaluation.databases import database_records
from beatline.evaluation.matching import MATCH_WINDOW_S, Score, score_marks
from beatline.progress import Progress, no_progress

Detect = Callable[[Signal, float], Indices]

_STANDARD_LEADS = 12


class ReferenceBeats(NamedTuple):
    """A record's annotated beats, and its episodes of ventricular flutter, which have none."""

    times_s: Signal
    flutter_s: list[tuple[float, float]]


def score_beats(
    data: Path | None, detect: Detect = detect_beats, progress: Progress = no_progress
) -> dict[str, Score]:
    """The pooled score on each database, by the title of its row."""
    arrhythmia = database_records(data, "mitdb")
    unseen = database_records(data, "mitdb", "test")
    stressed = [r for r in database_records(data, "nstdb") if r.with_suffix(".atr").exists()]
    unlabelled = database_records(data, "ptbdb")

    records = arrhythmia + stressed + unlabelled
    scores: dict[Path, Score] = {}
    for record in records:
        score = score_lead_agreement if record in unlabelled else score_record
        scores[record] = score(record, detect)
        progress(len(scores) / len(records))

    rows = {
        "MIT-BIH": arrhythmia,
        "MIT-BIH, test half": unseen,
        "Noise Stress": stressed,
        "PTB, lead against leads": unlabelled,
    }
    return {title: sum((scores[r] for r in row), Score()) for title, row in rows.items()}


def score_record(record: Path, detect: Detect = detect_beats) -> Score:
    """Score the first channel against the record's annotations, leaving flutter out."""
    leads, fs = read_leads(record)
    reference = read_reference_beats(record)
    found_s = np.sort(detect(leads[0], fs)) / fs
    return score_marks(
        _outside(reference.times_s, reference.flutter_s), _outside(found_s, reference.flutter_s)
    )


def score_lead_agreement(record: Path, detect: Detect = detect_beats) -> Score:
    """Score each standard lead against the beats that most of the twelve agree on."""
    leads, fs = read_leads(record)
    found_s = [np.sort(detect(lead, fs)) / fs for lead in leads[:_STANDARD_LEADS]]
    pooled_s = np.sort(np.concatenate(found_s))
    clusters = np.split(pooled_s, np.flatnonzero(np.diff(pooled_s) > MATCH_WINDOW_S / 2) + 1)
    agreed_s = np.array([np.median(c) for c in clusters if len(c) > len(found_s) / 2])
    return sum((score_marks(agreed_s, lead_s) for lead_s in found_s), Score())


def read_leads(record: Path) -> tuple[Signal, float]:
    """A record's leads, one a row, and their rate."""
    samples, header = wfdb.rdsamp(str(record))
    return np.ascontiguousarray(np.transpose(np.asarray(samples))), float(header["fs"])


def read_reference_beats(record: Path, annotator: str = "atr") -> ReferenceBeats:
    marks = wfdb.rdann(str(record), annotator)
    times_s = np.asarray(marks.sample) / float(marks.fs or np.nan)
    symbols = np.asarray(marks.symbol)
    ends_s = np.append(times_s[symbols == "]"], np.inf)
    flutter_s = [(on_s, ends_s[ends_s >= on_s][0]) for on_s in times_s[symbols == "["]]
    return ReferenceBeats(times_s[np.isin(symbols, list(BEAT_SYMBOLS))], flutter_s)


def _outside(times_s: Signal, spans_s: list[tuple[float, float]]) -> Signal:
    for on_s, off_s in spans_s:
        times_s = times_s[(times_s < on_s) | (times_s > off_s)]
    return times_s
