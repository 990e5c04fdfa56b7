"""Lists and unpacks the recordings in a zip archive. No path in it is used for writing."""

import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from pathlib import Path, PurePosixPath
from typing import IO

from beatline.errors import InputError
from beatline.formats.catalogue import (
    FORMATS,
    START_BYTES,
    identify_format,
    is_recording,
    is_sought,
)
from beatline.formats.library_errors import as_input_error
from beatline.formats.readers.wfdb_files import NOTES_ANNOTATOR, wfdb_parts
from beatline.formats.sizes import Allowance

_ENCRYPTED = 0x1


def list_members(path: Path, allowance: Allowance) -> dict[str, bool]:
    with open_archive(path, allowance) as archive:
        version = hash(tuple((entry.filename, entry.CRC) for entry in archive.infolist()))
        return _recordings(path.resolve(), version)


@lru_cache(maxsize=4)
def _recordings(path: Path, _version: int) -> dict[str, bool]:
    """The members that are recordings. Cached, or reading each would scan all others again."""
    members = {}
    with zipfile.ZipFile(path) as archive:
        entries = {_name(entry): entry for entry in archive.infolist() if not entry.is_dir()}
        for name, entry in sorted(entries.items()):
            is_hidden = any(re.match(r"\.[^.]|__MACOSX", part) for part in name.parts)
            is_wfdb_part = name.suffix == ".mat" and name.with_suffix(".hea") in entries
            if is_sought(name) and not is_hidden and not is_wfdb_part:
                start = _start_of(archive, entry)
                if start is None:  # it fails by itself when it is read, and says why
                    members[entry.filename] = False
                elif is_recording(name, start):
                    members[entry.filename] = identify_format(name, start).holds_files
    return members


def unpack(path: Path, member: str, folder: Path, allowance: Allowance) -> Path:
    """The member, and beside it the files that belong to it."""
    with as_input_error("It", "zip"), zipfile.ZipFile(path) as archive:
        name = _name(archive.getinfo(member))
        siblings = {_name(e).name: e for e in archive.infolist() if _name(e).parent == name.parent}

        def copy(*names: str) -> None:
            for each in names:
                if each in siblings and not (folder / _safe(each)).exists():
                    allowance.check(siblings[each].file_size)
                    with open_member(archive, siblings[each]) as file:
                        allowance.copy(file, folder / _safe(each))

        copy(name.name)
        file = folder / _safe(name.name)
        suffixes = [part for row in FORMATS if name.suffix in row.suffixes for part in row.parts]
        copy(*(name.stem + suffix for suffix in suffixes))
        if name.suffix == ".hea":
            copy(f"{name.stem}.{NOTES_ANNOTATOR}", *(part.name for part in wfdb_parts(file)))
            copy(*(part.name for part in wfdb_parts(file)))  # those that its segments name
        return file


@contextmanager
def open_archive(path: Path, allowance: Allowance) -> Iterator[zipfile.ZipFile]:
    with as_input_error("It", "zip"), zipfile.ZipFile(path) as archive:
        allowance.count_entries(len(archive.infolist()))
        yield archive


def open_member(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> IO[bytes]:
    check_member(entry)
    return archive.open(entry)


def check_member(entry: zipfile.ZipInfo) -> None:
    if entry.flag_bits & _ENCRYPTED:
        raise InputError("It is protected by a password. Unpack it first.")
    # zipfile unpacks the other methods in steps of any size, whatever we ask for.
    if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError("It is packed by a method other than deflate. Unpack it first.")


def _start_of(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> bytes | None:
    """A member's first bytes, or None if it cannot be unpacked."""
    with suppress(InputError), as_input_error("It", "zip"), open_member(archive, entry) as file:
        return file.read(START_BYTES)
    return None


def _name(entry: zipfile.ZipInfo) -> PurePosixPath:
    return PurePosixPath(entry.filename.replace("\\", "/"))


def _safe(name: str) -> str:
    return re.sub(r'[\x00-\x1f<>:"|?*]', "_", name)
