"""Scores as tables of text, for the terminal and for docs/accuracy.md."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from beatline.analysis.lstm.classes import CLASSES
from beatline.ecg import Signal
from beatline.evaluation.beats import ByRecord, is_bad_lead
from beatline.evaluation.matching import Score

_NOTHING = "–"


class Table(NamedTuple):
    title: str
    header: list[str]
    rows: list[list[str]]


def beats_table(scores: Mapping[str, ByRecord]) -> Table:
    rows = []
    for title, records in scores.items():
        score = sum(records.values(), Score())
        worst = min(records, key=lambda name: records[name].f1_percent)
        counts = [str(score.missed), str(score.invented)]
        worst_f1 = f"{worst}: {number(records[worst].f1_percent)}"
        rows.append([title, *counts, *_rates(score), within_10_ms(score), worst_f1])
    header = ["database", "missed", "invented", "Se %", "PPV %", "F1 %", "in 10 ms %", "worst F1"]
    return Table("Beats", header, rows)


def resting_leads_table(scores: Mapping[str, Mapping[str, list[Score]]]) -> Table:
    rows = []
    for title, records in scores.items():
        bad = {name: sum(map(is_bad_lead, leads)) for name, leads in records.items()}
        count, worst = sum(map(len, records.values())), max(bad, key=lambda name: bad[name])
        share = number(100 * sum(bad.values()) / count)
        rows.append([title, str(count), str(sum(bad.values())), share, f"{worst}: {bad[worst]}"])
    header = ["", "leads", "bad", "bad %", "most bad leads"]
    return Table("Resting leads with a fifth of their beats wrong", header, rows)


def marks_table(title: str, scores: Mapping[str, Score], *, every_beat_marked: bool) -> Table:
    """The scores of each mark. Where only some beats are marked, there is no PPV or F1."""
    shown = 3 if every_beat_marked else 1
    header = ["mark", "marks", *["Se %", "PPV %", "F1 %"][:shown], "error ms", "in 10 ms %"]
    rows = [
        [
            mark,
            str(score.matched + score.missed),
            *_rates(score)[:shown],
            error(score),
            within_10_ms(score),
        ]
        for mark, score in scores.items()
        if score.matched
    ]
    return Table(title, header, rows)


def intervals_table(title: str, scores: Mapping[str, Score]) -> Table:
    rows = [
        [name, str(score.matched), str(score.missed), error(score)]
        for name, score in scores.items()
    ]
    return Table(title, ["interval", "leads", "not measured", "error ms"], rows)


def confusion_table(title: str, confusion: Signal) -> Table:
    rows = [
        [label, *(number(share, 1) for share in row)]
        for label, row in zip(CLASSES, confusion, strict=True)
    ]
    return Table(title, ["label", *(f"as {name} %" for name in CLASSES)], rows)


def error(score: Score) -> str:
    return f"{score.mean_ms:z.1f} ± {score.sd_ms:.1f}" if score.matched else _NOTHING


def within_10_ms(score: Score) -> str:
    return number(score.within_10_ms_percent, 1)


def number(value: float, decimals: int = 2) -> str:
    return f"{value:z.{decimals}f}" if math.isfinite(value) else _NOTHING


def _rates(score: Score) -> list[str]:
    return [
        number(score.sensitivity_percent),
        number(score.precision_percent),
        number(score.f1_percent),
    ]
