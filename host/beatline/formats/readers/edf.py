"""Reads EDF, EDF+ and BDF a block of records at a time.

edfio would load a whole BDF file with every signal, and does not tell where the records of a
discontinuous file lie.
"""

import re
from collections.abc import Iterator
from datetime import timedelta
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from beatline.ecg import Caveat, Indices, Signal
from beatline.errors import InputError
from beatline.formats.lead import LoadedLead, StoredLead
from beatline.formats.readers.edf_header import (
    EdfHeader,
    EdfSignal,
    bad_field,
    number_field,
    read_header,
)
from beatline.formats.sizes import check_size
from beatline.formats.vocabulary import COUNTS
from beatline.long_signals import BLOCK_SAMPLES, blocks, filled

# MNE ignores samples under an annotation that starts with BAD, and marks padding as BAD_ACQ_SKIP.
GAP, PADDING = "BAD_gap", "BAD_ACQ_SKIP"
OF_CHANNEL = "@@"  # EDF+ puts this between an annotation and the one channel that it is about
FINDING = "Beatline: "  # begins an annotation from Beatline's analysis, which is not a note

EXACT_SCALE = "Beatline gain={gain!r} baseline={baseline!r}"
"""Kept in the transducer field, as the range fields have room for only eight characters."""

_TIMED_LIST = re.compile(rb"([-+]\d+\.?\d*)(?:\x15(\d+\.?\d*))?\x14([^\0]*)\0?")


class _Annotation(NamedTuple):
    onset_s: float
    duration_s: float
    text: str


def open_leads(path: Path) -> list[StoredLead]:
    header = read_header(path)
    return [
        StoredLead(channel.fields["label"], _unit(channel), partial(_load, header, channel))
        for channel in header.channels
        if channel.samples_a_record and not channel.holds_annotations
    ]


def _load(header: EdfHeader, channel: EdfSignal, _given_fs: float | None) -> LoadedLead:
    record_s = number_field(header.fields, "record duration")
    if record_s <= 0:
        raise bad_field(header.fields, "record duration")
    fs = float(channel.samples_a_record / record_s)
    record_count, assumptions = _count_records(header, channel)
    onsets_s, annotations = _read_annotations(header, record_count)
    first_s = onsets_s[0] if np.isfinite(onsets_s[0]) else 0.0
    starts = _record_starts(header, channel, (onsets_s - first_s) * fs)

    signal = filled(starts[-1] + channel.samples_a_record)
    gain, baseline = _scale(channel)
    for block, records in _record_blocks(header, record_count):
        digital = _integers(records[:, channel.span_bytes], header.sample_bytes)
        signal[starts[block, None] + np.arange(digital.shape[1])] = (digital - baseline) / gain

    samples = LoadedLead(signal, fs, header.start_time, assumptions=assumptions)
    if samples.start_time and abs(first_s) < 1e9:
        samples.start_time += timedelta(seconds=first_s)
    for annotation in annotations:
        text = annotation.text
        if text.startswith(GAP + OF_CHANNEL):
            if text != GAP + OF_CHANNEL + channel.fields["label"]:
                continue
            text = GAP
        _apply_annotation(
            annotation._replace(onset_s=annotation.onset_s - first_s, text=text), samples, fs
        )
    if "Beatline" not in channel.fields["transducer"]:
        _blank_filler(
            samples,
            channel,
            (float(number_field(channel.fields, "digital minimum")) - baseline) / gain,
        )
    return samples


def _unit(channel: EdfSignal) -> str:
    return channel.fields["unit"] if _is_calibrated(channel) else COUNTS


def _is_calibrated(channel: EdfSignal) -> bool:
    return all(
        channel.fields[f"{kind} minimum"] != channel.fields[f"{kind} maximum"]
        for kind in ("physical", "digital")
    )


def _scale(channel: EdfSignal) -> tuple[float, float]:
    """Gain and baseline, such that a physical value is (digital - baseline) / gain."""
    if not _is_calibrated(channel):
        return 1.0, 0.0
    low, high, digital_low, digital_high = (
        number_field(channel.fields, f"{kind} {end}")
        for kind in ("physical", "digital")
        for end in ("minimum", "maximum")
    )
    if low == high or digital_low == digital_high:
        raise bad_field(channel.fields, "physical maximum" if low == high else "digital maximum")
    gain = (digital_high - digital_low) / (high - low)
    stated = float(gain), float(digital_low - low * gain)
    real = r"(-?\d+\.\d+(?:e[-+]\d+)?)"
    if match := re.fullmatch(f"Beatline gain={real} baseline={real}", channel.fields["transducer"]):
        exact = float(match[1]), float(match[2])
        # Unless another program has since rescaled the signal and kept the field.
        if np.allclose(exact, stated, rtol=1e-4, atol=[0, 0.5]):
            return exact
    return stated


def _count_records(header: EdfHeader, channel: EdfSignal) -> tuple[int, list[str]]:
    claimed = int(number_field(header.fields, "number of records"))
    stored = (header.path.stat().st_size - header.size_bytes) // header.record_bytes
    check_size(max(claimed, stored, 1) * channel.samples_a_record)
    if stored < max(claimed, 1):
        raise InputError(
            f"It is truncated: it holds {stored:,} of {max(claimed, 1):,} data records. Copy it "
            "again, or to read what is there, change the number of records in its header to -1."
        )
    if claimed <= 0:
        return stored, [
            Caveat(f"The recording was never closed. Its {stored:,} whole records were read.")
        ]
    if stored > claimed:
        return stored, [
            Caveat(f"The header counts {claimed:,} records, but all {stored:,} were read.")
        ]
    return claimed, []


def _record_blocks(header: EdfHeader, count: int) -> Iterator[tuple[slice, NDArray[np.uint8]]]:
    with header.path.open("rb") as file:
        file.seek(header.size_bytes)
        for block in blocks(count, 1 + 2 * BLOCK_SAMPLES // header.record_bytes):
            raw = file.read((block.stop - block.start) * header.record_bytes)
            yield block, np.frombuffer(raw, np.uint8).reshape(-1, header.record_bytes)


def _integers(raw: NDArray[np.uint8], sample_bytes: int) -> NDArray[np.int32]:
    """Decode little-endian samples. They go to the top of four bytes, so a shift keeps the sign."""
    wide = np.zeros((len(raw), raw.shape[1] // sample_bytes, 4), np.uint8)
    wide[..., -sample_bytes:] = raw.reshape(len(raw), -1, sample_bytes)
    return wide.view("<i4")[..., 0] >> 8 * (4 - sample_bytes)


def _read_annotations(header: EdfHeader, record_count: int) -> tuple[Signal, list[_Annotation]]:
    """When each record starts (NaN if it does not say), and the annotations."""
    onsets_s, annotations = np.full(record_count, np.nan), []
    spans = [channel.span_bytes for channel in header.channels if channel.holds_annotations]
    for block, records in _record_blocks(header, record_count) if spans else ():
        for index, record in enumerate(records, block.start):
            raw = b"\0".join(record[span].tobytes() for span in spans)
            for onset, duration, texts in _TIMED_LIST.findall(raw):
                if np.isnan(onsets_s[index]) and texts.startswith(b"\x14"):
                    onsets_s[index] = float(onset)
                annotations += [
                    _Annotation(float(onset), float(duration or 0), text.decode(errors="replace"))
                    for text in texts.split(b"\x14")
                    if text
                ]
    return onsets_s, annotations


def _record_starts(header: EdfHeader, channel: EdfSignal, onsets: Signal) -> Indices:
    """The index of each record's first sample. `onsets` are in samples too."""
    length = channel.samples_a_record
    in_a_row = np.arange(len(onsets)) * length
    if not header.fields["reserved"].startswith(("EDF+D", "BDF+D")):
        return in_a_row
    delays = onsets - in_a_row
    if not np.all(np.diff(delays) > -1.5) or np.isnan(delays[0]):
        raise InputError(
            "It is discontinuous EDF+, but the times of its records are missing or overlap. "
            "Export it again."
        )
    check_size(onsets[-1] + length, delays[-1])
    return in_a_row + np.maximum.accumulate(np.round(delays)).astype(np.int64)


def _blank_filler(samples: LoadedLead, channel: EdfSignal, lowest: float) -> None:
    """Make a gap of the lowest values with which converters fill up the last record."""
    last_record = samples.signal[-channel.samples_a_record :]
    count = int(np.cumprod(last_record[::-1] == lowest).sum())
    if count > 2:
        last_record[-count:] = np.nan
        samples.assumptions.append(
            f"The last {count:,} samples lie at the very bottom of the range. They were taken as "
            "filler, and left as a gap."
        )


def _apply_annotation(annotation: _Annotation, samples: LoadedLead, fs: float) -> None:
    if annotation.text.startswith(FINDING):
        return
    if annotation.text not in (GAP, PADDING) or not annotation.duration_s:
        samples.annotate(*annotation)
        return
    span_s = np.array([annotation.onset_s, annotation.onset_s + annotation.duration_s])
    start, stop = np.clip(np.round(span_s * fs), 0, len(samples.signal)).astype(int)
    if annotation.text == PADDING and stop == len(samples.signal):
        samples.signal = samples.signal[:start]
    else:
        samples.signal[start:stop] = np.nan
