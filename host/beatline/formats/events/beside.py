"""Finds a recording's events table beside or above it, on disk or in a zip archive."""

import os
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PurePath

from beatline.errors import InputError
from beatline.formats.readers.bids import start_of_run_s
from beatline.formats.readers.bids_files import folders_above, unpack_sidecars
from beatline.formats.readers.zip import list_members, open_archive, unpack
from beatline.formats.scratch import scratch_folder
from beatline.formats.sizes import Allowance

_TABLE = re.compile(r"(?i)(?:([^.~].*?)[_. -])?events\.(tsv|csv|txt|xlsx)")
_KIND_OF_SIGNAL = r"[_. -](e[ck]g|eeg|rri?|ibi|hrv|physio|raw)$"


def is_named_like_events(path: PurePath) -> bool:
    return bool(_TABLE.fullmatch(path.name))


def is_for_one_recording(table: PurePath) -> bool:
    """Whether a table found beside it is named for it, unlike `events.csv` or a whole task's."""
    return not re.match(r"(?i)events\.|(task|ses)-", table.name)


def table_beside(recording: Path) -> Path | None:
    """The nearest events table, and there the one whose name says most. The path is absolute."""
    return _nearest(_full_path(recording)) or _nearest(recording)


def _nearest(recording: Path) -> Path | None:
    stem = PurePath(recording.name.removesuffix(".gz")).stem.casefold()
    own_names = (recording.name.casefold(), stem, re.sub(_KIND_OF_SIGNAL, "", stem), "")
    is_bids = stem.startswith("sub-")
    for folder in folders_above(recording) if is_bids else [recording.parent]:
        lengths = {}
        for match in filter(None, map(_TABLE.fullmatch, sorted(_names_in(folder)))):
            name = (match[1] or "").casefold()
            is_own = name in own_names and folder == recording.parent
            is_inherited = is_bids and name and set(name.split("_")) <= set(stem.split("_"))
            if (is_own or is_inherited) and match[0] != recording.name:
                lengths[folder / match[0]] = len(name)
        best = [path for path, length in lengths.items() if length == max(lengths.values())]
        if len(best) > 1:
            raise InputError(
                f"Both {best[0].name} and {best[1].name} could hold its events. Rename one."
            )
        if best:
            return best[0]
    return None


def _names_in(folder: Path) -> list[str]:
    """The names of the files in a folder, on disk or in an archive."""
    if archive := _archive_of(folder):
        return [path.name for path in _members(archive) if path.parent == folder]
    with suppress(OSError):
        return os.listdir(folder)  # noqa: PTH208 (a path for each is slow in a large study)
    return []


def _full_path(recording: Path) -> Path:
    """The path that leads on to the recording, if this is an archive that holds only one."""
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
    recording = _full_path(recording)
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
