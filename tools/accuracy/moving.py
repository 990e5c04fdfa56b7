"""Healthy people who move: how much is read, how much of that is real, and what it is called."""

from collections import Counter
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from beatline import Analysis, analyze, analyze_leads
from beatline.analysis.rhythm.beat_types import CONTEXT_S
from beatline.analysis.rhythm.episodes import NO_SIGNAL, UNREADABLE, stretches_of
from beatline.evaluation.beats import read_leads, read_reference_beats
from beatline.evaluation.databases import database_records
from beatline.evaluation.diagnoses import AtrialRhythm, atria_of
from beatline.evaluation.matching import match_marks
from beatline.evaluation.tables import Table, number

REPORTING = ("04", "05")
"""The people of the motion database on whom no constant was chosen."""


class Share(NamedTuple):
    """So many of so many, by record."""

    some: Counter[str]
    of: Counter[str]

    @classmethod
    def empty(cls) -> "Share":
        return cls(Counter(), Counter())

    def add(self, record: str, some: float, of: float) -> None:
        self.some[record] += int(some)
        self.of[record] += int(of)

    @property
    def percent(self) -> float:
        return 100 * self.some.total() / self.of.total()

    def row(self, title: str, *, more_is_better: bool, decimals: int = 1) -> list[str]:
        faults = self.of - self.some if more_is_better else +self.some
        worst = [
            f"{name}: {self.some[name]} of {self.of[name]}" for name, _ in faults.most_common(1)
        ]
        counts = [str(self.some.total()), str(self.of.total())]
        return [title, *counts, number(self.percent, decimals), *(worst or ["none"])]


def first_channel(record: Path) -> Analysis:
    leads, fs = read_leads(record)
    return analyze(leads[0], fs)


def score_motion(data: Path, people: tuple[str, ...] = REPORTING) -> tuple[dict[int, Share], Share]:
    """The windows of each grade whose middle is read, and the beats that are typed S or V."""
    read, ectopic = {grade: Share.empty() for grade in (1, 2, 3, 4)}, Share.empty()
    for name, windows in pd.read_csv(data / "motion" / "grades.csv").groupby("record"):
        if (name := str(name)).startswith(people):
            result = first_channel(data / "motion" / name)
            middles_s = windows[["start_s", "end_s"]].mean(axis=1).to_numpy()
            is_lost = stretches_of(result.episodes, UNREADABLE, NO_SIGNAL).touch(
                middles_s, middles_s
            )
            for grade, share in read.items():
                is_own = windows["grade"].to_numpy() == grade
                share.add(name, np.sum(is_own & ~is_lost), is_own.sum())
            summary = result.summary
            ectopic.add(name, summary["s_beats"] + summary["v_beats"], summary["beats"])
    return read, ectopic


def without_a_heart_rate(data: Path) -> Share:
    share = Share.empty()
    for record in database_records(data, "ecgiddb"):
        share.add(record.parent.name, first_channel(record).summary["heart_rate_bpm"] is None, 1)
    return share


def score_noise_stress(data: Path) -> tuple[Share, Share, Share]:
    """Annotated beats that are timed, timed ones that are real, and timed ones in noise alone."""
    timed, real, in_noise = Share.empty(), Share.empty(), Share.empty()
    for record in database_records(data, "nstdb"):
        beats = first_channel(record).beats
        timed_s = beats["r_peak_s"][beats["timed"]].to_numpy()
        if not record.with_suffix(".atr").exists():
            in_noise.add(record.name, len(timed_s), len(beats))
            continue
        true_s = read_reference_beats(record).times_s
        matched = len(match_marks(true_s, timed_s)[0])
        timed.add(record.name, matched, len(true_s))
        real.add(record.name, matched, len(timed_s))
    return timed, real, in_noise


def reliable_hrv(records: list[Path], *atria: AtrialRhythm) -> Share:
    """The share with a reliable HRV, among the twelve-lead records with these rhythms."""
    share = Share.empty()
    for record in records:
        if atria_of(record) in atria:
            leads, fs = read_leads(record)
            share.add(record.name, analyze_leads(leads.T, fs).summary["hrv_reliable"], 1)
    return share


def retyped_far_from_edit(record: Path, deleted_s: float) -> int:
    """How many beats change their type over a minute away from one that is deleted."""
    leads, fs = read_leads(record)
    before, after = (
        analyze(leads[0], fs, corrections=edits).beats.set_index("r_peak_s")["beat_type"]
        for edits in ([], [("delete", deleted_s)])
    )
    assert len(after) == len(before) - 1
    is_far = np.abs(after.index - deleted_s) > CONTEXT_S
    return int(np.sum((after != before[after.index]) & is_far))


def moving_table(data: Path) -> Table:
    read, ectopic = score_motion(data)
    timed, real, in_noise = score_noise_stress(data)
    rows = [
        *(
            share.row(f"motion, grade {grade}: windows read", more_is_better=grade < 4)
            for grade, share in read.items()
        ),
        ectopic.row("motion: beats typed S or V", more_is_better=False, decimals=2),
        without_a_heart_rate(data).row("ECG-ID: records with no heart rate", more_is_better=False),
        timed.row("Noise Stress: annotated beats that are timed", more_is_better=True),
        real.row("Noise Stress: timed beats that are real", more_is_better=True, decimals=2),
        in_noise.row("noise alone: beats that are timed", more_is_better=False),
    ]
    return Table("Moving", ["", "count", "of", "%", "worst record"], rows)


def sinus_table(data: Path) -> Table:
    records = database_records(data, "chapman", "test")
    rows = [
        reliable_hrv(records, AtrialRhythm.FLUTTER, AtrialRhythm.FIBRILLATION).row(
            "flutter or fibrillation", more_is_better=False
        ),
        reliable_hrv(records, AtrialRhythm.SINUS).row("sinus rhythm", more_is_better=True),
    ]
    return Table("Sinus rhythm", ["", "`hrv_reliable`", "records", "%", "a wrong one"], rows)
