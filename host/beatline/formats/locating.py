"""Finds the plain file behind the path that a user gives, and unpacks it if need be.

An archive is treated like a folder, so a path may lead into it: `export.zip/ecg/monday.csv`.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath

from beatline.errors import BeatlineError, InputError
from beatline.formats.catalogue import (
    ECG_SUFFIXES,
    FORMATS,
    Format,
    format_of,
    identify_format,
    is_recording,
    is_sought,
    start_of,
)
from beatline.formats.readers.bids_files import sidecars, unpack_sidecars
from beatline.formats.readers.wfdb_files import NOTES_ANNOTATOR, wfdb_parts
from beatline.formats.scratch import scratch_folder
from beatline.formats.sizes import Allowance, check_nesting


def main_file(path: Path) -> Path:
    """The file to open for a path. Every part of a recording leads to its header."""
    if not path.name or os.path.isdir(path):
        return path
    if not os.path.exists(path):
        header = path.with_name(f"{path.name}.hea")
        return header if header.is_file() else path
    for row in FORMATS:
        if path.suffix.lower() in row.parts and path.with_suffix(row.suffixes[0]).is_file():
            return path.with_suffix(row.suffixes[0])
    header = path.with_suffix(".hea")
    is_part = path in wfdb_parts(header) or (header.is_file() and _is_annotation_file(path))
    return header if is_part else path


def stored_files(path: Path) -> list[Path]:
    """The files on disk that a recording is read from, some of which may not exist."""
    file, _ = _split(path)
    parts = [suffix for row in FORMATS if file.suffix in row.suffixes for suffix in row.parts]
    if file.suffix == ".hea":
        return [file, *wfdb_parts(file), file.with_suffix(f".{NOTES_ANNOTATOR}")]
    return [file, *map(file.with_suffix, parts), *sidecars(file)]


def is_found_by_search(path: Path) -> bool:
    try:
        return is_sought(path) and is_recording(path, start_of(path))
    except OSError:
        return True  # reading it will say what is wrong


def recordings_in(path: Path) -> list[Path]:
    """A path for each recording in an archive. For any other file, just its own path.

    That goes for an archive with one recording too, and for a damaged one, whose error comes later.
    """
    with suppress(InputError, OSError):
        found = _members_below(path, Allowance.for_file(path), depth=1)
        return [path] if len(found) == 1 else [path / member for member in found]
    return [path]


@contextmanager
def opened(path: Path) -> Iterator[tuple[Path, Format]]:
    """A plain file and its format. What had to be unpacked is deleted afterwards."""
    file, inside = _split(main_file(path))
    row = format_of(file)
    if not row.holds_files and not inside:
        yield file, row
        return
    allowance = Allowance.for_file(file)
    with scratch_folder() as scratch:
        depth = 0
        while row.holds_files:
            check_nesting(depth := depth + 1)
            member, inside = _choose([*row.module.list_members(file, allowance)], inside, path)
            folder = scratch / str(depth)
            folder.mkdir()
            if row.name == "zip":
                unpack_sidecars(file, member, folder, allowance)
            file = row.module.unpack(file, member, folder, allowance)
            row = format_of(file)
        if inside:
            raise InputError("There is no such file. Check the path.")
        yield file, row


def _split(path: Path) -> tuple[Path, tuple[str, ...]]:
    """The file on disk, and the rest of the path, which leads into it."""
    file = next((each for each in (path, *path.parents) if each.is_file()), path)
    return file, path.relative_to(file).parts


def _choose(members: list[str], inside: tuple[str, ...], path: Path) -> tuple[str, tuple[str, ...]]:
    """The member that a path leads to, and the rest of the path."""
    for member in members:
        steps = _steps(member)
        if inside[: len(steps)] == steps:
            return member, inside[len(steps) :]
    if len(members) == 1:
        return members[0], inside
    if inside and members:
        raise InputError("There is no such recording in it. Check the path.")
    if not members:
        raise InputError("It holds no ECG recording of a kind that Beatline knows.")
    raise InputError(
        f"It holds {len(members):,} recordings. `beatline analyze` takes them all. Name one as "
        f"in a folder: {path.joinpath(*_steps(members[0]))}"
    )


def _steps(member: str) -> tuple[str, ...]:
    """A member's name as a path that stays below its archive."""
    parts = PurePosixPath(member.replace("\\", "/").lstrip("/")).parts
    return tuple(part.replace(":", "_") if part != ".." else "__" for part in parts)


def _members_below(file: Path, allowance: Allowance, depth: int) -> list[Path]:
    row = identify_format(file, start_of(file))
    if not row.holds_files:
        return [Path()]
    check_nesting(depth)
    found = []
    for member, holds_files in row.module.list_members(file, allowance).items():
        below = [Path()]
        if holds_files:
            with suppress(BeatlineError), scratch_folder() as scratch:
                inner = row.module.unpack(file, member, scratch, allowance)
                below = _members_below(inner, allowance, depth + 1)
        found += [Path(*_steps(member), rest if len(below) > 1 else "") for rest in below]
    return found


def _is_annotation_file(path: Path) -> bool:
    """Whether it ends in two zero bytes, as WFDB annotation files of any suffix do."""
    if not path.is_file() or (path.suffix.lower() in ECG_SUFFIXES and is_found_by_search(path)):
        return False
    with suppress(OSError), path.open("rb") as file:
        file.seek(-2, os.SEEK_END)
        return file.read() == bytes(2)
    return False
