"""Validates the metadata of a .beat file, and reads its rate, channels and start time."""

from datetime import datetime, timedelta, timezone
from pathlib import Path
from typing import Any

from beatline.errors import InputError
from beatline.formats.beat import layout
from beatline.formats.beat.channels import Channel, channels_from_json

_CRYSTAL_PPM = 100  # a smaller drift changes no figure
_LARGEST_DRIFT_PPM = 500_000


def is_from_card(description: dict[str, Any]) -> bool:
    return description["version"] > layout.WORDS_VERSION and "start_time" not in description


def has_channels(description: dict[str, Any]) -> bool:
    return description["version"] == layout.CHANNELS_VERSION


def channels_of(description: dict[str, Any]) -> tuple[Channel, ...]:
    if has_channels(description):
        return channels_from_json(description["channels"])
    return (Channel.of_words(description["mv_per_count"], description["zero_count"]),)


def true_rate_hz(description: dict[str, Any], drift_ppm: float | None) -> float:
    """The stated rate, corrected if the device's clock was further off than a crystal can be."""
    if drift_ppm is None:
        drift_ppm = float(description.get("clock_ppm") or 0)
    if has_channels(description) and _CRYSTAL_PPM < abs(drift_ppm) < _LARGEST_DRIFT_PPM:
        return round(description["rate_hz"] * (1 + drift_ppm / 1e6), 4)
    return float(description["rate_hz"])


def start_time(description: dict[str, Any], rate_hz: float) -> datetime | None:
    """When the recording began. A card's file gives the time of at most one later sample."""
    if not is_from_card(description):
        return datetime.fromisoformat(description["start_time"])
    try:
        index, unix_ms, offset_minutes = description["clock"]
        since_ms = round(1000 * (index - description["first_index"]) / rate_hz)
        zone = timezone(timedelta(minutes=offset_minutes))
        return datetime.fromtimestamp(0, zone) + timedelta(milliseconds=unix_ms - since_ms)
    except (KeyError, TypeError, ValueError, OverflowError):  # no clock, or an invalid one
        return None


def checked_description(path: Path, description: Any, preamble: bytes) -> dict[str, Any]:
    has_magic = preamble[:-1] == layout.MAGIC
    if not isinstance(description, dict):
        if has_magic and preamble[-1] > layout.CHANNELS_VERSION:
            raise _too_new(path, preamble[-1])
        cause = "is cut off or damaged beyond use" if has_magic else "is not a Beatline recording"
        raise InputError(f"{path} {cause if preamble else 'is empty'}.")
    try:
        if description["version"] > layout.CHANNELS_VERSION:
            raise _too_new(path, description["version"])
        first_channel = channels_of(description)[0]
        scale = first_channel.units_per_count
        first_index = description["first_index"] if is_from_card(description) else 0
        is_sound = (
            1 <= description["rate_hz"] <= 100_000
            and abs(first_channel.zero_count) <= 1 << 24
            and (scale is None or 0 < abs(scale) < 1e6)
            and isinstance(first_index, int)
            and 0 <= first_index < 1 << 62
        )
        start_time(description, true_rate_hz(description, None))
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
        f"{layout.CHANNELS_VERSION}. Update Beatline."
    )
