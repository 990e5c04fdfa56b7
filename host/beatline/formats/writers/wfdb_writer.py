"""Writes a WFDB record: header, signal file, and annotations of beats, waves and notes.

wfdb's own writers hold several copies of their input, which takes a day of ECG past 1 GB.
"""

import math
import re
import struct
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from beatline.ecg import Ecg
from beatline.errors import InputError
from beatline.formats.readers.wfdb_files import NOTES_ANNOTATOR
from beatline.formats.writers.scale import Limits, Scale, find_scale
from beatline.long_signals import blocks
from beatline.plain_text import ascii_name, printable
from beatline.result import Analysis

BEATS_ANNOTATOR, WAVES_ANNOTATOR, EPISODES_ANNOTATOR = "qrs", "wave", "episode"
SUFFIXES = [
    f".{name}"
    for name in ("dat", BEATS_ANNOTATOR, WAVES_ANNOTATOR, EPISODES_ANNOTATOR, NOTES_ANNOTATOR)
]

# Annotation codes. As in the QT Database, an onset and an end enclose each peak.
_BEAT, _NOTE, _ONSET, _END = 1, 22, 39, 40
_BEAT_TYPES = {"N": _BEAT, "S": 9, "V": 5, "Q": 13}
_PEAKS = {"P": 24, "QRS": _BEAT, "T": 27}
_SKIP, _NUMBER, _TEXT = 59, 60, 63
_LONGEST_STEP = 1023
_MAX_NOTE_BYTES = 255


class _Mark(NamedTuple):
    time_s: float
    code: int
    number: int = 0
    text: str = ""


def check_record_name(header: Path) -> None:
    if not re.fullmatch(r"[-\w]+\.hea", header.name, re.ASCII):
        raise InputError(
            f"{header.name} cannot name a WFDB record. Use only A to Z, digits, - and _, then .hea."
        )


def write_wfdb(ecg: Ecg, limits: Limits, header: Path, analysis: Analysis) -> Scale:
    scale = _write_record(ecg, limits, header)
    beats = analysis.beats[["r_peak_s", "beat_type"]].itertuples(index=False)
    _annotate(header, BEATS_ANNOTATOR, ecg, (_Mark(r_s, _BEAT_TYPES[kind]) for r_s, kind in beats))
    if len(analysis.episodes):
        _annotate(header, EPISODES_ANNOTATOR, ecg, sorted(_episode_marks(analysis)))
    _annotate(header, WAVES_ANNOTATOR, ecg, _wave_marks(analysis))
    if ecg.notes:
        # A comment at sample 0 would be taken for a definition, not a note.
        notes = (_Mark(max(at_s, 1 / ecg.fs), _NOTE, text=text) for at_s, text in sorted(ecg.notes))
        _annotate(header, NOTES_ANNOTATOR, ecg, notes)
    return scale


def _write_record(ecg: Ecg, limits: Limits, header: Path) -> Scale:
    scale = find_scale(ecg.signal, limits, 32, is_centred=False)
    reach = np.abs(limits).max() * scale.gain
    bits = 16 if round(reach) < 1 << 15 else 32
    gap = -(1 << (bits - 1))
    total = 0
    with header.with_suffix(".dat").open("wb") as file:
        for block in blocks(len(ecg.signal)):
            digital = scale.digital(ecg.signal[block], gap)
            total += int(digital.sum(dtype=np.int64))
            file.write(digital.astype(f"<i{bits // 8}").tobytes())
    checksum = (total + 32768) % 65536 - 32768
    first = scale.digital(ecg.signal[:1], gap)[0]
    start = f" {ecg.start_time:%H:%M:%S.%f %d/%m/%Y}" if ecg.start_time else ""
    fs, gain = (np.format_float_positional(value, trim="-") for value in (ecg.fs, scale.gain))
    header.write_text(
        f"{header.stem} 1 {fs} {len(ecg.signal)}{start}\n"
        f"{header.stem}.dat {bits} {gain}(0)/{ecg.units} {bits} 0 {first} {checksum} 0 "
        f"{ascii_name(ecg.lead)}\n",
        encoding="ascii",
        newline="\n",
    )
    return scale


def _wave_marks(analysis: Analysis) -> Iterable[_Mark]:
    numbers = {wave: number for number, wave in enumerate(_PEAKS)}
    waves = analysis.waves.sort_values("peak_s")[["wave", "on_s", "peak_s", "off_s"]]
    for wave, *times_s in waves.itertuples(index=False):
        for time_s, code in zip(times_s, (_ONSET, _PEAKS[wave], _END), strict=True):
            if not math.isnan(time_s):
                yield _Mark(time_s, code, numbers[wave])


def _episode_marks(analysis: Analysis) -> Iterable[_Mark]:
    """Episodes may overlap, so each end names its kind too."""
    for kind, start_s, end_s in analysis.episodes[["kind", "start_s", "end_s"]].to_numpy():
        yield _Mark(start_s, _ONSET, text=kind)
        yield _Mark(end_s, _END, text=kind)


def _annotate(header: Path, annotator: str, ecg: Ecg, marks: Iterable[_Mark]) -> None:
    """MIT format: words of a 6-bit code over a 10-bit value, which is mostly a step in time."""

    def word(code: int, value: int = 0) -> bytes:
        return struct.pack("<H", code << 10 | value)

    sample = number = 0
    with header.with_suffix(f".{annotator}").open("wb") as file:
        for mark in marks:
            step = max(0, min(round(mark.time_s * ecg.fs), len(ecg.signal) - 1) - sample)
            sample += step
            if step > _LONGEST_STEP:
                file.write(word(_SKIP) + struct.pack("<HH", step >> 16, step & 0xFFFF))
                step = 0
            file.write(word(mark.code, step))
            if mark.number != number:
                number = mark.number
                file.write(word(_NUMBER, number))
            if mark.text:
                text = printable(mark.text).encode()[:_MAX_NOTE_BYTES]
                file.write(word(_TEXT, len(text)) + text + bytes(len(text) % 2))
        file.write(word(0))
