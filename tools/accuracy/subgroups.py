"""The hard cases: fibrillation, heart block, wide and paced beats, and added noise."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from beatline import analyze
from beatline.analysis.signal.conditioning import WORK_HZ
from beatline.ecg import Signal
from beatline.evaluation.annotations import MarkedLead, rhythm_episodes
from beatline.evaluation.beats import read_leads
from beatline.evaluation.databases import database_records
from beatline.evaluation.noise import recorded_noise
from beatline.evaluation.tables import Table, error, number
from beatline.evaluation.waves import Comparison, compare, delineator, score_waves
from tools.intervals.spoiling import with_noise

_WIDE_S = 0.12
_SNR_DB = (18, 12, 6, 0)
_RHYTHMS = {"AFIB": "atrial fibrillation", "BII": "second-degree block"}


def subgroup_table(ludb: Sequence[Comparison], data: Path) -> Table:
    groups = {
        "all": ludb,
        "atrial fibrillation": _diagnosed(ludb, "Atrial fibrillation"),
        "atrial flutter": _diagnosed(ludb, "Atrial flutter"),
        "first-degree block": _diagnosed(ludb, "I degree AV block"),
        "paced, in complete block": _diagnosed(ludb, "pacing"),
        "QRS of 120 ms or more": [pair for pair in ludb if _median_qrs_s(pair.lead) >= _WIDE_S],
    }
    noise = recorded_noise(data, "test")
    for snr_db in _SNR_DB:
        noisy = _noisy_leads([pair.lead for pair in ludb], noise, snr_db)
        groups[f"noise added, SNR {snr_db} dB"] = compare(noisy, delineator())
    header = [
        "LUDB leads",
        "count",
        "P missed",
        "P invented",
        "P F1",
        "QRS F1",
        "T F1",
        "QRS on ms",
        "T off ms",
    ]
    return Table("Subgroups", header, [_row(name, group) for name, group in groups.items()])


def rhythm_table(data: Path) -> Table:
    """Counts the P waves found in MIT-BIH's annotated rhythms.

    MIT-BIH marks no P waves, but fibrillation should have none, and 2:1 block two for each beat.
    """
    rows = []
    for record in database_records(data, "mitdb", "test"):
        episodes = {name: rhythm_episodes(record, code) for code, name in _RHYTHMS.items()}
        if not any(episodes.values()):
            continue
        leads, fs = read_leads(record)
        waves = analyze(leads[0], fs).waves
        for name, spans_s in episodes.items():
            if spans_s:
                inside = waves[np.searchsorted(np.ravel(spans_s), waves["peak_s"]) % 2 == 1]
                p = inside[inside["wave"] == "P"]
                counts = (inside["wave"] == "QRS").sum(), p["beat"].count(), p["beat"].isna().sum()
                rows.append([name, record.name, *map(str, counts)])
    header = ["rhythm", "record", "beats", "P before a QRS", "P alone"]
    return Table("Rhythms", header, sorted(rows))


def _row(name: str, group: Sequence[Comparison]) -> list[str]:
    scores = score_waves(group)
    p, qrs, t = scores["P on"], scores["QRS on"], scores["T off"]
    f1 = [number(score.f1_percent if score.matched else np.nan) for score in (p, qrs, t)]
    return [name, str(len(group)), str(p.missed), str(p.invented), *f1, error(qrs), error(t)]


def _diagnosed(comparisons: Sequence[Comparison], words: str) -> list[Comparison]:
    return [pair for pair in comparisons if words in pair.lead.diagnoses]


def _median_qrs_s(lead: MarkedLead) -> float:
    qrs = lead.marks[lead.marks["wave"] == "QRS"]
    return float((qrs["off_s"] - qrs["on_s"]).median())


def _noisy_leads(leads: Sequence[MarkedLead], noise: list[Signal], snr_db: int) -> list[MarkedLead]:
    """The leads with the noise channels added in turn."""
    rng = np.random.default_rng(0)
    noisy = []
    for index, lead in enumerate(leads):
        assert lead.fs == WORK_HZ
        signal = with_noise(lead.signal, noise[index % len(noise)], snr_db, rng)
        noisy.append(replace(lead, signal=signal))
    return noisy
