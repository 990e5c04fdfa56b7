"""Saves the corrections file atomically, and keeps what another program's save would lose."""

import os
import shutil
import sys
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from beatline.corrections import Correction
from beatline.errors import BeatlineError, InputError
from beatline.formats.atomic import EDITED, free_path, locked, replace_file, staging_folder
from beatline.formats.corrections import corrections_bytes
from beatline.formats.corrections_owner import corrections_beside, read_own_corrections
from beatline.formats.fingerprints import fingerprint_of
from beatline.formats.locating import main_file, stored_files
from beatline.formats.reading import naming_file
from beatline.plain_text import printable

CorrectionRows = tuple[Correction, ...]

_FORMER = ".former"


class Conflict(BeatlineError):  # noqa: N818
    """The marks are no longer those that the person saw."""


class Overwritten(NamedTuple):
    """This review's last rows, which another program has saved over, and where they are kept."""

    rows: CorrectionRows
    copy: Path


class CorrectionsFile:
    """One recording's corrections file, which is created at the first edit."""

    def __init__(self, path: Path, recording: str) -> None:
        self.path, self.recording = path.resolve(), recording
        is_locked = self.path.exists() and not os.access(self.path, os.W_OK)
        if is_locked or self.path.is_dir() or not os.access(self.path.parent, os.W_OK):
            raise InputError(
                f"Corrections cannot be saved as {printable(str(path))}. "
                "Name a file in a folder that you may write to with --corrections."
            )
        self.overwritten: Overwritten | None = None
        self._content = b""
        self._is_ours = True
        self._stamp: tuple[int, ...] = ()
        self._rows: CorrectionRows = ()
        self._has_saved = False
        self._withdrawn: set[Correction] = set()  # the rows that this review has taken out
        self._spare: Path | None = None  # a copy of the last save

    def load(self) -> CorrectionRows:
        """Read the rows.

        If another program has undone our last save, that is first kept in a copy.
        """
        stamp, content = self._stamp_now(), self._content_now()
        try:
            rows = tuple(read_own_corrections(self.path, self.recording) if content else ())
        except InputError:
            self._keep_the_last_save()
            raise
        if any(self.undone_in(rows, self._rows)):
            self._keep_the_last_save()
        if self.overwritten and not any(self.undone_in(rows, self.overwritten.rows)):
            self.overwritten = None  # it was read while it was being written
        self._stamp, self._content, self._rows = stamp, content, rows
        self._is_ours = content in (b"", corrections_bytes(rows))
        return rows

    def undone_in(
        self, rows: CorrectionRows, ours: CorrectionRows
    ) -> tuple[CorrectionRows, CorrectionRows]:
        """Our rows that `rows` lacks, and those of `rows` that we had taken out."""
        theirs, kept = set(map(_gist, rows)), set(map(_gist, ours))
        taken_out = set(map(_gist, self._withdrawn)) - kept
        lacking = tuple(row for row in ours if _gist(row) not in theirs)
        return lacking, tuple(row for row in rows if _gist(row) in taken_out)

    def has_changed(self) -> bool:
        """Whether another program wrote it."""
        return self._stamp_now() != self._stamp and self._content_now() != self._content

    def save(self, rows: CorrectionRows) -> str:
        """Save the rows, and return what the person must be told of copies, if anything."""
        content, remark = corrections_bytes(rows), ""
        with locked(self.path.parent):
            if self._content_now() != self._content:
                raise Conflict(f"Another program has changed {self.path.name}.")
            if not self._is_ours:  # it may have comments and columns of the user's own
                kept = self._write(self._free_path(EDITED), self._content)
                remark += f" The file as you had saved it is kept as {kept.name}."
            if self._is_open_elsewhere():  # which may save it after this review has ended
                self._spare = self._write(self._spare or self._free_path(_FORMER), content)
                remark += (
                    " A spreadsheet has the file open: reload it there before you save it. "
                    f"These edits are also in {self._spare.name}."
                )
            elif self._spare:
                self._write(self._spare, content)
            self._write(self.path, content)
            _sync(self.path.parent)
        self._withdrawn |= set(self._rows).difference(rows)
        self._stamp, self._content, self._rows = self._stamp_now(), content, rows
        self._is_ours = self._has_saved = True
        return remark

    def _keep_the_last_save(self) -> None:
        if self._has_saved:
            path = self._spare or self._free_path(_FORMER)
            self.overwritten = Overwritten(
                self._rows, self._write(path, corrections_bytes(self._rows))
            )
            self._has_saved, self._spare = False, None

    def _write(self, path: Path, content: bytes) -> Path:
        """Write a file atomically, with the corrections file's permissions."""
        with staging_folder(path.parent) as staging:
            (staged := staging / path.name).touch()
            with suppress(FileNotFoundError):
                shutil.copymode(self.path, staged)
            staged.write_bytes(content)
            replace_file(staged, path)
        return path

    def _free_path(self, kind: str) -> Path:
        return free_path(self.path.parent, self.path.stem + kind, self.path.suffix)

    def _is_open_elsewhere(self) -> bool:
        """Whether LibreOffice or Excel has left its lock file beside it."""
        name = self.path.name
        return any(self.path.with_name(each).exists() for each in (f".~lock.{name}#", f"~${name}"))

    def _content_now(self) -> bytes:
        return self.path.read_bytes() if self.path.exists() else b""

    def _stamp_now(self) -> tuple[int, ...]:
        with suppress(FileNotFoundError):
            state = self.path.stat()
            return state.st_ino, state.st_size, state.st_mtime_ns
        return ()


def open_corrections_file(file: Path, given: Path | None) -> tuple[CorrectionsFile, str]:
    """Open a recording's corrections before the slow marking. The text is on a file passed by."""
    if not stored_files(main_file(file))[0].is_file():
        fault = (
            "It is a folder. Name one file"
            if file.is_dir()
            else "There is no such file. Check the path"
        )
        raise InputError(f"{printable(str(file))}: {fault}.")
    with naming_file(file):
        recording = fingerprint_of(file).recording
    path, remark = (given, "") if given else corrections_beside(file, recording)
    corrections_file = CorrectionsFile(path, recording)
    corrections_file.load()
    return corrections_file, remark


def _gist(row: Correction) -> Iterable[object]:
    """What a row says, however a spreadsheet has respelt it."""
    end_s = row.end_s and round(row.end_s, 4)
    return row.action, round(row.time_s, 4), end_s, row.value, row.lead.casefold()


def _sync(folder: Path) -> None:
    """Makes a rename in the folder durable. Windows and some network drives cannot."""
    if sys.platform != "win32":
        with suppress(OSError):
            descriptor = os.open(folder, os.O_RDONLY)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)
