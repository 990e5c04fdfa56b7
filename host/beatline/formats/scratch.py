"""Temporary folders for what must be unpacked or rewritten before it can be read."""

import errno
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from beatline.errors import BeatlineError

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_REMEDY = "Free some space there, or set TMPDIR (TEMP on Windows) to a folder on another disk."


def is_lack_of_room(error: BaseException) -> bool:
    return isinstance(error, OSError) and error.errno in _NO_ROOM


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """A folder that is deleted afterwards. If its disk is full, the error says so."""
    try:
        parent = tempfile.gettempdir()
    except FileNotFoundError as error:
        raise BeatlineError(f"No temporary folder can be written to. {_REMEDY}") from error
    try:
        with tempfile.TemporaryDirectory(prefix="beatline-") as folder:
            yield Path(folder)
    except OSError as error:
        if not is_lack_of_room(error):
            raise
        raise BeatlineError(
            f"There is no room to unpack it in the temporary folder {parent} "
            f"({error.strerror}). {_REMEDY}"
        ) from error
