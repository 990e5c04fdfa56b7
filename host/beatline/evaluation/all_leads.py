"""Scores the analysis of all leads together: intervals on LUDB, beats and types on two leads."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from beatline.analysis.pipeline import analyze, analyze_leads
from beatline.ecg import Signal
from beatline.evaluation.annotations import MarkedLead, ludb_leads
from beatline.evaluation.beat_types import TypeScore, score_types
from beatline.evaluation.beats import gather_votes, read_leads, score_beat_times
from beatline.evaluation.matching import MATCH_WINDOW_S, Score
from beatline.evaluation.tables import Table, error, number
from beatline.evaluation.waves import times_s
from beatline.progress import Progress, no_progress

INTERVALS = {
    "P": ("P on", "P off"),
    "PR": ("P on", "QRS on"),
    "QRS": ("QRS on", "QRS off"),
    "QT": ("QRS on", "T off"),
}

_BEFORE_R_S = {"P on": 0.6, "P off": 0.5, "QRS on": MATCH_WINDOW_S}
_AFTER_R_S = {"QRS off": 0.2, "T off": 0.75}
_LEAD_II = 1


class HolterScore(NamedTuple):
    """The scores of one record's beats and beat types. `types` is None if it is paced."""

    beats: Score
    types: TypeScore | None


def reference_bounds_s(leads: Sequence[MarkedLead]) -> pd.DataFrame:
    """A row for each beat: the second-earliest onsets and second-latest ends among the leads."""
    peaks_s = [lead.marks["peak_s"][lead.marks["wave"] == "QRS"].to_numpy() for lead in leads]
    r_s, votes = gather_votes(peaks_s)
    r_s = r_s[votes > len(leads) / 2]
    bounds_s = {}
    for mark in (*_BEFORE_R_S, *_AFTER_R_S):
        sign = 1 if mark.endswith("on") else -1
        of_leads = [_of_each_beat(times_s(lead.marks, mark), mark, r_s) for lead in leads]
        bounds_s[mark] = sign * np.sort(sign * np.array(of_leads), axis=0)[1]
    return pd.DataFrame(bounds_s)


def reference_intervals_ms(leads: Sequence[MarkedLead]) -> dict[str, float]:
    bounds_s = reference_bounds_s(leads)
    spans_s = {
        name: (bounds_s[off] - bounds_s[on]).dropna() for name, (on, off) in INTERVALS.items()
    }
    return {name: 1000 * float(each.median()) for name, each in spans_s.items() if len(each)}


def score_record_intervals(
    record: Path, model: str | None = None, only_lead: int | None = None
) -> dict[str, Score]:
    """The error of each interval in the summary. An empty one counts as missed."""
    leads = ludb_leads(record)
    signals, fs = np.column_stack([lead.signal for lead in leads]), leads[0].fs
    if only_lead is None:
        summary = analyze_leads(signals, fs, model=model).summary
    else:
        summary = analyze(signals[:, only_lead], fs, model=model).summary
    scores = dict.fromkeys(INTERVALS, Score())
    for name, true_ms in reference_intervals_ms(leads).items():
        found_ms = summary[f"{name.lower()}_ms"]
        scores[name] = (
            Score(missed=1) if found_ms is None else Score(np.array([found_ms - true_ms]))
        )
    return scores


def intervals_table(
    title: str, records: Sequence[Path], model: str | None, progress: Progress = no_progress
) -> Table:
    together, alone = {}, []
    for record in records:
        together[record.name] = score_record_intervals(record, model)
        alone.append(score_record_intervals(record, model, _LEAD_II))
        progress(len(alone) / len(records))
    rows = []
    for name in INTERVALS:
        own = {record: each[name] for record, each in together.items()}
        pooled = sum(own.values(), Score())
        worst = max(own, key=lambda record, own=own: np.nan_to_num(abs(own[record].mean_ms)))
        cells = (error(pooled), f"{worst}: {number(own[worst].mean_ms, 0)}")
        of_lead_ii = error(sum((each[name] for each in alone), Score()))
        rows.append([name, str(pooled.matched), str(pooled.missed), *cells, of_lead_ii])
    header = ["interval", "records", "withheld", "error ms", "worst record", "lead II alone"]
    return Table(title, header, rows)


def score_two_leads(record: Path, model: str | None = None) -> list[HolterScore]:
    """The scores of the first lead alone, and of both leads together."""
    leads, fs = read_leads(record)
    return [
        HolterScore(
            score_beat_times(record, analysis.beats["r_peak_s"].to_numpy()),
            score_types(record, analysis),
        )
        for analysis in (
            analyze(leads[0], fs, model=model),
            analyze_leads(leads.T, fs, model=model),
        )
    ]


def two_leads_table(
    databases: Mapping[str, Sequence[Path]],
    model: str | None = None,
    progress: Progress = no_progress,
) -> Table:
    rows, done, total = [], 0, sum(map(len, databases.values()))
    for title, records in databases.items():
        scores = {}
        for record in records:
            scores[record.name] = score_two_leads(record, model)
            progress((done := done + 1) / total)
        for way, name in enumerate(("first lead", "both")):
            own = {record: each[way] for record, each in scores.items()}
            beats, v_beats, s_beats = pooled_scores(list(own.values()))
            worst = min(own, key=lambda record, own=own: own[record].beats.f1_percent)
            rows.append(
                [
                    f"{title}, {name}",
                    *map(str, (beats.missed, beats.invented)),
                    number(beats.f1_percent, 3),
                    f"{worst}: {number(own[worst].beats.f1_percent)}",
                    *(number(score.f1_percent, 1) for score in (v_beats, s_beats)),
                ]
            )
    header = ["", "missed", "invented", "beats' F1 %", "worst F1", "F1 of V %", "F1 of S %"]
    return Table("Two leads", header, rows)


def pooled_scores(scores: Sequence[HolterScore]) -> list[Score]:
    """Three scores, pooled over the records: of beat detection, of type V and of type S."""
    typed = [score.types.types for score in scores if score.types]
    return [
        sum((score.beats for score in scores), Score()),
        *(sum((each[kind] for each in typed), Score()) for kind in "VS"),
    ]


def _of_each_beat(marks_s: Signal, mark: str, r_s: Signal) -> Signal:
    """The last mark before each beat or the first after it, if no other beat lies between."""
    padded_s = np.append(marks_s, np.nan)
    if mark in _AFTER_R_S:
        found_s = padded_s[np.searchsorted(marks_s, r_s - 0.02)]
        is_own = found_s < np.minimum(r_s + _AFTER_R_S[mark], np.append(r_s[1:], np.inf))
    else:
        found_s = padded_s[np.searchsorted(marks_s, r_s + 0.02) - 1]
        is_own = found_s > np.maximum(r_s - _BEFORE_R_S[mark], np.append(-np.inf, r_s[:-1]))
    return np.where(is_own, found_s, np.nan)
