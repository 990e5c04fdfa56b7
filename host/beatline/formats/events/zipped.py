"""Lets a path lead into a zip archive, so that a zipped study finds its events too."""

import os
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from beatline.errors import InputError
from beatline.formats.readers.bids import start_of_run_s
from beatline.formats.readers.bids_files import unpack_sidecars
from beatline.formats.readers.zip import list_members, open_archive, unpack
from beatline.formats.scratch import scratch_folder
from beatline.formats.sizes import Allowance


def names_in(folder: Path) -> list[str]:
    """Of the files in a folder, on disk or in an archive."""
    if archive := _archive_of(folder):
        return [path.name for path in _members(archive) if path.parent == folder]
    with suppress(OSError):
        return os.listdir(folder)  # noqa: PTH208 (a path for each is slow in a large study)
    return []


def full_path(recording: Path) -> Path:
    """An archive with one recording stands for it. This is the path that leads on to it."""
    if _archive_of(recording) == recording:
        with suppress(InputError):
            for member in list_members(recording, Allowance.for_file(recording)):
                return _path_of(recording, member)
    return recording


@contextmanager
def unpacked(path: Path) -> Iterator[Path]:
    """A file on disk with this path's content. For any path outside an archive, itself."""
    archive = _archive_of(path)
    if not archive or not (member := _members(archive).get(path)):
        yield path
        return
    with scratch_folder() as scratch:
        yield unpack(archive, member, scratch, Allowance.for_file(archive))


def run_start_s(recording: Path) -> float:
    """The moment of a recording from which BIDS counts its events. 0 for any other file."""
    recording = full_path(recording)
    archive = _archive_of(recording)
    if not archive or not (member := _members(archive).get(recording)):
        return start_of_run_s(recording)
    with scratch_folder() as scratch:
        unpack_sidecars(archive, member, scratch, Allowance.for_file(archive))
        return start_of_run_s(scratch / recording.name)


def _archive_of(path: Path) -> Path | None:
    zips = (each for each in (path, *path.parents) if each.suffix.lower() == ".zip")
    return next(filter(zipfile.is_zipfile, zips), None)


def _members(archive: Path) -> dict[Path, str]:
    with open_archive(archive, Allowance.for_file(archive)) as opened:
        return {_path_of(archive, name): name for name in opened.namelist()}


def _path_of(archive: Path, member: str) -> Path:
    return archive / member.replace("\\", "/").lstrip("/")
