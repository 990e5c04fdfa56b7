"""Reads the front end: a burst of ADC conversions, and the lead-off pins.

Averaging the burst lowers the noise, and the spikes at some of an RP2040's ADC codes.
"""

import sys
from array import array

import micropython
from machine import ADC, Pin
from micropython import const

from beatline_board.settings import Settings

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_RP2_ADC_ADDRESSES = {"RP2040": 0x4004C000, "RP2350": 0x400A0000}
_RP2_INPUTS_ADDRESS = 0xD0000004  # a bit for each pin, on both chips
_CONTROL = const(0)
_RESULT = const(1)
_START_ONCE = const(0x004)
_READY = const(0x100)

# Slots of what the interrupt works from: an attribute would cost a hash look-up each.
_ADC = const(0)
_INPUTS = const(1)
_LEAD_OFF_BITS = const(2)
_CONVERSIONS = const(3)


class FrontEnd:
    """Through MicroPython's own drivers.

    Attributes:
        is_plus_off: Reads LO+. It gives 0 if that pin is left out.
        is_minus_off: The same for LO-.
    """

    def __init__(self, settings: Settings) -> None:
        self.is_plus_off = _lead_off_reader(settings.lo_plus_pin)
        self.is_minus_off = _lead_off_reader(settings.lo_minus_pin)
        self._conversions = settings.oversampling
        if settings.adc_reads_uv:  # an ESP32, whose factory calibration read_uv applies
            esp32_adc: Any = ADC  # the stubs are a Pico's
            self._convert = esp32_adc(Pin(settings.adc_pin), atten=esp32_adc.ATTN_11DB).read_uv
        else:
            self._convert = ADC(Pin(settings.adc_pin)).read_u16
        self._convert()  # selects a Pico's pin, and has an ESP32 allocate its calibration

    @micropython.viper
    def read(self) -> int:
        """The sum of the conversions, shifted left by one. Bit 0 is set if an electrode is off."""
        convert = self._convert
        total = 0
        for _ in range(int(self._conversions)):
            total += int(convert())
        return total << 1 | int(self.is_plus_off()) | int(self.is_minus_off())


class Rp2FrontEnd(FrontEnd):
    """Through the registers, as a call to read_u16 takes longer than the conversion it makes."""

    def __init__(self, settings: Settings, adc_address: int, lead_off_bits: int) -> None:
        super().__init__(settings)
        slots = adc_address, _RP2_INPUTS_ADDRESS, lead_off_bits, settings.oversampling
        self._slots = array("I", slots)

    @micropython.viper
    def read(self) -> int:
        slots = ptr32(self._slots)
        adc = ptr32(slots[_ADC])
        start = adc[_CONTROL] | _START_ONCE
        conversions = slots[_CONVERSIONS]
        total = 0
        while conversions:
            adc[_CONTROL] = start
            conversions -= 1
            while not adc[_CONTROL] & _READY:
                pass
            total += adc[_RESULT]
        is_off = 1 if ptr32(slots[_INPUTS])[0] & slots[_LEAD_OFF_BITS] else 0
        return total << 5 | is_off  # from 12 bits to read_u16's scale


def open_front_end(settings: Settings) -> FrontEnd:
    # By the chip that we run on, not by the profile: the simulator has no registers.
    chip = getattr(sys.implementation, "_machine", "").split(" ")[-1]
    pins = (settings.lo_plus_pin, settings.lo_minus_pin)
    if chip in _RP2_ADC_ADDRESSES and "LED" not in pins:
        lead_off_bits = sum(1 << pin for pin in pins if pin is not None)
        return Rp2FrontEnd(settings, _RP2_ADC_ADDRESSES[chip], lead_off_bits)
    return FrontEnd(settings)


def _lead_off_reader(pin: "int | None") -> "Callable[[], int]":
    if pin is None:
        return int  # int() is 0, and unlike a lambda it runs no bytecode in the interrupt
    return Pin(pin, Pin.IN, Pin.PULL_DOWN).value  # pulled down, an unwired pin reads as contact
