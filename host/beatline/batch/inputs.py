"""Expands the paths on the command line into a list of files."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path

from beatline.batch.names import is_result_file
from beatline.batch.receipts import Receipt
from beatline.errors import InputError
from beatline.formats.catalogue import ECG_SUFFIXES
from beatline.formats.locating import is_found_by_search, main_file, recordings_in
from beatline.formats.readers.wfdb_files import wfdb_parts
from beatline.plain_text import printable

_OF_THE_SYSTEM = ("lost+found", "System Volume Information", "$RECYCLE.BIN")  # on any card or disk


def find_inputs(paths: Sequence[Path]) -> list[Path]:
    """The named files and the ECG files in the named folders and archives, each of them once."""
    found: dict[str, Path] = {}
    for named in paths:
        for path in _expand_pattern(named):
            for file in _files_below(path) if path.is_dir() else _files_in(path):
                found.setdefault(os.path.realpath(file), file)
    if not found:
        raise InputError(
            f"{paths[0]} holds no ECG files ({' '.join(sorted(ECG_SUFFIXES))}). "
            "Name files of other kinds one by one."
        )
    return list(found.values())


def _expand_pattern(path: Path) -> list[Path]:
    """The paths that match `*.csv` or the like, which Windows shells leave to the program."""
    if path.exists() or not any(wildcard in path.name for wildcard in "*?"):
        return [path]
    return sorted(path.parent.glob(path.name)) or [path]


def _files_in(path: Path) -> list[Path]:
    """An archive without recordings stays, so that its refusal says so."""
    return recordings_in(main_file(path)) or [path]


def _files_below(folder: Path) -> list[Path]:
    files = list(dict.fromkeys(map(main_file, _walk(folder))))
    headers = [file for file in files if file.suffix == ".hea"]
    parts = {part for header in headers for part in wfdb_parts(header)}
    return [each for file in files if file not in parts for each in recordings_in(file)]


def _walk(folder: Path, above: tuple[Path, ...] = ()) -> Iterator[Path]:
    """Follows links, and leaves out hidden files and whatever Beatline wrote as results.

    A folder that cannot be read, or a link that leads nowhere, is yielded so that it fails aloud.
    """
    real = Path(os.path.realpath(folder))
    if any(each.is_relative_to(real) for each in above):
        return  # a link back up would never end
    try:
        entries = list_folder(folder)
    except InputError:
        if folder.name not in _OF_THE_SYSTEM:
            yield folder
        return
    receipt = Receipt.load(folder)
    folders = []
    for entry in (each for each in entries if not each.name.startswith(".")):
        is_result = entry.name in receipt.names or (receipt.source and is_result_file(entry))
        if os.path.isdir(entry):
            folders.append(entry)
        elif not is_result and (is_found_by_search(entry) or _may_have_led_to_a_folder(entry)):
            yield entry
    for each in folders:
        yield from _walk(each, (*above, real))


def list_folder(folder: Path) -> list[Path]:
    try:
        entries = sorted(folder.iterdir())
        for entry in entries[:1]:
            entry.lstat()  # a folder may let its names be read, but not its files
    except OSError as error:
        raise InputError(
            f"{printable(str(folder))}: The folder cannot be read ({error.strerror}), so nothing "
            "in it was analysed. Check its permissions."
        ) from error
    return entries


def _may_have_led_to_a_folder(path: Path) -> bool:
    return not path.suffix and os.path.islink(path) and not os.path.exists(path)
