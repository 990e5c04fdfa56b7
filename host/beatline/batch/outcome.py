"""What became of an input."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from beatline.errors import BeatlineError, InputError
from beatline.plain_text import printable


@dataclass(frozen=True)
class Outcome:
    """Of one lead of one file. With an error, `folder` is the output folder."""

    file: Path
    folder: Path
    summary: dict[str, Any] = field(default_factory=dict)
    error: Exception | None = None
    was_skipped: bool = False
    remarks: Sequence[str] = ()


def describe_failure(outcome: Outcome) -> str:
    error = outcome.error
    if isinstance(error, InputError):  # which names the file itself
        return str(error)
    if isinstance(error, MemoryError):
        cause = "There is not enough memory. Try again with --jobs 1."
    elif isinstance(error, OSError) and error.strerror:
        cause = f"{error.filename or outcome.folder}: {error.strerror}."
    elif isinstance(error, BeatlineError | OSError):
        cause = str(error)
    else:
        cause = f"{error!r}. This is a fault in Beatline: please report it."
    return printable(f"{outcome.file}: {cause}")
