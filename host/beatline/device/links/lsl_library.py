"""Loads pylsl, which is an extra, and relates its clock to ours."""

from importlib import import_module
from typing import Any

from beatline.device.links.link import unix_time_s
from beatline.errors import BeatlineError

BEATS_STREAM = "Beatline beats"


def load_pylsl(needed_by: str) -> Any:
    try:
        return import_module("pylsl")
    except (ImportError, RuntimeError) as error:  # the latter: pylsl finds no liblsl
        raise BeatlineError(
            f"{needed_by} needs pylsl and its library liblsl. Install Beatline with its lsl extra: "
            'pip install ".[lsl]" in its folder.'
        ) from error


def clock_offset_s(pylsl: Any) -> float:
    """LSL's clock minus ours. Being interrupted between the two can only add to it."""
    return min(-unix_time_s() + pylsl.local_clock() for _ in range(3))
