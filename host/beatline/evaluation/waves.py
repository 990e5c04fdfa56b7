"""Scores wave marks against the cardiologists' in LUDB and QTDB."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from beatline.analysis.pipeline import analyze
from beatline.ecg import Signal
from beatline.evaluation.annotations import MarkedLead, ludb_leads, marked_leads
from beatline.evaluation.databases import scored_records
from beatline.evaluation.matching import Score, score_marks
from beatline.progress import Progress, no_progress

Delineator = Callable[[Signal, float], pd.DataFrame]
"""Takes a signal and its rate. Gives a row for each wave: wave, on_s, peak_s and off_s."""

MARKS = {
    "P on": ("P", "on_s"),
    "P peak": ("P", "peak_s"),
    "P off": ("P", "off_s"),
    "QRS on": ("QRS", "on_s"),
    "QRS off": ("QRS", "off_s"),
    "T on": ("T", "on_s"),
    "T peak": ("T", "peak_s"),
    "T off": ("T", "off_s"),
}
INTERVALS = {"PR": ("P on", "QRS on"), "QRS": ("QRS on", "QRS off"), "QT": ("QRS on", "T off")}

_LONGEST_INTERVAL_S = {"PR": 0.45, "QRS": 0.35, "QT": 0.8}


@dataclass(frozen=True, eq=False)
class Comparison:
    """A lead with its reference marks, and the marks that were found in it."""

    lead: MarkedLead
    found: pd.DataFrame


def delineator(method: str = "fused", model: str | None = None) -> Delineator:
    """A function that marks one lead by this method and model."""
    return lambda signal, fs: analyze(signal, fs, method, model=model).waves


def reference_leads(
    data: Path | None, database: str, *, validation: bool = False
) -> list[MarkedLead]:
    """Each of LUDB's twelve leads alone, or QTDB's first channel."""
    read = ludb_leads if database == "ludb" else lambda record: marked_leads(record, {0: "q1c"})
    records = scored_records(data, database, validation=validation)
    return [lead for record in records for lead in read(record) if len(lead.marks)]


def compare(
    leads: Sequence[MarkedLead], delineate: Delineator, progress: Progress = no_progress
) -> list[Comparison]:
    """Mark each lead, and pair the result with its reference."""
    comparisons = []
    for lead in leads:
        comparisons.append(Comparison(lead, delineate(lead.signal, lead.fs)))
        progress(len(comparisons) / len(leads))
    return comparisons


def score_waves(comparisons: Iterable[Comparison]) -> dict[str, Score]:
    """A score for each of MARKS, pooled over the leads."""
    scores: dict[str, Score] = defaultdict(Score)
    for pair in comparisons:
        span_s = pair.lead.span_s
        for mark in MARKS:
            scores[mark] += score_marks(
                times_s(pair.lead.marks, mark), times_s(pair.found, mark), span_s
            )
    return scores


def score_intervals(comparisons: Iterable[Comparison]) -> dict[str, Score]:
    """The error of each lead's median interval. A lead in which none is found counts as missed."""
    scores: dict[str, Score] = defaultdict(Score)
    for pair in comparisons:
        for name in INTERVALS:
            true_ms, found_ms = (
                intervals_ms(marks, name) for marks in (pair.lead.marks, pair.found)
            )
            if len(true_ms) and len(found_ms):
                scores[name] += Score(np.array([np.median(found_ms) - np.median(true_ms)]))
            elif len(true_ms):
                scores[name] += Score(missed=1)
    return scores


def times_s(marks: pd.DataFrame, mark: str) -> Signal:
    """The times of one kind of mark, such as "P on"."""
    wave, column = MARKS[mark]
    times = marks[column].to_numpy(float)[marks["wave"].to_numpy() == wave]
    return np.sort(times[np.isfinite(times)])


def intervals_ms(marks: pd.DataFrame, name: str) -> Signal:
    """Each interval of this kind, from its end mark back to the nearest start mark."""
    opening_s, closing_s = (times_s(marks, mark) for mark in INTERVALS[name])
    spans_s = closing_s - np.append(opening_s, np.nan)[np.searchsorted(opening_s, closing_s) - 1]
    return 1000 * spans_s[spans_s < _LONGEST_INTERVAL_S[name]]
