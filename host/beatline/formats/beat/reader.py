"""Reads every intact block of a .beat file, and says what is missing."""

import contextlib
import json
import struct
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import compress
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from beatline.analysis.signal.stretches import Stretches, runs_where
from beatline.ecg import Caveat, Ecg, Indices, Note, Signal
from beatline.errors import InputError
from beatline.formats.beat import layout
from beatline.formats.beat.description import checked_description, is_from_card, start_time
from beatline.formats.beat.layout import INDEX, GapCause
from beatline.formats.beat.quality import Quality, summarize_quality
from beatline.long_signals import Growing, blocks, filled
from beatline.plain_text import plain_number
from beatline_wire.beat_file import SECTOR_BYTES
from beatline_wire.frames import OVERHEAD_BYTES, FrameReader
from beatline_wire.words import CLIPPED, LEAD_OFF, MISSED, STATE_MASK

MAX_SAMPLES = 1 << 30  # 24 days at 500 Hz
_MAX_GAP_SAMPLES = 1 << 28  # in total: gaps take no room in a file, but they do in memory
_READ_BYTES = 1 << 20
_GAPS_NAMED = 10
_PREAMBLE_BYTES = len(layout.MAGIC) + 1


@dataclass(frozen=True, eq=False)
class Recording:
    """All that a .beat file holds.

    Attributes:
        description: Rate, calibration, start time, and the fields of the board's HELLO.
        words: One for each tick, MISSED throughout a gap.
        beats: The board's R peaks, as indices.
        packed_qualities: The board's figures, left packed since a week has 600,000.
        gaps: The first index, length and cause of each.
        drift_ppm: How much faster than nominal the board sampled, if that was measured.
        mismatches: Beats on which the board and its twin differed. None if the file has no end.
        damaged_bytes: How much of the file belongs to no intact block.
        pulses: A row for each pulse of the trigger: its index, and the delay that was set in ms.
    """

    description: dict[str, Any]
    words: NDArray[np.uint16] = field(repr=False)
    beats: Indices = field(repr=False)
    packed_qualities: bytes = field(repr=False)
    gaps: list[tuple[int, int, GapCause]]
    notes: list[Note]
    drift_ppm: float | None
    mismatches: int | None
    damaged_bytes: int
    pulses: Indices = field(repr=False)

    def qualities(self) -> Iterator[Quality]:
        return map(Quality._make, layout.QUALITY_FIELDS.iter_unpack(self.packed_qualities))


def read_beat(path: Path | str) -> Ecg:
    """The signal of a recording: NaN in gaps, and where an electrode was off."""
    recording = read_recording(Path(path))
    description = recording.description
    mv_per_count = description["mv_per_count"]
    signal = Growing()
    state_counts: dict[int, int] = {MISSED: 0, LEAD_OFF: 0, CLIPPED: 0}
    for block in blocks(len(recording.words)):
        words = recording.words[block]
        signal.extend(layout.to_signal(words, mv_per_count, description["zero_count"]))
        states = words & STATE_MASK
        for state in state_counts:
            state_counts[state] += int(np.count_nonzero(states == state))
    qualities = recording.qualities()
    if state_counts[LEAD_OFF]:
        qualities = compress(qualities, _had_contact(recording))
    return Ecg(
        signal.finish(),
        float(description["rate_hz"]),
        "counts" if mv_per_count is None else "mV",
        start_time=start_time(description),
        notes=tuple(recording.notes),
        assumptions=tuple(_remarks(recording, state_counts)),
        board_quality=summarize_quality(qualities),
        board_triggers_s=_trigger_times_s(recording),
    )


def _trigger_times_s(recording: Recording) -> Signal | None:
    indices, delays_ms = recording.pulses.T
    times_s = indices / recording.description["rate_hz"] - delays_ms / 1000
    return np.sort(times_s) if len(times_s) else None


def read_recording(path: Path) -> Recording:
    with path.open("rb") as file:
        preamble = file.read(_PREAMBLE_BYTES)
        description = checked_description(path, _first_description(file), preamble)
        contents = _Contents(description)
        file.seek(len(preamble))
        for kind, payload in _blocks(file):
            contents.intact_bytes += len(payload) + OVERHEAD_BYTES
            with contextlib.suppress(ValueError, RecursionError, struct.error):  # skip a bad block
                contents.add(kind, payload)
        damaged_bytes = file.tell() - len(preamble) - contents.intact_bytes
        if is_from_card(description):
            damaged_bytes -= _blank_tail_bytes(file)

    words, gaps = contents.lay_out(path)
    return Recording(
        description,
        words,
        np.array([beat for beat in contents.beats if 0 <= beat < len(words)], np.int64),
        bytes(contents.qualities),
        gaps,
        [Note(sample / description["rate_hz"], text) for sample, text in sorted(contents.notes)],
        contents.drift_ppm,
        contents.mismatches,
        damaged_bytes,
        np.array([p for p in contents.pulses if p[0] < len(words)], np.int64).reshape(-1, 2),
    )


def _first_description(file: BinaryIO) -> Any:
    for kind, payload in _blocks(file, read_bytes=8 * SECTOR_BYTES):
        if kind == layout.DESCRIPTION:
            with contextlib.suppress(ValueError, RecursionError):
                if (description := json.loads(payload)) is not None:
                    return description
    return None


def _blank_tail_bytes(file: BinaryIO) -> int:
    """The length of the zeroed sectors that a board had reserved and not yet written."""
    end = at = file.tell()
    while at >= SECTOR_BYTES:
        file.seek(at - SECTOR_BYTES)
        if any(file.read(SECTOR_BYTES)):
            break
        at -= SECTOR_BYTES
    return 0 if end % SECTOR_BYTES else end - at


def _blocks(file: BinaryIO, read_bytes: int = _READ_BYTES) -> Iterator[tuple[int, bytes]]:
    frames = FrameReader()
    while data := file.read(read_bytes):
        yield from frames.feed(data)
    yield from frames.give_up_waiting()


class _Contents:
    """The blocks of a file, sorted by kind. A card's indices are shifted to start at 0."""

    def __init__(self, description: dict[str, Any]) -> None:
        self._description = description
        self._first_index = description["first_index"] if is_from_card(description) else 0
        self.words = Growing("<u2")
        self.runs: list[tuple[int, int]] = []  # first index and length of what is in `words`
        self.beats: list[int] = []
        self.qualities = bytearray()
        self.gaps: list[tuple[int, int, GapCause]] = []
        self.notes: list[tuple[int, str]] = []
        self.pulses: list[tuple[int, int]] = []
        self.drift_ppm: float | None = None
        self.mismatches: int | None = None
        self.length = 0
        self.intact_bytes = 0

    def add(self, kind: int, payload: bytes) -> None:
        match kind:
            case layout.DESCRIPTION if self._description.get("clock", ()) is None:
                if isinstance(later := json.loads(payload), dict):
                    self._description["clock"] = later.get("clock")
            case layout.SAMPLES:
                self._add_samples(self._index_in(payload), payload[INDEX.size :])
            case layout.BEATS:
                self.beats += [index - self._first_index for (index,) in INDEX.iter_unpack(payload)]
            case layout.QUALITY if len(payload) >= layout.QUALITY_FIELDS.size:
                figures = payload[INDEX.size : layout.QUALITY_FIELDS.size]
                self.qualities += INDEX.pack(self._index_in(payload)) + figures
            case layout.GAP:
                _, length, cause = layout.GAP_FIELDS.unpack_from(payload)
                self._add_gap(self._index_in(payload), length, GapCause(cause))
            case layout.NOTE:
                text = payload[INDEX.size :].decode(errors="replace")
                self.notes.append((self._index_in(payload), text))
            case layout.TRIGGER:
                _, delay_ms = layout.TRIGGER_FIELDS.unpack_from(payload)
                self.pulses.append((self._index_in(payload), delay_ms))
            case layout.DRIFT:
                (self.drift_ppm,) = layout.DRIFT_FIELDS.unpack_from(payload)
            case layout.END:
                length, _, self.mismatches = layout.END_FIELDS.unpack_from(payload)
                self._advance_to(length)

    def lay_out(self, path: Path) -> tuple[NDArray[np.uint16], list[tuple[int, int, GapCause]]]:
        stored = self.words.finish()
        if not len(stored):
            raise InputError(f"{path} holds no samples: the recording ended before it began.")
        if self.length > MAX_SAMPLES or self.length - len(stored) > _MAX_GAP_SAMPLES:
            raise InputError(
                f"{path} claims {self.length:,} samples, {self.length - len(stored):,} of them in "
                f"gaps. The limits are {MAX_SAMPLES:,} and {_MAX_GAP_SAMPLES:,}."
            )
        if len(stored) == self.length:
            return stored, self.gaps
        words = filled(self.length, MISSED, np.uint16)
        for first, length in self.runs:
            for block in blocks(length):
                words[first:][block] = stored[block]
            stored = stored[length:]
        return words, self.gaps

    def _index_in(self, payload: bytes) -> int:
        (index,) = INDEX.unpack_from(payload)
        if index < self._first_index:
            raise ValueError("a block from before the recording")
        return index - self._first_index

    def _add_samples(self, first: int, words: bytes) -> None:
        if len(words) % 2 or not self._advance_to(first):
            return
        self.words.extend(words)
        self.length += len(words) // 2
        if self.runs and sum(self.runs[-1]) == first:
            first, _ = self.runs.pop()
        self.runs.append((first, self.length - first))

    def _add_gap(self, first: int, length: int, cause: GapCause) -> None:
        if self._advance_to(first):
            self.gaps.append((first, length, cause))
            self.length += length

    def _advance_to(self, index: int) -> bool:
        """Record any samples missing before `index` as damage. False if it is already passed."""
        if index > self.length:
            self.gaps.append((self.length, index - self.length, GapCause.DAMAGE))
            self.length = index
        return index == self.length


def _had_contact(recording: Recording) -> NDArray[np.bool_]:
    """For each of the board's quality figures: whether no electrode was off in its second."""
    rate_hz = recording.description["rate_hz"]
    runs = runs_where(recording.words, lambda words: words & STATE_MASK == LEAD_OFF)
    lead_off = Stretches.of_spans(runs / rate_hz)
    ends = np.fromiter((quality.sample for quality in recording.qualities()), float)
    # Half a sample less at each end, so that a run which only borders the second does not count.
    return ~lead_off.touch((ends + 0.5) / rate_hz - 1, (ends - 0.5) / rate_hz)


def _remarks(recording: Recording, state_counts: dict[int, int]) -> Iterator[str]:
    rate_hz = recording.description["rate_hz"]
    if recording.description.get("source") == "sim":
        yield "This recording comes from the simulated board."
    if start_time(recording.description) is None:
        yield "The start time is unknown, as no computer had told the board the time."
    for first, length, cause in recording.gaps[:_GAPS_NAMED]:
        span = f"{first / rate_hz:.3f} s to {(first + length) / rate_hz:.3f} s"
        yield f"The samples from {span} are missing: {cause.explanation}."
    if len(recording.gaps) > _GAPS_NAMED:
        yield f"There are {len(recording.gaps) - _GAPS_NAMED} more gaps."

    in_gaps = sum(length for _, length, _ in recording.gaps)
    if missed := state_counts[MISSED] - in_gaps:
        yield f"The board failed to take {missed} samples, which are left empty."
    if off := state_counts[LEAD_OFF]:
        off_s = plain_number(off / rate_hz)
        yield f"An electrode was off for {off_s} s in all, which is left empty."
    if clipped := state_counts[CLIPPED]:
        yield Caveat(f"The signal was beyond the ADC's range in {clipped} samples.")

    if recording.damaged_bytes:
        yield Caveat(f"{recording.damaged_bytes} bytes of the file are damaged and were skipped.")
    if recording.mismatches is None and not is_from_card(recording.description):
        yield Caveat(
            "The recording was cut short or is still running, so its last second may be missing."
        )
    if recording.drift_ppm is not None and abs(recording.drift_ppm) >= 0.5:
        yield (
            f"Times follow the board's clock, which ran {abs(recording.drift_ppm):.0f} ppm "
            f"{'fast' if recording.drift_ppm > 0 else 'slow'} against the computer's."
        )
