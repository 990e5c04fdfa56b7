"""Reads WFDB records, also of several segments. wfdb decodes the samples, a block at a time."""

import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import wfdb

from beatline.ecg import Caveat, Note, Signal
from beatline.errors import InputError
from beatline.formats.lead import LoadedLead, StoredLead
from beatline.formats.library_errors import as_input_error
from beatline.formats.readers.wfdb_files import (
    NOTES_ANNOTATOR,
    beside,
    has_segments,
    start_time,
    undated_start,
    wfdb_header_lines,
)
from beatline.formats.scratch import scratch_folder
from beatline.formats.sizes import check_lead_count, check_size
from beatline.formats.vocabulary import COUNTS, voltage_factor
from beatline.long_signals import BLOCK_SAMPLES, blocks, filled

_PLAIN_MOMENT = r"[\d:.]+ \d\d?/\d\d?/\d{4}"

# By format: the bits of a sample, whose lowest value marks a gap, and the bytes that it takes.
# Format 8 stores differences, and 508 to 524 are compressed.
_FORMATS = {
    "8": (32, 1),
    "16": (16, 2),
    "24": (24, 3),
    "32": (32, 4),
    "61": (16, 2),
    "80": (8, 1),
    "160": (16, 2),
    "212": (12, 3 / 2),
    "310": (10, 4 / 3),
    "311": (10, 4 / 3),
    "508": (8, 0),
    "516": (16, 0),
    "524": (24, 0),
}


@dataclass(frozen=True)
class _WfdbHeader:
    path: Path
    record: Any
    lines: list[list[str]]

    @property
    def names(self) -> list[str]:
        return [" ".join(fields[8:]) for fields in self.lines[1:]]

    def file(self, channel: int) -> Path:
        return beside(self.path, self.lines[1 + channel][0])

    # These two go by the text itself: wfdb calls an unknown gain 200, and reads "µV" as "V".
    def has_gain(self, channel: int) -> bool:
        return bool(re.match(r"[-+0.]*[1-9]", self._gain_field(channel)))

    def unit(self, channel: int) -> str:
        stated = self._gain_field(channel).partition("/")[2]
        return (stated or "mV") if self.has_gain(channel) else COUNTS

    def _gain_field(self, channel: int) -> str:
        return "".join(self.lines[1 + channel][2:3])


def open_leads(path: Path) -> list[StoredLead]:
    header = _read_header(path)
    segments = _segments(header)
    stored = [segment for segment, _ in segments if segment]
    layout = stored[0] if stored else header
    leads = []
    for channel, name in enumerate(layout.names if stored else []):
        holders = [(s, at) for s in stored if (at := _channel_in(s, layout, channel)) is not None]
        holder, at = next((h for h in holders if h[0].record.sig_len), holders[0])
        load = partial(_load, header, segments, layout, channel, holder.unit(at))
        leads.append(StoredLead(name, holder.unit(at), load))
    return leads


def _read_header(path: Path) -> _WfdbHeader:
    if not path.is_file():
        raise InputError(f"Its segment {path.name} is missing. Put it beside the header.")
    lines = wfdb_header_lines(path)
    with as_input_error(f"The header {path.name}", "WFDB"):
        check_lead_count(int(lines[0][1]))
        check_size(int(lines[0][3]) if len(lines[0]) > 3 else 0)
        if len(lines[0]) > 2:
            float(lines[0][2].split("/")[0])  # wfdb takes a rate that it cannot read as 250 Hz
        with _conforming_record(path, lines) as name:
            record: Any = wfdb.rdheader(name)
    promised = record.n_seg if isinstance(record, wfdb.MultiRecord) else record.n_sig
    if len(lines) - 1 != promised:
        raise InputError(
            f"The header {path.name} is truncated or damaged: it promises {promised} lines after "
            f"its first and has {len(lines) - 1}. Get a new copy of the record."
        )
    return _WfdbHeader(path, record, lines)


@contextmanager
def _conforming_record(
    path: Path, lines: list[list[str]], file: Path | None = None
) -> Iterator[str]:
    """A record name for wfdb to open.

    Some databases break the format's rules on names, dates and lengths. wfdb then gets a corrected
    copy of the header in a temporary folder, with a link to the signal file `file` if one is given.
    """
    (name, *numbers), *rest = lines
    numbers = numbers[:3] if len(numbers) > 2 and int(numbers[2]) else numbers[:2]
    stem = name.rpartition("/")[0] if has_segments(lines) else name
    are_plain = re.fullmatch(r"[-\w]+", stem, re.ASCII) and all(
        re.fullmatch(r"~|[-\w]+(\.\w+)?", fields[0], re.ASCII) for fields in rest
    )
    moment = " ".join(lines[0][4:])
    is_date_plain = not moment or (start_time(lines[0]) and re.fullmatch(_PLAIN_MOMENT, moment))
    if are_plain and len(numbers) == len(lines[0][1:4]) and is_date_plain:
        yield str(path.with_suffix(""))
        return
    files = [beside(path, fields[0]) for fields in rest]
    name = "record"
    if has_segments(lines):
        name += "/" + lines[0][0].rpartition("/")[2]
    else:
        rest = [
            [f"{files.index(f)}.dat", *fields[1:]] for f, fields in zip(files, rest, strict=True)
        ]
    with scratch_folder() as folder:
        text = "".join(" ".join(fields) + "\n" for fields in [[name, *numbers], *rest])
        Path(folder, "record.hea").write_text(text, encoding="utf-8")
        if file:
            _link(file, Path(folder, f"{files.index(file)}.dat"))
        yield str(Path(folder, "record"))


def _link(file: Path, link: Path) -> None:
    try:
        link.symlink_to(file.resolve())
    except OSError:  # Windows lets few users make links
        shutil.copyfile(file, link)


def _segments(header: _WfdbHeader) -> list[tuple[_WfdbHeader | None, int]]:
    """Each segment with its length in frames. A gap has no header."""
    if not isinstance(header.record, wfdb.MultiRecord):
        return [(header, _frame_count(header))] if header.names else []
    segments = []
    for name, frames, *_ in header.lines[1:]:
        segment = None if name == "~" else _read_header(beside(header.path, f"{name}.hea"))
        if segment and isinstance(segment.record, wfdb.MultiRecord):
            raise InputError(f"Its segment {name} has segments itself. Get a new copy of it.")
        with as_input_error("Its list of segments", "WFDB"):
            segments.append((segment, int(frames)))
    return segments


def _channel_in(segment: _WfdbHeader, layout: _WfdbHeader, channel: int) -> int | None:
    if segment.names == layout.names:
        return channel
    name = layout.names[channel]
    return segment.names.index(name) if name in segment.names else None


def _frame_count(header: _WfdbHeader) -> int:
    return header.record.sig_len or _frames_stored(header, 0) or 0


def _frames_stored(header: _WfdbHeader, channel: int) -> int | None:
    """How many frames the signal file has room for, unless it is compressed."""
    record = header.record
    name, sample_format = record.file_name[channel], record.fmt[channel]
    if sample_format not in _FORMATS:
        raise InputError(f"Its signal format {sample_format} is unknown. Convert it to format 16.")
    file = header.file(channel)
    if not file.is_file():
        raise InputError(f"Its signal file {file.name} is missing. Put it beside the header.")
    in_file = zip(record.file_name, record.samps_per_frame, strict=True)
    frame_bytes = _FORMATS[sample_format][1] * sum(n for other, n in in_file if other == name)
    room_bytes = max(0, file.stat().st_size - (record.byte_offset[channel] or 0))
    return int(room_bytes / frame_bytes + 1e-6) if frame_bytes else None


def _load(
    header: _WfdbHeader,
    segments: list[tuple[_WfdbHeader | None, int]],
    layout: _WfdbHeader,
    channel: int,
    unit: str,
    _given_fs: float | None,
) -> LoadedLead:
    per_frame = layout.record.samps_per_frame[channel]
    parts, end = [], 0
    for segment, frames in segments:
        start, end = end, end + frames * per_frame
        if segment and frames and (at := _channel_in(segment, layout, channel)) is not None:
            _check_complete(segment, at, frames)
            parts.append((segment, at, slice(start, end)))
    check_size(end, end - sum(span.stop - span.start for _, _, span in parts))

    samples = LoadedLead(filled(end), header.record.fs * per_frame, start_time(header.lines[0]))
    samples.undated_start = undated_start(header.lines[0])
    for segment, at, span in parts:
        with (
            as_input_error(f"The signal file {segment.file(at).name}", "WFDB"),
            _conforming_record(segment.path, segment.lines, segment.file(at)) as name,
        ):
            samples.assumptions += _read_segment(segment, name, at, samples.signal[span])
        _convert(samples.signal[span], segment.unit(at), unit)
    if len(header.lines[0]) < 3:
        samples.assumptions.append(
            Caveat("The header gives no rate, so WFDB's 250 Hz applies. --fs gives another.")
        )
    if not all(segment.has_gain(at) for segment, at, _ in parts):
        samples.assumptions.append("The header gives no gain, so amplitudes stay in counts.")
    samples.notes = _read_notes(header)
    return samples


def _check_complete(segment: _WfdbHeader, channel: int, frames: int) -> None:
    stored = _frames_stored(segment, channel)
    if stored is not None and stored < frames:
        raise InputError(
            f"Its signal file {segment.file(channel).name} is truncated: it holds "
            f"{stored:,} of {frames:,} samples. Copy it again, or to read what is there, "
            f"change {frames} to {stored} in the first line of {segment.path.name}."
        )


def _read_segment(segment: _WfdbHeader, name: str, channel: int, signal: Signal) -> list[str]:
    """Fill `signal` with physical values, and return a remark if the checksum is wrong."""
    record = segment.record
    per_frame = record.samps_per_frame[channel]
    frames = len(signal) // per_frame
    # wfdb can start in the middle only if it knows the length and samples are not differences.
    in_blocks = record.sig_len and record.fmt[channel] != "8"
    block_frames = max(1, BLOCK_SAMPLES // sum(record.samps_per_frame)) if in_blocks else frames
    gap_value = -(1 << (_FORMATS[record.fmt[channel]][0] - 1))
    total = 0
    for block in blocks(frames, block_frames):
        part: Any = wfdb.rdrecord(
            name,
            sampfrom=block.start,
            sampto=block.stop if record.sig_len else None,
            channels=[channel],
            physical=False,
            smooth_frames=False,
        )
        digital = part.e_d_signal[0]
        total += int(digital.sum())
        values = np.where(digital == gap_value, np.nan, digital)
        if segment.has_gain(channel):
            values = (values - record.baseline[channel]) / record.adc_gain[channel]
        signal[block.start * per_frame : block.stop * per_frame] = values
    checksum = record.checksum[channel]
    if checksum and not record.skew[channel] and (total - checksum) % 65536:
        return [
            Caveat(f"{segment.file(channel).name} does not match its checksum: it may be damaged.")
        ]
    return []


def _convert(signal: Signal, unit: str, wanted: str) -> None:
    """Bring a segment to the unit of the first."""
    if unit == wanted:
        return
    if (factor := voltage_factor(unit, wanted)) is None:
        raise InputError(f"Its segments mix {wanted} and {unit}. Analyse them one by one.")
    for block in blocks(len(signal)):
        signal[block] *= factor


def _read_notes(header: _WfdbHeader) -> list[Note]:
    if not header.path.with_suffix(f".{NOTES_ANNOTATOR}").is_file():
        return []
    with as_input_error("The file of notes", "WFDB"):
        found: Any = wfdb.rdann(str(header.path.with_suffix("")), NOTES_ANNOTATOR)
    return [
        # wfdb makes a character of each byte.
        Note(int(sample) / header.record.fs, text.encode("latin-1").decode(errors="replace"))
        for sample, text in zip(found.sample, found.aux_note, strict=True)
        if text
    ]
