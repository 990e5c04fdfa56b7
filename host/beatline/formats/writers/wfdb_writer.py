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
from beatline.formats.writers.channels import DigitalScale, exported_channels, find_scale, limits_of
from beatline.long_signals import blocks
from beatline.plain_text import printable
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


def write_wfdb(ecg: Ecg, header: Path, analysis: Analysis) -> list[DigitalScale]:
    """Write a record with its annotations, and return the scale of each channel."""
    scales = _write_record(ecg, header)
    beats = analysis.beats[["r_peak_s", "beat_type"]].itertuples(index=False)
    _annotate(header, BEATS_ANNOTATOR, ecg, (_Mark(r_s, _BEAT_TYPES[kind]) for r_s, kind in beats))
    if len(analysis.episodes):
        _annotate(header, EPISODES_ANNOTATOR, ecg, sorted(_episode_marks(analysis)))
    _annotate(header, WAVES_ANNOTATOR, ecg, _wave_marks(analysis))
    if ecg.notes:
        # A comment at sample 0 would be taken for a definition, not a note.
        notes = (_Mark(max(at_s, 1 / ecg.fs), _NOTE, text=text) for at_s, text in sorted(ecg.notes))
        _annotate(header, NOTES_ANNOTATOR, ecg, notes)
    return scales


def _write_record(ecg: Ecg, header: Path) -> list[DigitalScale]:
    channels, scales, bits = exported_channels(ecg), [], 16
    for channel in channels:
        limits = limits_of(channel.signal)
        scales.append(scale := find_scale(channel.signal, limits, 32, is_centred=False))
        if round(np.abs(limits).max() * scale.gain) >= 1 << 15:
            bits = 32

    def digital(block: slice) -> np.ndarray:
        pairs = zip(channels, scales, strict=True)
        gap = -(1 << (bits - 1))
        return np.column_stack([scale.digital(each.signal[block], gap) for each, scale in pairs])

    totals = np.zeros(len(channels), np.int64)
    with header.with_suffix(".dat").open("wb") as file:
        for block in blocks(len(ecg.signal)):
            frames = digital(block)
            totals += frames.sum(axis=0, dtype=np.int64)
            file.write(frames.astype(f"<i{bits // 8}").tobytes())
    start = f" {ecg.start_time:%H:%M:%S.%f %d/%m/%Y}" if ecg.start_time else ""
    lines = [f"{header.stem} {len(channels)} {_plain(ecg.fs)} {len(ecg.signal)}{start}\n"]
    firsts, checksums = digital(slice(1))[0], (totals + 32768) % 65536 - 32768
    for channel, scale, first, checksum in zip(channels, scales, firsts, checksums, strict=True):
        units = re.sub(r"[^-\w^?%/]", "", channel.units) or "counts"
        lines.append(
            f"{header.stem}.dat {bits} {_plain(scale.gain)}(0)/{units} {bits} 0 {first} "
            f"{checksum} 0 {channel.name}\n"
        )
    header.write_text("".join(lines), encoding="ascii", newline="\n")
    return scales


def _plain(value: float) -> str:
    return np.format_float_positional(value, trim="-")


def _wave_marks(analysis: Analysis) -> Iterable[_Mark]:
    numbers = {wave: number for number, wave in enumerate(_PEAKS)}
    waves = analysis.waves.sort_values("peak_s")[["wave", "on_s", "peak_s", "off_s"]]
    for wave, *times_s in waves.itertuples(index=False):
        for time_s, code in zip(times_s, (_ONSET, _PEAKS[wave], _END), strict=True):
            if not math.isnan(time_s):
                yield _Mark(time_s, code, numbers[wave])


def _episode_marks(analysis: Analysis) -> Iterable[_Mark]:
    """A mark for each end of each episode. They may overlap, so both ends name the kind."""
    for kind, start_s, end_s in analysis.episodes[["kind", "start_s", "end_s"]].to_numpy():
        yield _Mark(start_s, _ONSET, text=kind)
        yield _Mark(end_s, _END, text=kind)


def _annotate(header: Path, annotator: str, ecg: Ecg, marks: Iterable[_Mark]) -> None:
    """Write marks in MIT format: words of a 6-bit code over a 10-bit value, mostly a time step."""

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
