"""Appends to a .beat file, so that whatever has reached the disk is always readable."""

import contextlib
import errno
import json
import math
import os
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Self

from beatline.errors import BeatlineError, InputError
from beatline.formats.atomic import exists_already, require_free_name
from beatline.formats.beat import layout
from beatline.formats.beat.channels import Ticks, tick_type, to_words
from beatline.formats.beat.layout import INDEX, GapCause
from beatline.formats.beat.quality import QualityFigures
from beatline_wire.frames import MAX_PAYLOAD_BYTES, frame

_SYNC_EVERY_S = 1.0
_LONGEST_REPEAT_S = 60


def require_new_file(path: Path) -> None:
    """Fail before a board is contacted. `BeatWriter` checks again when it opens the file."""
    if path.suffix.lower() != ".beat":
        raise InputError(f"A recording's name must end in .beat, and {path} does not.")
    require_free_name(path)


class BeatWriter:
    """Gathers blocks in memory until `flush`. A description with `channels` makes it version 3.

    Attributes:
        drift_ppm: The latest measurement. It is stored now and then, and at the end.
    """

    def __init__(self, path: Path, description: Mapping[str, Any]) -> None:
        try:
            self._file = path.open("xb", buffering=0)
        except FileExistsError:
            raise exists_already(path) from None
        except OSError as error:
            raise InputError(
                f"{path} cannot be created: {error.strerror}. Choose another place."
            ) from error
        self.drift_ppm: float | None = None
        self._path = path
        self._rate_hz: float = description["rate_hz"]
        self._is_words = "channels" not in description
        version = layout.WORDS_VERSION if self._is_words else layout.CHANNELS_VERSION
        self._description = _description_blocks({"version": version, **description})
        self._blocks = bytearray(layout.MAGIC + bytes([version]) + self._description)
        self._tick_bytes = 2 if self._is_words else tick_type(len(description["channels"])).itemsize
        fitting = (MAX_PAYLOAD_BYTES - INDEX.size) // self._tick_bytes
        self._block_ticks = min(math.ceil(self._rate_hz), fitting)  # damage loses a whole block
        self._samples = bytearray()
        self._beats: list[int] = []
        self._length = self._stored_length = 0
        self._repeat_at = 1
        self._sync_at_s = 0.0

    def add_samples(
        self,
        first: int,
        ticks: Ticks,
        beats: Sequence[int] = (),
        qualities: Sequence[QualityFigures] = (),
    ) -> None:
        if first != self._length:
            raise ValueError(f"samples from {first} do not follow those up to {self._length}")
        self._samples += (to_words(ticks).astype("<u2") if self._is_words else ticks).tobytes()
        self._length += len(ticks)
        self._beats += beats
        for quality in qualities:
            self._add(layout.QUALITY, layout.QUALITY_FIELDS.pack(*quality))
        if len(self._samples) >= self._block_ticks * self._tick_bytes:
            self._pack_samples()

    def add_gap(self, first: int, length: int, cause: GapCause) -> None:
        self._pack_samples()
        self._add(layout.GAP, layout.GAP_FIELDS.pack(first, length, cause))
        self._length = first + length

    def add_note(self, sample: int, text: str) -> None:
        encoded = text[: layout.MAX_NOTE_CHARACTERS].encode(errors="replace")
        self._add(layout.NOTE, INDEX.pack(sample) + encoded)

    def add_pulse(self, sample: int, delay_ms: int) -> None:
        self._add(layout.TRIGGER, layout.TRIGGER_FIELDS.pack(sample, delay_ms))

    def finish(self, length: int, checked_beats: int, mismatches: int) -> None:
        """Mark the recording as one that ended in good order."""
        self._pack_samples()
        self._repeat_description()
        self._add(layout.END, layout.END_FIELDS.pack(length, checked_beats, mismatches))
        self._sync_at_s = 0.0
        self.flush()

    def flush(self) -> None:
        """Write the blocks, so that they survive a crash. Once a second, also sync to the disk."""
        self._pack_samples()
        if self._length >= self._repeat_at:
            self._repeat_description()
        blocks, self._blocks = memoryview(self._blocks), bytearray()
        if not blocks:
            return
        try:
            while blocks:
                blocks = blocks[self._file.write(blocks) :]
            if time.monotonic() >= self._sync_at_s:
                os.fsync(self._file.fileno())
                self._sync_at_s = time.monotonic() + _SYNC_EVERY_S
        except OSError as error:
            raise self._failure(error) from error
        self._stored_length = self._length

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with self._file, contextlib.suppress(BeatlineError):  # it would hide the first error
            self.flush()

    def _add(self, kind: int, payload: bytes) -> None:
        self._blocks += frame(kind, payload)

    def _pack_samples(self) -> None:
        kind, size = layout.SAMPLES if self._is_words else layout.TICKS, self._tick_bytes
        count = len(self._samples) // size
        for start in range(0, count, self._block_ticks):
            samples = self._samples[start * size : (start + self._block_ticks) * size]
            self._add(kind, INDEX.pack(self._length - count + start) + samples)
        if self._beats:
            self._add(layout.BEATS, b"".join(map(INDEX.pack, self._beats)))
        self._samples.clear()
        self._beats.clear()

    def _repeat_description(self) -> None:
        """Write the description again, at least each minute: samples are unreadable without it."""
        self._blocks += self._description
        if self.drift_ppm is not None:
            self._add(layout.DRIFT, layout.DRIFT_FIELDS.pack(self.drift_ppm))
        self._repeat_at = self._length + min(3 * self._length, _LONGEST_REPEAT_S * self._rate_hz)

    def _failure(self, error: OSError) -> BeatlineError:
        is_full = error.errno in (errno.ENOSPC, errno.EDQUOT)
        cause = "The disk is full" if is_full else f"Writing failed ({error.strerror})"
        return BeatlineError(
            f"{cause}, so the recording has stopped. {self._path} holds its first "
            f"{self._stored_length / self._rate_hz:.0f} s. Make room, or record to another disk."
        )


def _description_blocks(description: dict[str, Any]) -> bytes:
    """One block, after as many others as a long list of channels needs."""
    text = json.dumps(description).encode()
    *parts, last = (text[at:][:MAX_PAYLOAD_BYTES] for at in range(0, len(text), MAX_PAYLOAD_BYTES))
    leading = b"".join(frame(layout.DESCRIPTION_PART, part) for part in parts)
    return leading + frame(layout.DESCRIPTION, last)
