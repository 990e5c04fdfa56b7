"""An SD card through an ESP32's `machine.SDCard`.

Its calls return only when the card is done, and no soft timer runs meanwhile. So every write
costs ticks, which is why this is not the default.
"""

import machine
from micropython import const

from beatline_board.card.device import Card, CardError
from beatline_board.settings import Settings
from beatline_wire.card_states import FAILING, MISSING

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from beatline_board.card.device import Steps

_SPI_SLOT = const(2)
_DATA_HZ = const(4_000_000)
_INIT = const(1)
_DEINIT = const(2)


class BuiltinCard(Card):
    def __init__(self, settings: Settings) -> None:
        sck, mosi, miso, select = settings.card_pins
        esp32_machine: Any = machine  # the stubs are a Pico's
        self._card = esp32_machine.SDCard(
            slot=_SPI_SLOT, sck=sck, mosi=mosi, miso=miso, cs=select, freq=_DATA_HZ
        )

    def start(self) -> "Steps":
        self._card.ioctl(_DEINIT, 0)  # or the driver skips initialising a card that was swapped
        if self._card.ioctl(_INIT, 0) != 0:
            raise CardError(MISSING)
        yield

    def _read(self, number: int, sector: memoryview) -> "Steps":
        return _finish(self._card.readblocks(number, sector))

    def _write(self, number: int, sector: memoryview) -> "Steps":
        return _finish(self._card.writeblocks(number, sector))


def _finish(result: object) -> "Steps":
    """Raise CardError on a failure. The driver answers False where the protocol says a number."""
    if result is False or (result is not True and result):
        raise CardError(FAILING)
    yield
