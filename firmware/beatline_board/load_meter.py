"""Measures the CPU load."""

from array import array
from time import sleep_ms, ticks_us

import micropython
from micropython import const

from beatline_board.sampler import Sampler

_TICKS_MASK = const(0x3FFFFFFF)
_LONGEST_SPAN_US = const(500_000_000)

# Slots
_WOKE_US = const(0)
_SPAN_US = const(1)
_IDLE_US = const(2)


class LoadMeter:
    """Measures the share of work: all time outside `rest`, and the sampling interrupts in it."""

    def __init__(self, sampler: Sampler) -> None:
        self._sampling_us = sampler.busy_us
        self._slots = array("i", (ticks_us(), 0, 0))

    @micropython.viper
    def rest(self, duration_ms: int) -> object:  # viper refuses `-> None`
        sampling_us = ptr32(self._sampling_us)
        began_us = int(ticks_us()) - sampling_us[0]
        sleep_ms(duration_ms)
        woke_us = int(ticks_us())
        slots = ptr32(self._slots)
        slots[_IDLE_US] += (woke_us - sampling_us[0] - began_us) & _TICKS_MASK
        slots[_SPAN_US] += (woke_us - slots[_WOKE_US]) & _TICKS_MASK
        slots[_WOKE_US] = woke_us
        if slots[_SPAN_US] > _LONGEST_SPAN_US:  # keep both small integers, and their ratio
            slots[_SPAN_US] >>= 1
            slots[_IDLE_US] >>= 1

    def take_permille(self) -> int:
        """The share of work since the last call, in thousandths."""
        slots = self._slots
        span_us, idle_us = slots[_SPAN_US], slots[_IDLE_US]
        slots[_SPAN_US] = slots[_IDLE_US] = 0
        return 1000 - 1000 * idle_us // span_us if span_us else 1000
