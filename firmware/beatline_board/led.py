"""The LED, which tells someone with no computer how the recording is doing."""

from machine import Pin
from micropython import const

from beatline_board.settings import Settings
from beatline_wire.words import LEAD_OFF, STATE_MASK

_BLINK_MS = const(80)


class StatusLed:
    """The LED: on at lead-off, flickering while the signal is noisy, else a blink at each beat.

    It is timed by the samples that pass, so it needs no timer of its own.

    Attributes:
        is_usable: The latest verdict on the signal.
    """

    def __init__(self, settings: Settings) -> None:
        self.is_usable = True
        self._pin = None if settings.led_pin is None else Pin(settings.led_pin, Pin.OUT)
        self._blink_samples = settings.rate_hz * _BLINK_MS // 1000
        self._samples_left = 0
        self._is_on = False

    def advance(self, samples: int, beats: int, last_word: int) -> None:
        if last_word & STATE_MASK == LEAD_OFF or (beats and self.is_usable):
            self._switch(True)
        elif self._samples_left > samples:
            self._samples_left -= samples
        elif self._is_on or not self.is_usable:
            self._switch(not self._is_on)

    def off(self) -> None:
        self._switch(False)

    def _switch(self, is_on: bool) -> None:
        self._samples_left = self._blink_samples
        # Only on a change: a Pico W's LED is reached through the radio chip's bus.
        if is_on != self._is_on and self._pin is not None:
            self._pin.value(is_on)
        self._is_on = is_on
