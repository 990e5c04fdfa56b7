"""Scores a beat detector against annotations, or in each of twelve leads against the others."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import wfdb
from numpy.typing import NDArray

from beatline.analysis.shannon import detect_beats
from beatline.ecg import Indices, Signal
from beatline.evaluation.annotations import BEAT_SYMBOLS
from beatline.evaluation.databases import database_records, has_database
from beatline.evaluation.matching import MATCH_WINDOW_S, Score, score_marks
from beatline.progress import Progress, no_progress

Detect = Callable[[Signal, float], Indices]
ByRecord = dict[str, Score]

_STANDARD_LEADS = 12


class ReferenceBeats(NamedTuple):
    """A record's annotated beats, and its episodes of ventricular flutter, which have none."""

    times_s: Signal
    symbols: NDArray[np.str_]
    flutter_s: list[tuple[float, float]]


def score_beats(
    data: Path | None, detect: Detect = detect_beats, progress: Progress = no_progress
) -> dict[str, ByRecord]:
    """The score of each record, by the title of its row. SVDB is left out if it is not there."""
    first, second = (
        partial(score_record, detect=detect),
        partial(score_record, detect=detect, lead=1),
    )
    unseen = database_records(data, "mitdb", "test")
    stressed = [r for r in database_records(data, "nstdb") if r.with_suffix(".atr").exists()]
    rows = {
        "MIT-BIH": (first, database_records(data, "mitdb")),
        "MIT-BIH, test half": (first, unseen),
        "MIT-BIH, test half, second channel": (second, unseen),
        "SVDB, test split": (first, _test_records_if_there(data, "svdb")),
        "Noise Stress": (first, stressed),
        "PTB, lead against leads": (
            lambda record: sum(score_each_lead(record, detect), Score()),
            database_records(data, "ptbdb"),
        ),
    }
    jobs = dict.fromkeys((score, record) for score, row in rows.values() for record in row)
    scores = {}
    for score, record in jobs:
        scores[score, record] = score(record)
        progress(len(scores) / len(jobs))
    return {
        title: {record.name: scores[score, record] for record in row}
        for title, (score, row) in rows.items()
        if row
    }


def score_resting_leads(
    data: Path | None, detect: Detect = detect_beats, progress: Progress = no_progress
) -> dict[str, list[Score]]:
    """The score of each lead in the test splits of Chapman-Shaoxing and PTB-XL, by record."""
    records = [*_test_records_if_there(data, "chapman"), *_test_records_if_there(data, "ptbxl")]
    scores = {}
    for record in records:
        scores[record.name] = score_each_lead(record, detect)
        progress(len(scores) / len(records))
    return scores


def is_bad_lead(score: Score) -> bool:
    """Whether a fifth of its beats, or more, are missed or invented."""
    return 5 * (score.missed + score.invented) >= score.matched + score.missed


def score_record(record: Path, detect: Detect = detect_beats, lead: int = 0) -> Score:
    """Score one channel against the record's annotations."""
    leads, fs = read_leads(record)
    return score_beat_times(record, np.sort(detect(leads[lead], fs)) / fs)


def score_beat_times(record: Path, found_s: Signal) -> Score:
    """Score beat times against the record's annotations, outside ventricular flutter."""
    reference = read_reference_beats(record)
    return score_marks(
        _outside(reference.times_s, reference.flutter_s), _outside(found_s, reference.flutter_s)
    )


def score_each_lead(record: Path, detect: Detect = detect_beats) -> list[Score]:
    """Score each standard lead against the beats that most of the twelve agree on."""
    leads, fs = read_leads(record)
    found_s = [np.sort(detect(lead, fs)) / fs for lead in leads[:_STANDARD_LEADS]]
    times_s, votes = gather_votes(found_s)
    return [score_marks(times_s[votes > len(found_s) / 2], lead_s) for lead_s in found_s]


def gather_votes(found_s: list[Signal]) -> tuple[Signal, Indices]:
    """Each moment at which some of these leads have a beat, and how many do."""
    pooled_s = np.sort(np.concatenate(found_s))
    clusters = np.split(pooled_s, np.flatnonzero(np.diff(pooled_s) > MATCH_WINDOW_S / 2) + 1)
    clusters = [cluster for cluster in clusters if len(cluster)]
    return np.array([np.median(c) for c in clusters]), np.array([len(c) for c in clusters])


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
    is_beat = np.isin(symbols, list(BEAT_SYMBOLS))
    return ReferenceBeats(times_s[is_beat], symbols[is_beat], flutter_s)


def _test_records_if_there(data: Path | None, database: str) -> list[Path]:
    return database_records(data, database, "test") if has_database(data, database) else []


def _outside(times_s: Signal, spans_s: list[tuple[float, float]]) -> Signal:
    for on_s, off_s in spans_s:
        times_s = times_s[(times_s < on_s) | (times_s > off_s)]
    return times_s
