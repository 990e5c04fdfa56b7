"""Appends to a .beat file, so that whatever has reached the disk is always readable."""

import contextlib
import errno
import json
import os
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from beatline.errors import BeatlineError, InputError
from beatline.formats.atomic import exists_already, require_free_name
from beatline.formats.beat import layout
from beatline.formats.beat.layout import INDEX, GapCause
from beatline.formats.beat.quality import Quality
from beatline_wire.frames import frame

_SYNC_EVERY_S = 1.0
_LONGEST_REPEAT_S = 60


def require_new_file(path: Path) -> None:
    """Fail before a board is contacted. `BeatWriter` checks again when it opens the file."""
    if path.suffix.lower() != ".beat":
        raise InputError(f"A recording's name must end in .beat, and {path} does not.")
    require_free_name(path)


class BeatWriter:
    """Gathers blocks in memory until `flush`.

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
        self._rate_hz: int = description["rate_hz"]
        text = json.dumps({"version": layout.VERSION, **description})
        self._description = frame(layout.DESCRIPTION, text.encode())
        self._blocks = bytearray(layout.MAGIC + bytes([layout.VERSION]) + self._description)
        self._words = bytearray()
        self._beats: list[int] = []
        self._length = self._stored_length = 0
        self._repeat_at = 1
        self._sync_at_s = 0.0

    def add_samples(
        self,
        first: int,
        words: NDArray[np.uint16],
        beats: Sequence[int] = (),
        qualities: Sequence[Quality] = (),
    ) -> None:
        if first != self._length:
            raise ValueError(f"samples from {first} do not follow those up to {self._length}")
        self._words += words.astype("<u2", copy=False).tobytes()
        self._length += len(words)
        self._beats += beats
        for quality in qualities:
            self._add(layout.QUALITY, layout.QUALITY_FIELDS.pack(*quality))
        if len(self._words) >= 2 * self._rate_hz:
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
        """Damage loses a whole block, so each holds at most a second of samples."""
        first = self._length - len(self._words) // 2
        for start in range(0, len(self._words) // 2, self._rate_hz):
            words = self._words[2 * start : 2 * (start + self._rate_hz)]
            self._add(layout.SAMPLES, INDEX.pack(first + start) + words)
        if self._beats:
            self._add(layout.BEATS, b"".join(map(INDEX.pack, self._beats)))
        self._words.clear()
        self._beats.clear()

    def _repeat_description(self) -> None:
        """Samples are unreadable without it, so it is repeated at intervals of up to a minute."""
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
