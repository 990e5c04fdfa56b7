"""Measures everything in docs/accuracy.md, and writes each table between its two markers."""

import argparse
import os
import re
from collections.abc import Callable
from functools import cache
from itertools import groupby
from pathlib import Path

from beatline import detect_beats
from beatline.analysis.lstm.classes import CLASSES
from beatline.evaluation import all_leads, flutter, rhythm, tables, waves
from beatline.evaluation.beats import score_beats, score_resting_leads
from beatline.evaluation.databases import database_records
from beatline.evaluation.episodes import score_pauses
from beatline.evaluation.matching import Score
from beatline.evaluation.samples import confusion_percent, mean_wave_recall_percent
from beatline.evaluation.tables import Table, error, number, within_10_ms
from tools.accuracy import clinical, moving, parabola, peers, subgroups
from tools.accuracy.animals import animals_table

_PAGE = Path(__file__).parents[2] / "docs" / "accuracy.md"

_EXAMPLE_RECALL_PERCENT = {"raw": (40, 60, 60), "filtered": (50, 70, 75), "fsst": (80, 90, 85)}
"""P, QRS and T, from the rounded figures and gains in the MathWorks example's text."""

_types = cache(rhythm.score_all_types)

Cell = Callable[[Score], str]

_PEAKS: list[tuple[str, str, Cell]] = [
    (f"{mark} {what}", mark, cell)
    for mark in ("P peak", "T peak")
    for what, cell in (
        ("Se %", lambda score: number(score.sensitivity_percent)),
        ("within 10 ms %", within_10_ms),
    )
]
_BOUNDS = [(f"{mark}, ms", mark, error) for mark in ("P on", "P off", "QRS on", "QRS off", "T off")]
_PRESENCE = {"P": "P on", "QRS": "QRS on", "T": "T off"}
_ROWS: dict[str, list[tuple[str, str, Cell]]] = {
    "ludb": [
        *(
            (f"{wave} F1 %", mark, lambda s: number(s.f1_percent))
            for wave, mark in _PRESENCE.items()
        ),
        *_BOUNDS,
        *_PEAKS,
    ],
    "qtdb": [
        *(
            (f"{mark} Se %", mark, lambda s: number(s.sensitivity_percent))
            for mark in _PRESENCE.values()
        ),
        *_BOUNDS,
        *_PEAKS,
    ],
}


def main() -> None:
    makers: dict[str, Callable[[Path], Table]] = {
        "beats": _beats,
        "resting": _resting,
        "pauses": _pauses,
        "types": lambda data: rhythm.types_table(_types(data)),
        "episodes": lambda data: rhythm.episodes_table(_types(data)),
        "hrv": lambda data: rhythm.hrv_table(_types(data)),
        "strips": lambda data: rhythm.strips_table(rhythm.flagged_strips(data)),
        "from-intervals": rhythm.intervals_table,
        "moving": moving.moving_table,
        "sinus": moving.sinus_table,
        "animals": animals_table,
        "ludb": lambda data: _waves(data, "ludb"),
        "qtdb": lambda data: _waves(data, "qtdb"),
        "intervals": _intervals,
        "all-leads": lambda data: all_leads.intervals_table(
            "", database_records(data, "ludb", "test"), None
        ),
        "muse": clinical.muse_table,
        "resting-checks": clinical.resting_checks_table,
        "paced": clinical.paced_table,
        "errors": clinical.errors_table,
        "error-groups": clinical.error_groups_table,
        "two-leads": lambda data: all_leads.two_leads_table(rhythm.holter_records(data)),
        "flutter": lambda data: flutter.flutter_table(
            "", flutter.p_waves_in_flutter(database_records(data, "chapman", "test"))
        ),
        "subgroups": lambda data: subgroups.subgroup_table(_fused(data, "ludb"), data),
        "rhythms": subgroups.rhythm_table,
        "ecgid": parabola.ecgid_table,
        "synthetic": lambda _: parabola.synthetic_table(),
        "recipes": _recipes,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=os.environ.get("BEATLINE_DATA"))
    parser.add_argument("--only", nargs="+", choices=list(makers), default=list(makers))
    options = parser.parse_args()
    print(peers.versions())
    for name in options.only:
        text = _markdown(makers[name](options.data))
        print(f"\n{name}\n{text}", flush=True)
        _write(name, text)


def _beats(data: Path) -> Table:
    scores = {
        name: score_beats(data, detect)
        for name, detect in {"Beatline": detect_beats, **peers.detectors()}.items()
    }
    by_row = {
        f"{database}: {name}": scores[name][database]
        for database in scores["Beatline"]
        for name in scores
    }
    return tables.beats_table(by_row)


def _resting(data: Path) -> Table:
    detectors = {"Beatline": detect_beats, **peers.detectors()}
    del detectors["xqrs"]  # too slow for thousands of leads
    return tables.resting_leads_table(
        {name: score_resting_leads(data, detect) for name, detect in detectors.items()}
    )


def _pauses(data: Path) -> Table:
    rows = []
    for title, records in {
        "CUDB": database_records(data, "cudb"),
        "MIT-BIH 232": [data / "mitdb" / "232"],
    }.items():
        scores = {record.name: score_pauses(record) for record in records}
        worst = max(scores, key=lambda name: scores[name].false)
        most_false = f"{worst}: {scores[worst].false}" if scores[worst].false else "none"
        rows.append(
            [title, *(str(sum(each)) for each in zip(*scores.values(), strict=True)), most_false]
        )
    return Table(
        "Pauses", ["", "reported", "false", "annotated", "of those, found", "most false"], rows
    )


def _intervals(data: Path) -> Table:
    fused = _fused(data, "ludb")
    table = tables.intervals_table("", waves.score_intervals(fused))
    records = {name: waves.score_intervals(own) for name, own in _by_record(fused).items()}
    rows = [[*row, _worst(records, row[0], error, _squared_error)] for row in table.rows]
    return Table("", [*table.header, "worst record"], rows)


def _by_record(comparisons: list[waves.Comparison]) -> dict[str, list[waves.Comparison]]:
    records = groupby(comparisons, lambda pair: pair.lead.name.partition("/")[0])
    return {name: list(own) for name, own in records}


def _worst(
    records: dict[str, dict[str, Score]], mark: str, cell: Cell, badness: Callable[[Score], float]
) -> str:
    scores = {name: each[mark] for name, each in records.items() if each[mark].matched}
    name = max(scores, key=lambda name: badness(scores[name]))
    return f"{name}: {cell(scores[name])}"


def _squared_error(score: Score) -> float:
    return score.mean_ms**2 + score.sd_ms**2


@cache
def _fused(data: Path, database: str) -> list[waves.Comparison]:
    return waves.compare(waves.reference_leads(data, database), waves.delineator())


def _waves(data: Path, database: str) -> Table:
    fused = _fused(data, database)
    leads = [pair.lead for pair in fused]
    others = {"parabola": waves.delineator("parabola"), **peers.delineators()}
    scores = {"fused": waves.score_waves(fused)}
    scores |= {name: waves.score_waves(waves.compare(leads, each)) for name, each in others.items()}
    records = {name: waves.score_waves(own) for name, own in _by_record(fused).items()}
    rows = [
        [
            title,
            *(cell(each[mark] if each[mark].matched else Score()) for each in scores.values()),
            _worst(
                records,
                mark,
                cell,
                _squared_error if cell is error else _badness_of_percentage(cell),
            ),
        ]
        for title, mark, cell in _ROWS[database]
    ]
    return Table(database, ["", *scores, "worst record, fused"], rows)


def _badness_of_percentage(percentage: Cell) -> Callable[[Score], float]:
    return lambda score: -float(percentage(score))


def _recipes(data: Path) -> Table:
    rows = []
    for recipe, reported in _EXAMPLE_RECALL_PERCENT.items():
        confusion = confusion_percent(database_records(data, "qtdb", "test"), recipe)
        name = f"`{recipe}`, mean recall of the waves {mean_wave_recall_percent(confusion):.1f} %"
        for row, example in zip(
            tables.confusion_table("", confusion).rows, ["", *reported], strict=True
        ):
            rows.append([name, *row, str(example)])
            name = ""
    header = ["recipe", "label", *(f"as {name} %" for name in CLASSES), "example's recall %"]
    return Table("Recipes", header, rows)


def _markdown(table: Table) -> str:
    rule = ["---", *["---:"] * (len(table.header) - 1)]
    return "".join(f"| {' | '.join(row)} |\n" for row in [table.header, rule, *table.rows])


def _write(name: str, text: str) -> None:
    between = rf"(?s)(?<=<!-- {name} -->\n).*?(?=<!-- end -->)"
    page, count = re.subn(
        between, lambda _: f"\n{text}\n", _PAGE.read_text(encoding="utf-8"), count=1
    )
    if count != 1:
        raise SystemExit(f"{_PAGE} needs one pair of markers for the table {name}.")
    _PAGE.write_text(page, encoding="utf-8")


if __name__ == "__main__":
    main()
