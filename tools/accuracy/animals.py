"""Beats in PhysioZoo's animals."""

from pathlib import Path

from beatline import analyze
from beatline.evaluation.beats import read_leads, read_reference_beats
from beatline.evaluation.databases import database_records
from beatline.evaluation.matching import match_marks
from beatline.evaluation.tables import Table, number

_WINDOW_S = 0.04


def beat_counts(record: Path) -> tuple[int, int, int]:
    """Matched, missed and invented."""
    leads, fs = read_leads(record)
    species = record.name.partition("_")[0].lower()
    found_s = analyze(leads[0], fs, species=species).beats["r_peak_s"].to_numpy()
    true_s = read_reference_beats(record, "qrs").times_s
    matched = len(match_marks(true_s, found_s, _WINDOW_S)[0])
    return matched, len(true_s) - matched, len(found_s) - matched


def f1_percent(matched: int, missed: int, invented: int) -> float:
    return 200 * matched / (2 * matched + missed + invented)


def animals_table(data: Path) -> Table:
    counts = {record.name: beat_counts(record) for record in database_records(data, "physiozoo")}
    rows = [[name, *map(str, own), number(f1_percent(*own))] for name, own in counts.items()]
    return Table("Animals", ["record", "found", "missed", "invented", "F1 %"], rows)
