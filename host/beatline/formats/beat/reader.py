"""Reads every intact block of a .beat file, and finds what is missing."""

import contextlib
import json
import struct
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from beatline.ecg import Indices, Note
from beatline.errors import InputError
from beatline.formats.beat import channels, layout
from beatline.formats.beat.channels import Channel, Ticks, Words
from beatline.formats.beat.description import (
    channels_of,
    checked_description,
    has_channels,
    is_from_card,
    true_rate_hz,
)
from beatline.formats.beat.layout import INDEX, GapCause
from beatline.formats.beat.quality import QualityFigures
from beatline.long_signals import BLOCK_SAMPLES, Growing, blocks, filled
from beatline_wire.beat_file import SECTOR_BYTES
from beatline_wire.frames import OVERHEAD_BYTES, FrameReader
from beatline_wire.words import MISSED

MAX_SAMPLES = 1 << 30  # 24 days at 500 Hz
_MAX_GAP_SAMPLES = 1 << 28  # in total: gaps take no room in a file, but they do in memory
_READ_BYTES = 1 << 20
_PREAMBLE_BYTES = len(layout.MAGIC) + 1


@dataclass(frozen=True, eq=False)
class Recording:
    """All that a .beat file holds.

    Attributes:
        description: Rate, calibration, start time, and the fields of the board's HELLO.
        rate_hz: The true one, by which indices become times.
        stored: Words, or in version 3 ticks. They are MISSED throughout a gap.
        beats: The R peaks that were found while recording, as indices.
        packed_qualities: The board's figures, left packed since a week has 600,000.
        gaps: The first index, length and cause of each.
        drift_ppm: How much faster than nominal the board sampled, if that was measured.
        mismatches: Beats on which the board and its twin differed. None if the file has no end.
        damaged_bytes: How much of the file belongs to no intact block.
        pulses: A row for each pulse of the trigger: its index, and the delay that was set in ms.
    """

    description: dict[str, Any]
    rate_hz: float
    stored: NDArray[Any] = field(repr=False)
    beats: Indices = field(repr=False)
    packed_qualities: bytes = field(repr=False)
    gaps: list[tuple[int, int, GapCause]]
    notes: list[Note]
    drift_ppm: float | None
    mismatches: int | None
    damaged_bytes: int
    pulses: Indices = field(repr=False)

    @property
    def channels(self) -> tuple[Channel, ...]:
        return channels_of(self.description)

    @property
    def words(self) -> Words:
        """The samples as a board's words, which only versions 1 and 2 store."""
        assert not has_channels(self.description)
        return self.stored

    def ticks(self, block: slice = slice(None)) -> Ticks:
        stored = self.stored[block]
        return stored if has_channels(self.description) else channels.from_words(stored)

    def tick_blocks(self) -> Iterator[Ticks]:
        return map(self.ticks, blocks(len(self.stored), BLOCK_SAMPLES // len(self.channels)))

    def qualities(self) -> Iterator[QualityFigures]:
        return map(QualityFigures._make, layout.QUALITY_FIELDS.iter_unpack(self.packed_qualities))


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

    stored = contents.lay_out(path)
    rate_hz = true_rate_hz(description, contents.drift_ppm)
    return Recording(
        description,
        rate_hz,
        stored,
        np.array([beat for beat in contents.beats if 0 <= beat < len(stored)], np.int64),
        bytes(contents.qualities),
        contents.gaps,
        [Note(sample / rate_hz, text) for sample, text in sorted(contents.notes)],
        contents.drift_ppm,
        contents.mismatches,
        damaged_bytes,
        np.array([p for p in contents.pulses if p[0] < len(stored)], np.int64).reshape(-1, 2),
    )


def _first_description(file: BinaryIO) -> Any:
    parts = b""
    for kind, payload in _blocks(file, read_bytes=8 * SECTOR_BYTES):
        if kind == layout.DESCRIPTION:
            with contextlib.suppress(ValueError, RecursionError):
                if (description := json.loads(parts + payload)) is not None:
                    return description
        parts = parts + payload if kind == layout.DESCRIPTION_PART else b""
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
        self._channel_count = len(channels_of(description))
        self._is_words = not has_channels(description)
        self._missed = (
            np.array([MISSED], "<u2")
            if self._is_words
            else channels.empty_ticks(1, self._channel_count)
        )
        self.stored = Growing(self._missed.dtype)
        self.runs: list[tuple[int, int]] = []  # first index and length of what is in `stored`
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
            case layout.SAMPLES if self._is_words:
                self._add_samples(self._index_in(payload), payload[INDEX.size :])
            case layout.TICKS if not self._is_words:
                self._add_samples(self._index_in(payload), payload[INDEX.size :])
            case layout.WIDE_SAMPLES if not self._is_words:
                ticks = channels.from_wide_samples(payload[INDEX.size :], self._channel_count)
                self._add_samples(self._index_in(payload), ticks.tobytes())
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

    def lay_out(self, path: Path) -> NDArray[Any]:
        stored = self.stored.finish()
        if not len(stored):
            raise InputError(f"{path} holds no samples: the recording ended before it began.")
        most_in_gaps = _MAX_GAP_SAMPLES // self._channel_count
        if self.length > MAX_SAMPLES or self.length - len(stored) > most_in_gaps:
            raise InputError(
                f"{path} claims {self.length:,} samples, {self.length - len(stored):,} of them in "
                f"gaps. The limits are {MAX_SAMPLES:,} and {most_in_gaps:,}."
            )
        if len(stored) == self.length:
            return stored
        whole = filled(self.length, self._missed[0], stored.dtype)
        for first, length in self.runs:
            for block in blocks(length):
                whole[first:][block] = stored[block]
            stored = stored[length:]
        return whole

    def _index_in(self, payload: bytes) -> int:
        (index,) = INDEX.unpack_from(payload)
        if index < self._first_index:
            raise ValueError("a block from before the recording")
        return index - self._first_index

    def _add_samples(self, first: int, data: bytes) -> None:
        count, leftover = divmod(len(data), self._missed.itemsize)
        if leftover or not self._advance_to(first):
            return
        self.stored.extend(data)
        self.length += count
        if self.runs and sum(self.runs[-1]) == first:
            first, _ = self.runs.pop()
        self.runs.append((first, self.length - first))

    def _add_gap(self, first: int, length: int, cause: GapCause) -> None:
        if self._advance_to(first):
            self.gaps.append((first, length, cause))
            self.length += length

    def _advance_to(self, index: int) -> bool:
        """Record any samples missing before `index` as a gap. False if it is already passed."""
        if index > self.length:
            self.gaps.append((self.length, index - self.length, GapCause.UNREADABLE))
            self.length = index
        return index == self.length
