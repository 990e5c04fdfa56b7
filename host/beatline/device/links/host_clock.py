"""The time of day, for stamping what arrives."""

import sys
import time
from functools import cache


def unix_time_s() -> float:
    """The time of day from a clock that never jumps and goes on while the computer sleeps."""
    return _steady_epoch_s() + _steady_s()


@cache
def _steady_epoch_s() -> float:
    return time.time() - _steady_s()


def _steady_s() -> float:
    if sys.platform == "linux":
        return time.clock_gettime(time.CLOCK_BOOTTIME)
    if sys.platform == "darwin":
        return time.clock_gettime(time.CLOCK_MONOTONIC)
    return time.perf_counter()
