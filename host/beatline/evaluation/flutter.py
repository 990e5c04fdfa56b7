"""Counts the false P waves that are marked in atrial flutter."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from beatline.analysis.pipeline import analyze
from beatline.evaluation.beats import read_leads
from beatline.evaluation.diagnoses import AtrialRhythm, atria_of
from beatline.evaluation.tables import Table, number

_LEADS = 2  # I and II, which is what a board records


def p_waves_in_flutter(
    records: Sequence[Path], method: str = "fused", model: str | None = None
) -> dict[str, tuple[int, int]]:
    """For each of these records that is in flutter: the beats given a P wave, and all beats."""
    counts = {}
    for record in records:
        if atria_of(record) == AtrialRhythm.FLUTTER:
            leads, fs = read_leads(record)
            found = [analyze(lead, fs, method, model=model).beats for lead in leads[:_LEADS]]
            counts[record.name] = (
                sum(int(each["p_peak_s"].count()) for each in found),
                sum(map(len, found)),
            )
    return counts


def flutter_table(title: str, counts: Mapping[str, tuple[int, int]]) -> Table:
    with_p, beats = map(sum, zip(*counts.values(), strict=True))
    worst = max(counts, key=lambda name: counts[name][0])
    row = [str(len(counts)), str(beats), number(100 * with_p / beats, 1)]
    most = "{}: {} of {}".format(worst, *counts[worst])
    return Table(title, ["records", "beats", "given a P wave %", "worst record"], [[*row, most]])
