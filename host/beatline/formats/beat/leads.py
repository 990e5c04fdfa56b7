"""Offers a Beatline recording as a file with one lead."""

from pathlib import Path

from beatline.formats.beat import read_beat
from beatline.formats.lead import Lead, Samples


def open_leads(path: Path) -> list[Lead]:
    ecg = read_beat(path)
    samples = Samples(
        ecg.signal, ecg.fs, ecg.start_time, [*ecg.notes], [*ecg.assumptions], ecg.board_quality
    )
    samples.board_triggers_s = ecg.board_triggers_s
    return [Lead(ecg.lead, ecg.units, lambda _fs: samples)]
