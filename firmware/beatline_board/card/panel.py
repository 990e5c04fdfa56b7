"""The card recorder's controls: the LED's fault codes, and the button."""

from time import ticks_diff, ticks_ms

from machine import Pin
from micropython import const

from beatline_board.led import StatusLed
from beatline_board.settings import Settings
from beatline_wire.card_states import FLASHES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_SIGNAL_MS = const(4000)  # between two codes, the LED shows the signal's state as usual
_DARK_MS = const(1200)  # before and after a code
_FLASH_MS = const(400)
_CONFIRMATION_MS = const(1000)
_BOUNCE_MS = const(200)


class CardLed(StatusLed):
    """Interrupts the signal's display with long flashes, unless the card is recording well."""

    def __init__(self, settings: Settings, card_state: "Callable[[], str]") -> None:
        super().__init__(settings)
        self._card_state = card_state
        self._sample_ms = 1000 // settings.rate_hz
        self._flashes = 0
        self._cycle_ms = self._confirming_ms = 0

    def confirm(self) -> None:
        self._confirming_ms = _CONFIRMATION_MS

    def advance(self, samples: int, beats: int, last_word: int) -> None:
        passed_ms = samples * self._sample_ms
        if self._confirming_ms > 0:
            self._confirming_ms -= passed_ms
            self._switch(True)
            return
        self._cycle_ms += passed_ms
        if not self._flashes and self._cycle_ms >= _SIGNAL_MS:
            self._flashes, self._cycle_ms = FLASHES.get(self._card_state(), 0), 0
        if self._flashes:
            self._show_code()
        else:
            StatusLed.advance(self, samples, beats, last_word)  # super() would allocate

    def _show_code(self) -> None:
        code_ms, length_ms = self._cycle_ms - _DARK_MS, 2 * _FLASH_MS * self._flashes
        self._switch(0 <= code_ms < length_ms and code_ms % (2 * _FLASH_MS) < _FLASH_MS)
        if code_ms >= length_ms - _FLASH_MS + _DARK_MS:
            self._flashes = self._cycle_ms = 0


class Button:
    """A switch from its pin to ground."""

    def __init__(self, pin: int) -> None:
        self._level = Pin(pin, Pin.IN, Pin.PULL_UP).value
        self._down_ms: int | None = ticks_ms()  # so that a button held at power-up is no press

    def is_newly_pressed(self) -> bool:
        if not self._level():
            is_new, self._down_ms = self._down_ms is None, ticks_ms()
            return is_new
        if self._down_ms is not None and ticks_diff(ticks_ms(), self._down_ms) > _BOUNCE_MS:
            self._down_ms = None
        return False
