"""What every way of reaching a board offers."""

import contextlib
import queue
import sys
import time
from abc import ABC, abstractmethod
from functools import cache
from typing import Literal, Self, TypeVar

READ_WAIT_S = 0.05

Item = TypeVar("Item")


def drain(arrived: "queue.SimpleQueue[Item]") -> list[Item]:
    """All that another thread has put, after waiting a moment for the first."""
    items = []
    with contextlib.suppress(queue.Empty):
        items.append(arrived.get(timeout=READ_WAIT_S))
        while True:
            items.append(arrived.get_nowait())
    return items


class Link(ABC):
    """Bytes to and from one board.

    Once open, a link does not fail. While the board is out of reach it drops what is written,
    reads nothing, and tries to get back by itself. The protocol makes up for what was lost.

    Attributes:
        name: What to call it in messages.
        kind: Stored in recordings.
        duration_s: When the signal ends, if it does.
        can_drift: Whether the board has a clock of its own.
    """

    name: str
    kind: Literal["usb", "ble", "sim"]
    duration_s: float | None = None
    can_drift = True

    @property
    def may_be_sketch(self) -> bool:
        """Whether something else than MicroPython's prompt is printing."""
        return False

    @abstractmethod
    def read(self) -> bytes:
        """What has arrived, after waiting a moment for something to."""

    @abstractmethod
    def write(self, frame: bytes) -> None: ...

    @abstractmethod
    def reconnect(self) -> None:
        """Connect afresh: the link seems fine, but the board has long been silent."""

    @abstractmethod
    def close(self) -> None: ...

    def now_s(self) -> float:
        """Unix time. A simulated board has its own, as it may run faster than real time."""
        return unix_time_s()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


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
