"""Validates the metadata of a .beat file, and reads its start time."""

import math
from datetime import datetime, timedelta, timezone
from pathlib import Path
from typing import Any

from beatline.errors import InputError
from beatline.formats.beat import layout


def is_from_card(description: dict[str, Any]) -> bool:
    return description["version"] == layout.CARD_VERSION


def start_time(description: dict[str, Any]) -> datetime | None:
    """A card's file has the time of at most one sample, from which the start is worked out."""
    if not is_from_card(description):
        return datetime.fromisoformat(description["start_time"])
    try:
        index, unix_ms, offset_minutes = description["clock"]
        since_ms = round(1000 * (index - description["first_index"]) / description["rate_hz"])
        zone = timezone(timedelta(minutes=offset_minutes))
        return datetime.fromtimestamp(0, zone) + timedelta(milliseconds=unix_ms - since_ms)
    except (KeyError, TypeError, ValueError, OverflowError):  # no clock, or an invalid one
        return None


def checked_description(path: Path, description: Any, preamble: bytes) -> dict[str, Any]:
    has_magic = preamble[:-1] == layout.MAGIC
    if not isinstance(description, dict):
        if has_magic and preamble[-1] > layout.CARD_VERSION:
            raise _too_new(path, preamble[-1])
        cause = "is cut off or damaged beyond use" if has_magic else "is not a Beatline recording"
        raise InputError(f"{path} {cause if preamble else 'is empty'}.")
    try:
        if description["version"] > layout.CARD_VERSION:
            raise _too_new(path, description["version"])
        scale = description["mv_per_count"]
        first_index = description["first_index"] if is_from_card(description) else 0
        is_sound = (
            1 <= description["rate_hz"] <= 100_000
            and abs(description["zero_count"]) <= 1 << 16
            and (scale is None or (math.isfinite(scale) and abs(scale) < 1e6))
            and isinstance(first_index, int)
            and 0 <= first_index < 1 << 62
        )
        start_time(description)
    except InputError:
        raise
    except (KeyError, TypeError, ValueError, OverflowError):
        is_sound = False
    if not is_sound:
        raise InputError(f"{path} gives no usable rate, calibration or start time.")
    return description


def _too_new(path: Path, version: int) -> InputError:
    return InputError(
        f"{path} has version {version} of the format, and this release reads up to "
        f"{layout.CARD_VERSION}. Update Beatline."
    )
