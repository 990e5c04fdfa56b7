"""The options of an analysis."""

import math
from contextlib import suppress
from dataclasses import dataclass

from beatline.errors import InputError
from beatline.plain_text import printable

BY_NOTES = "notes"
BESIDE = "beside"


@dataclass(frozen=True, kw_only=True)
class Options:
    """As on the command line."""

    lead: str | int | None = None
    fs: float | None = None
    units: str | None = None
    intervals: bool = False
    method: str = "fused"
    model: str | None = None
    species: str = "human"
    window: float | str = 300  # seconds, or BY_NOTES
    report: bool = True
    corrections: str | None = None  # a file's path; for a whole batch also BESIDE


def parse_window(text: str) -> float | str:
    if text.strip().lower() == BY_NOTES:
        return BY_NOTES
    with suppress(ValueError):
        if 0 < float(text) < math.inf:
            return float(text)
    raise InputError(f"--window {printable(text)} is neither a number of seconds nor {BY_NOTES}.")
