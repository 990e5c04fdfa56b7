"""The tables of beat types, episodes, HRV and irregular rhythm, on the test splits."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TypeVar

import numpy as np

from beatline.errors import InputError
from beatline.evaluation.beat_types import TypeScore, score_types
from beatline.evaluation.databases import database_records
from beatline.evaluation.diagnoses import strip_labels
from beatline.evaluation.episodes import EpisodeScore
from beatline.evaluation.irregular import is_mostly_irregular, score_from_intervals
from beatline.evaluation.matching import Score
from beatline.evaluation.tables import Table, number
from beatline.progress import Progress, no_progress

TypeScores = dict[str, dict[str, TypeScore]]
"""By database, and by record."""

_T = TypeVar("_T")
_TITLES = {"mitdb": "MIT-BIH", "svdb": "SVDB"}
_FEW_OTHER_BEATS = 0.02
_STRIP_KINDS = {"A": "fibrillation", "N": "normal", "O": "other rhythm", "~": "noisy"}


def holter_records(data: Path | None) -> dict[str, list[Path]]:
    """The test records, by their database's title."""
    return {title: database_records(data, name, "test") for name, title in _TITLES.items()}


def score_all_types(data: Path | None, progress: Progress = no_progress) -> TypeScores:
    records = [record for own in holter_records(data).values() for record in own]
    scores: TypeScores = {title: {} for title in _TITLES.values()}
    for record, score in _each(score_types, records, progress).items():
        if score:
            scores[_TITLES[record.parent.name]][record.name] = score
    return scores


def types_table(scores: TypeScores) -> Table:
    rows = []
    for title, records in scores.items():
        for kind in "VS":
            own = {name: score.types[kind] for name, score in records.items()}
            pooled = sum(own.values(), Score())
            worst = max(own, key=lambda name, own=own: own[name].missed + own[name].invented)
            rates = (pooled.sensitivity_percent, pooled.precision_percent, pooled.f1_percent)
            errors = f"{worst}: {own[worst].missed} missed, {own[worst].invented} false"
            count = str(pooled.matched + pooled.missed)
            rows.append([f"{title}, {kind}", count, *(number(rate, 1) for rate in rates), errors])
    return Table("Beat types", ["type", "beats", "Se %", "PPV %", "F1 %", "worst record"], rows)


def pooled_episodes(records: dict[str, TypeScore], kind: str) -> EpisodeScore:
    return EpisodeScore(*np.sum([score.episodes[kind] for score in records.values()], axis=0))


def episodes_table(scores: TypeScores) -> Table:
    rows = []
    for title, records in scores.items():
        for kind in next(iter(records.values())).episodes:
            annotated, found, reported, right = pooled_episodes(records, kind)
            own = {name: score.episodes[kind] for name, score in records.items()}
            name, worst = max(own.items(), key=lambda item: item[1].errors)
            missed, false = worst.annotated - worst.found, worst.reported - worst.right
            rows.append(
                [
                    f"{title}, {kind}",
                    str(annotated),
                    number(100 * found / annotated if annotated else np.nan, 0),
                    str(reported),
                    number(100 * right / reported if reported else np.nan, 0),
                    f"{name}: {missed} missed, {false} false" if worst.errors else "none",
                ]
            )
    return Table(
        "Episodes", ["kind", "annotated", "Se %", "reported", "PPV %", "worst record"], rows
    )


def hrv_table(scores: TypeScores) -> Table:
    rows = []
    for title, records in scores.items():
        own = {name: score for name, score in records.items() if score.true_rmssd_ms > 0}
        plain = [score for score in own.values() if score.other_share < _FEW_OTHER_BEATS]
        ratios = {name: np.nan_to_num(s.rmssd_ms / s.true_rmssd_ms) for name, s in own.items()}
        worst = max(ratios, key=lambda name, ratios=ratios: ratios[name])
        flag = "" if own[worst].hrv_reliable else ", flagged"
        rows.append(
            [
                title,
                f"{sum(score.is_near for score in own.values())} of {len(own)}",
                str(sum(score.is_inflated and score.hrv_reliable for score in own.values())),
                f"{sum(score.hrv_reliable for score in plain)} of {len(plain)}",
                f"{worst}: {own[worst].rmssd_ms:.0f} for {own[worst].true_rmssd_ms:.0f} ms{flag}",
            ]
        )
    header = ["RMSSD", "near", "inflated yet reliable", "clean and reliable", "most inflated"]
    return Table("HRV", header, rows)


def flagged_strips(data: Path | None, progress: Progress = no_progress) -> dict[str, list[bool]]:
    """Whether each strip is mostly irregular, by its label."""
    labels, flagged = strip_labels(data), {label: [] for label in _STRIP_KINDS}
    strips = _test_records(data, "cinc2017")
    for strip, is_flagged in _each(is_mostly_irregular, strips, progress).items():
        flagged[labels[strip.name]].append(is_flagged)
    return flagged


def strips_f1_percent(flagged: dict[str, list[bool]]) -> float:
    true_and_flagged = len(flagged["A"]) + sum(map(sum, flagged.values()))
    return 200 * sum(flagged["A"]) / true_and_flagged if true_and_flagged else np.nan


def strips_table(flagged: dict[str, list[bool]]) -> Table:
    rows = []
    for label, kind in _STRIP_KINDS.items():
        share = float(np.mean(flagged[label])) if flagged[label] else np.nan
        rows.append([kind, str(len(flagged[label])), number(100 * share, 1), ""])
    rows[0][-1] = number(strips_f1_percent(flagged), 1)
    return Table("Irregular strips", ["CinC 2017", "strips", "mostly irregular %", "F1 %"], rows)


def intervals_table(data: Path | None, progress: Progress = no_progress) -> Table:
    records = [record for name in ("afdb", "nsrdb") for record in _test_records(data, name)]
    scores, rows = _each(score_from_intervals, records, progress), []
    for database in ("afdb", "nsrdb"):
        own = {r.name: score for r, score in scores.items() if r.parent.name == database}
        true_s, found_s, other_s, false_s = np.sum(list(own.values()), axis=0)
        wrong_s = {name: s.fibrillation_s - s.found_s + s.false_s for name, s in own.items()}
        worst = max(wrong_s, key=lambda name, wrong_s=wrong_s: wrong_s[name])
        rates = (100 * found_s / true_s if true_s else np.nan, 100 - 100 * false_s / other_s)
        wrong = f"{worst}: {wrong_s[worst] / 60:.0f} min wrong"
        rows.append([database.upper(), str(len(own)), *(number(rate, 1) for rate in rates), wrong])
    header = ["by time", "records", "Se %", "Sp %", "worst record"]
    return Table("Irregular rhythm, from intervals alone", header, rows)


def _test_records(data: Path | None, database: str) -> list[Path]:
    """After an interrupted download, a database can have records but none of its test split."""
    if records := database_records(data, database, "test"):
        return records
    raise InputError(f"{database} lacks its test records. Run `beatline data fetch {database}`.")


def _each(
    score: Callable[[Path], _T], records: Sequence[Path], progress: Progress
) -> dict[Path, _T]:
    scores = {}
    for record in records:
        scores[record] = score(record)
        progress(len(scores) / len(records))
    return scores
