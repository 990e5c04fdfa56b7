"""Writing files so that they appear whole or not at all."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from beatline.errors import InputError


def require_free_name(path: Path) -> None:
    """For failing early, before long work. It is no guard against overwriting."""
    if os.path.lexists(path):
        raise exists_already(path)
    if not path.parent.is_dir():
        raise InputError(f"There is no folder {path.parent}. Create it, or choose another.")


def exists_already(path: Path) -> InputError:
    return InputError(f"{path} exists already, and is never overwritten. Choose another name.")


@contextmanager
def staging_folder(destination: Path) -> Iterator[Path]:
    """A hidden folder in `destination`, from which finished files can be moved in one step."""
    folder = Path(tempfile.mkdtemp(prefix=".beatline-", dir=destination))
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def replace_file(staged: Path, path: Path) -> None:
    _flush(staged)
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


def _flush(path: Path) -> None:
    """Without this, a power cut could leave the new name on an empty file."""
    with path.open("rb+") as file:
        os.fsync(file.fileno())
