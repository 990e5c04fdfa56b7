"""Saves the corrections file atomically, and detects edits made elsewhere."""

import os
import shutil
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from beatline.corrections import Correction
from beatline.errors import BeatlineError, InputError
from beatline.formats.atomic import numbered, replace_file, staging_folder, write_atomically
from beatline.formats.corrections import corrections_bytes, read_corrections
from beatline.formats.corrections_owner import corrections_beside
from beatline.formats.fingerprints import fingerprint_of
from beatline.formats.locating import main_file, stored_files
from beatline.plain_text import printable


class Conflict(BeatlineError):  # noqa: N818
    """The marks are no longer those that the person saw."""


class CorrectionsFile:
    """One recording's corrections file, which is created at the first edit."""

    def __init__(self, path: Path) -> None:
        self.path = path.resolve()
        is_locked = self.path.exists() and not os.access(self.path, os.W_OK)
        if is_locked or self.path.is_dir() or not os.access(self.path.parent, os.W_OK):
            raise InputError(
                f"Corrections cannot be saved as {printable(str(path))}. "
                "Name a file in a folder that you may write to with --corrections."
            )
        self._content = b""
        self._is_ours = True
        self._stamp: tuple[int, ...] = ()

    def load(self) -> tuple[Correction, ...]:
        stamp, content = self._stamp_now(), self._content_now()
        rows = read_corrections(self.path) if content else []
        self._stamp, self._content = stamp, content
        self._is_ours = content in (b"", corrections_bytes(rows))
        return tuple(row._replace(place="") for row in rows)  # each save moves the lines

    def has_changed(self) -> bool:
        """Whether another program wrote it."""
        return self._stamp_now() != self._stamp and self._content_now() != self._content

    def save(self, corrections: Sequence[Correction]) -> Path | None:
        """Returns where the former file was kept, if it was not in the form that we write."""
        content, kept = corrections_bytes(corrections), None
        with _locked_and_synced(self.path.parent), staging_folder(self.path.parent) as staging:
            if self._content_now() != self._content:
                raise Conflict(f"Another program has changed {self.path.name}.")
            if not self._is_ours:
                kept = self._keep_a_copy()
            (staging / self.path.name).write_bytes(content)
            with suppress(FileNotFoundError):
                shutil.copymode(self.path, staging / self.path.name)
            replace_file(staging / self.path.name, self.path)
            self._stamp, self._content, self._is_ours = self._stamp_now(), content, True
        return kept

    def _keep_a_copy(self) -> Path:
        """A spreadsheet's file may have comments and columns of the user's own."""
        names = numbered(f"{self.path.stem}.edited", self.path.suffix)
        copy = next(path for path in map(self.path.with_name, names) if not os.path.lexists(path))
        write_atomically(copy, self._content, may_replace=False)
        shutil.copymode(self.path, copy)
        return copy

    def _content_now(self) -> bytes:
        return self.path.read_bytes() if self.path.exists() else b""

    def _stamp_now(self) -> tuple[int, ...]:
        with suppress(FileNotFoundError):
            state = self.path.stat()
            return state.st_ino, state.st_size, state.st_mtime_ns
        return ()


def open_corrections_file(recording: Path, corrections: Path | None) -> CorrectionsFile:
    """Checks both files now, before the slow marking of the recording."""
    if not stored_files(main_file(recording))[0].is_file():
        fault = (
            "It is a folder. Name one file"
            if recording.is_dir()
            else "There is no such file. Check the path"
        )
        raise InputError(f"{printable(str(recording))}: {fault}.")
    corrections_file = CorrectionsFile(
        corrections or corrections_beside(recording, fingerprint_of(recording).recording).path
    )
    corrections_file.load()
    return corrections_file


@contextmanager
def _locked_and_synced(folder: Path) -> Iterator[None]:
    """Locks the folder against a second review, then syncs it so that the rename is durable."""
    if sys.platform == "win32":  # which can neither lock a folder nor flush one
        yield
        return
    import fcntl

    descriptor = os.open(folder, os.O_RDONLY)
    try:
        with suppress(OSError):  # as on some network drives
            fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield
        with suppress(OSError):
            os.fsync(descriptor)
    finally:
        os.close(descriptor)
