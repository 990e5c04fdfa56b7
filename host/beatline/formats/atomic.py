"""Writes files whole or not at all, never over the user's, and one process at a time."""

import os
import secrets
import shutil
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import chain, count
from pathlib import Path

from beatline.errors import InputError

EDITED = ".edited"

_STAGING = ".beatline-"
_ABANDONED_AFTER_S = 86_400  # where there are no locks to tell
_IN_USE = (
    "It cannot be replaced. If a program such as Excel has it open, close it there and try again. "
    "Otherwise check its permissions"
)


def require_free_name(path: Path) -> None:
    """Refuse a taken name early, before long work. That is no guard against overwriting."""
    if os.path.lexists(path):
        raise exists_already(path)
    if not path.parent.is_dir():
        raise InputError(f"There is no folder {path.parent}. Create it, or choose another.")


def exists_already(path: Path) -> InputError:
    return InputError(f"{path} exists already, and is never overwritten. Choose another name.")


def numbered(name: str, suffix: str = "") -> Iterator[str]:
    return chain([name + suffix], (f"{name}-{number}{suffix}" for number in count(2)))


def free_path(folder: Path, name: str, suffix: str = "") -> Path:
    """The first of `name`, `name-2` and so on that is not taken."""
    paths = (folder / each for each in numbered(name, suffix))
    return next(path for path in paths if not os.path.lexists(path))


@contextmanager
def staging_folder(destination: Path) -> Iterator[Path]:
    """A hidden folder in `destination`, from which finished files can be moved in one step."""
    remove_abandoned_staging(destination)
    while True:
        folder = destination / f"{_STAGING}{secrets.token_hex(4)}"
        # Not mkdtemp: on Windows its files would stay their owner's alone (CPython issue 134587).
        folder.mkdir()
        try:
            with locked(folder):
                if folder.is_dir():  # until it was locked, it looked abandoned
                    yield folder
                    return
        finally:
            shutil.rmtree(folder, ignore_errors=True)


def remove_abandoned_staging(destination: Path) -> None:
    """Remove the staging folders of processes that were killed."""
    for folder in destination.glob(_STAGING + 8 * "[a-z0-9_]"):
        with suppress(OSError), locked(folder, wait=False) as is_ours:
            if is_ours or time.time() - folder.stat().st_mtime > _ABANDONED_AFTER_S:
                shutil.rmtree(folder)


def replace_file(staged: Path, path: Path) -> None:
    _flush(staged)
    with advising_if_in_use(path):
        staged.replace(path)


def add_file(staged: Path, path: Path) -> None:
    """Like `replace_file`, but raises FileExistsError rather than overwrite."""
    _flush(staged)
    try:
        path.hardlink_to(staged)
    except FileExistsError:
        raise
    except OSError:  # FAT and some network drives have no links: reserve the name instead
        path.touch(exist_ok=False)
        staged.replace(path)


def write_atomically(path: Path, content: bytes, *, may_replace: bool = True) -> None:
    with staging_folder(path.parent) as staging:
        (staging / path.name).write_bytes(content)
        put_in_place = replace_file if may_replace else add_file
        put_in_place(staging / path.name, path)


@contextmanager
def advising_if_in_use(path: Path) -> Iterator[None]:
    """Explain Windows's "Access is denied" on renaming or deleting a file that is open."""
    try:
        yield
    except PermissionError as error:
        raise PermissionError(error.errno, _IN_USE, str(path)) from error


def _flush(path: Path) -> None:
    """Sync a file to the disk, or a power cut could leave its new name on an empty one."""
    with path.open("rb+") as file:
        os.fsync(file.fileno())


@contextmanager
def locked(folder: Path, *, wait: bool = True) -> Iterator[bool]:
    """Hold the folder's lock, which ends with the process. Yields whether it was had.

    Windows and some network drives cannot lock a folder.
    """
    with ExitStack() as stack:
        is_held = False
        if sys.platform != "win32":
            import fcntl

            with suppress(OSError):
                descriptor = os.open(folder, os.O_RDONLY | os.O_DIRECTORY)
                stack.callback(os.close, descriptor)
                fcntl.flock(descriptor, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
                is_held = True
        yield is_held
