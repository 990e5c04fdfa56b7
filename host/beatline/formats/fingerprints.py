"""Identifies a recording by its content, wherever it lies and whatever it is called."""

import hashlib
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from beatline.formats.catalogue import format_of
from beatline.formats.locating import main_file, opened, stored_files

_PROBES, _PROBE_BYTES = 8, 8192
_LENGTH = 16
# Letters alone, which no spreadsheet takes for a number or counts up when a cell is dragged.
_AS_LETTERS = str.maketrans("0123456789", "ghkmnpqrst")


class Fingerprint(NamedTuple):
    """Digests of a recording. The default is that of an unknown one.

    Attributes:
        recording: From the file that holds the samples. A new note or header leaves it as it is.
        content: From all its files, side files included.
        stamp: From their dates, sizes and a few blocks, so it is quick to take. An emptied card
            gives its next file the same name, size and date, but not the same blocks.
    """

    recording: str = ""
    content: str = ""
    stamp: str = ""


def fingerprint_of(path: Path, known: Mapping[str, Fingerprint] | None = None) -> Fingerprint:
    """A recording's fingerprint. Its files are read whole, unless their stamp is `known`."""
    path = main_file(path)
    on_disk, *others = stored_files(path)
    inside = path.relative_to(on_disk).parts
    if not on_disk.is_file():
        format_of(on_disk)  # which says what it is instead
    files = [on_disk, *filter(Path.is_file, others)]
    stamp = _digest(*inside, *map(_stamp_of, files))
    if known and stamp in known:
        return known[stamp]
    if not inside:
        return _read_whole(files, stamp)
    with opened(path) as (member, _):
        return _read_whole([*filter(Path.is_file, stored_files(member))], stamp)


def checksum(path: Path) -> str:
    """The file's SHA-256."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _read_whole(files: list[Path], stamp: str) -> Fingerprint:
    checksums = {file: checksum(file) for file in files}
    largest = max(files, key=lambda file: file.stat().st_size)
    return Fingerprint(_digest(checksums[largest]), _digest(*checksums.values()), stamp)


def _stamp_of(path: Path) -> str:
    state = path.stat()
    blocks = hashlib.sha256()
    with path.open("rb", buffering=0) as file:
        for probe in range(_PROBES):
            file.seek(max(0, state.st_size - _PROBE_BYTES) * probe // (_PROBES - 1))
            blocks.update(file.read(_PROBE_BYTES))
    return repr(
        (state.st_size, state.st_mtime_ns, state.st_ctime_ns, state.st_ino, blocks.digest())
    )


def _digest(*parts: str) -> str:
    return hashlib.sha256(ascii(parts).encode()).hexdigest()[:_LENGTH].translate(_AS_LETTERS)
