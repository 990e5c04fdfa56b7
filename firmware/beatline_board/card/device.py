"""The interface of both card drivers: reading and writing sectors, with retries."""

from time import ticks_ms

import micropython
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Generator
    from typing import TypeAlias

    Steps: TypeAlias = Generator[None, None, None]

_TRIES = const(3)


class CardError(Exception):
    """A fault of the card. Its argument is one of beatline_wire.card_states."""


class Card:
    """Reads and writes sectors. One is on the card once `write` has ended.

    Attributes:
        asked_ms: When the present read or write began, or None if there is none.
    """

    asked_ms: "int | None" = None

    def start(self) -> "Steps":
        """Initialise the card that is in the slot now."""
        raise NotImplementedError

    def read(self, number: int, sector: memoryview) -> "Steps":
        return self._retry(self._read, number, sector)

    def write(self, number: int, sector: memoryview) -> "Steps":
        return self._retry(self._write, number, sector)

    def _retry(
        self, transfer: "Callable[[int, memoryview], Steps]", number: int, sector: memoryview
    ) -> "Steps":
        """Try a transfer several times, so that noise on a wire does not end the file."""
        self.asked_ms = ticks_ms()
        try:
            for _ in range(_TRIES - 1):
                try:
                    return (yield from transfer(number, sector))
                except CardError:
                    yield
            yield from transfer(number, sector)
        finally:
            self.asked_ms = None

    def _read(self, number: int, sector: memoryview) -> "Steps":
        raise NotImplementedError

    def _write(self, number: int, sector: memoryview) -> "Steps":
        raise NotImplementedError


@micropython.viper
def clear(sector: ptr8) -> object:  # viper refuses `-> None`
    for index in range(512):
        sector[index] = 0
