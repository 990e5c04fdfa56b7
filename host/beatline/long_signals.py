"""Works through long signals in blocks, and lets a command keep them on disk meanwhile.

Such a signal is an ordinary array, mapped onto a scratch file. Its pages are handed back to the
system after each block, so a week takes no more memory than an hour.
"""

import mmap
import os
import tempfile
import weakref
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import IO, Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

BLOCK_SAMPLES = 1 << 20

_MOST_BYTES_IN_MEMORY = 1 << 22
_LARGE_FILES_FOLDER = "/var/tmp"  # /tmp may itself be memory

_may_use_disk = ContextVar("may_use_disk", default=False)
_mappings: list[weakref.ref[mmap.mmap]] = []


@contextmanager
def on_disk() -> Iterator[None]:
    """Put the long signals that are made within into scratch files, which vanish with them."""
    token = _may_use_disk.set(True)
    try:
        yield
    finally:
        _may_use_disk.reset(token)


def blocks(length: int, size: int = BLOCK_SAMPLES) -> Iterator[slice]:
    for start in range(0, length, size):
        yield slice(start, min(start + size, length))
        release()


def release() -> None:
    """Hand mapped pages back to the system. One that is needed again comes back from its file."""
    if hasattr(mmap, "MADV_DONTNEED"):  # Windows takes such pages back when it runs short
        for each in _mappings:
            if (mapping := each()) is not None:
                mapping.madvise(mmap.MADV_DONTNEED)


def filled(length: int, value: Any = np.nan, dtype: DTypeLike = np.float64) -> NDArray[Any]:
    if not _belongs_on_disk(length * np.dtype(dtype).itemsize):
        return np.full(length, value, dtype)
    size = min(BLOCK_SAMPLES, 8 * BLOCK_SAMPLES // np.dtype(dtype).itemsize)
    signal, block_of_values = Growing(dtype), np.full(size, value, dtype)
    for block in blocks(length, size):
        signal.extend(block_of_values[: block.stop - block.start])
    return signal.finish()


class Growing:
    """A signal whose length is not known ahead. Without room on the disk, it stays in memory."""

    def __init__(self, dtype: DTypeLike = np.float64) -> None:
        self._dtype = np.dtype(dtype)
        self._held = bytearray()
        self._file: IO[bytes] | None = None
        self._stored_bytes = 0
        self._has_room = True

    def __len__(self) -> int:
        return (self._stored_bytes + len(self._held)) // self._dtype.itemsize

    def extend(self, values: NDArray[Any] | bytes) -> None:
        self._held += values if isinstance(values, bytes) else values.tobytes()
        if self._has_room and _belongs_on_disk(len(self._held)):
            self._store()

    def finish(self) -> NDArray[Any]:
        if self._file:
            self._store()
        if not self._file:
            return np.frombuffer(self._held, self._dtype)
        with self._file:
            mapping = mmap.mmap(self._file.fileno(), self._stored_bytes)
        _mappings[:] = [*(each for each in _mappings if each()), weakref.ref(mapping)]
        return np.frombuffer(mapping, self._dtype)

    def _store(self) -> None:
        try:
            self._file = self._file or _scratch_file()
            is_stored = self._file.write(self._held) == len(self._held)
        except OSError:
            is_stored = False
        if is_stored:
            self._stored_bytes += len(self._held)
            self._held.clear()
        else:
            self._take_back()

    def _take_back(self) -> None:
        if self._file:
            with self._file as file:
                file.seek(0)
                self._held[:0] = memoryview(file.read())[: self._stored_bytes]
        self._file, self._stored_bytes, self._has_room = None, 0, False


def extremes(signal: NDArray[np.float64]) -> tuple[float, float]:
    """The lowest and the highest finite value. With none, the lowest is the higher."""
    lowest, highest = np.inf, -np.inf
    for block in blocks(len(signal)):
        known = np.isfinite(signal[block])
        values = signal[block] if known.all() else signal[block][known]
        lowest, highest = values.min(initial=lowest), values.max(initial=highest)
    return float(lowest), float(highest)


def excerpt(signal: NDArray[np.float64], step: int) -> NDArray[np.float64]:
    """The finite values among every `step`th."""
    spaced = signal[::step]
    parts = [
        spaced[block][np.isfinite(spaced[block])]
        for block in blocks(len(spaced), BLOCK_SAMPLES // step + 1)
    ]
    return np.concatenate([signal[:0], *parts])


def _belongs_on_disk(size_bytes: int) -> bool:
    return size_bytes > _MOST_BYTES_IN_MEMORY and _may_use_disk.get()


def _scratch_file() -> IO[bytes]:
    """Open a file that only this user can read, and that goes even if the process is killed."""
    if "TMPDIR" not in os.environ:
        with suppress(OSError):
            return tempfile.TemporaryFile(buffering=0, dir=_LARGE_FILES_FOLDER)
    return tempfile.TemporaryFile(buffering=0)
