"""An analogue front end, such as an AD8232, on the board's own ADC and timer.

A sample is the mean of a burst of conversions. That lowers the noise, and the spikes at some of an
RP2040's ADC codes.
"""

import sys
from array import array

import micropython
from machine import ADC, PWM, Pin, Timer
from micropython import const

from beatline_board.front_ends import CONTACT_MS, FrontEnd
from beatline_board.ring import Ring
from beatline_board.settings import Settings
from beatline_wire.words import CLIPPED, COUNT_BITS, COUNT_MASK, LEAD_OFF

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_UV_SHIFT = const(8)  # where the ADC reads microvolts, a count is 256 of them: 3.3 V fits 14 bits
_RAIL_MARGIN_MV = const(120)  # a saturated front end may stop 100 mV short of its supply's rails

_RP2_ADC_ADDRESSES = {"RP2040": 0x4004C000, "RP2350": 0x400A0000}
_RP2_INPUTS_ADDRESS = 0xD0000004  # a bit for each pin, on both chips
_CONTROL = const(0)
_RESULT = const(1)
_ENABLE = const(0x001)
_TEMPERATURE_SENSOR = const(0x002)
_START_ONCE = const(0x004)
_READY = const(0x100)
_INPUT_SHIFT = const(12)
_FIRST_ADC_PIN = const(26)

# Slots of what the interrupt works from: an attribute would cost a hash look-up each.
_SUM_SHIFT = const(0)
_LOWEST_COUNT = const(1)
_HIGHEST_COUNT = const(2)
_CONTACT_TICKS = const(3)
_TICKS_TO_CONTACT = const(4)

# Slots of an Rp2Input
_ADC = const(0)
_START = const(1)
_INPUTS = const(2)
_LEAD_OFF_BITS = const(3)
_CONVERSIONS = const(4)


class AdcFrontEnd(FrontEnd):
    """A front end on the board's ADC, whose only channel is the words.

    Attributes:
        sum_shift: From the sum of a burst to a count.
        pin_mv_per_count: At the ADC's pin, so after the front end's gain.
    """

    def __init__(self, settings: Settings, ring: Ring) -> None:
        self.ring = ring
        self.period_us = 1_000_000 // settings.rate_hz
        self._settings = settings
        self._own = own = settings.of_front_end
        self._input = open_input(settings, own["adc_pin"], own["lo_plus_pin"], own["lo_minus_pin"])
        self._read_burst = self._input.read_burst  # bound once, for the interrupt

        self.sum_shift = (1, 2, 4, 8, 16).index(own["oversampling"])
        if settings.adc_reads_uv:
            self.sum_shift += _UV_SHIFT
            self.pin_mv_per_count = (1 << _UV_SHIFT) / 1000
        else:
            self.sum_shift += 16 - COUNT_BITS
            self.pin_mv_per_count = own["supply_mv"] / (1 << COUNT_BITS)
        lowest_mv, highest_mv = settings.adc_range_mv
        lowest = self.count_of(max(lowest_mv, _RAIL_MARGIN_MV))
        highest = self.count_of(min(highest_mv, own["supply_mv"] - _RAIL_MARGIN_MV))
        contact_ticks = settings.rate_hz * CONTACT_MS // 1000
        self._slots = array("i", (self.sum_shift, lowest, highest, contact_ticks, 0))

    def count_of(self, pin_mv: float) -> int:
        return round(pin_mv / self.pin_mv_per_count)

    def start(self, on_tick: "Callable[[object], Any]") -> None:
        self._ticker = Ticker(self._settings, self._own["tick_pin"], on_tick)
        self.has_hard_ticks = self._ticker.is_hard

    def stop(self) -> None:
        self._ticker.stop()

    @micropython.viper
    def read(self) -> int:
        reading = int(self._read_burst())  # first, so that no branch delays it
        slots = ptr32(self._slots)
        word = reading >> 1 >> slots[_SUM_SHIFT]
        is_clipped = word <= slots[_LOWEST_COUNT] or word >= slots[_HIGHEST_COUNT]
        if is_clipped and word > int(COUNT_MASK):
            word = int(COUNT_MASK)
        if reading & 1:
            slots[_TICKS_TO_CONTACT] = slots[_CONTACT_TICKS]
        if slots[_TICKS_TO_CONTACT]:
            slots[_TICKS_TO_CONTACT] -= 1
            word |= int(LEAD_OFF)
        elif is_clipped:
            word |= int(CLIPPED)
        return word

    def describe(self) -> dict:
        gain = self._own["gain"]
        return {
            "mv_per_count": self.pin_mv_per_count / gain if gain else None,
            "zero_count": self.count_of(self._own["supply_mv"] / 2),
        }

    def status(self) -> dict:
        return {
            "adc_pin": self._own["adc_pin"],
            "lo_plus": self._input.is_plus_off(),
            "lo_minus": self._input.is_minus_off(),
        }


class Ticker:
    """Calls `on_tick` at the sampling rate from now on, in a hard interrupt if the port has any.

    Attributes:
        is_hard: Whether ticks interrupt running code. Soft ones wait for it, and can be lost.
    """

    def __init__(
        self, settings: Settings, spare_pin: "int | None", on_tick: "Callable[[object], Any]"
    ) -> None:
        self.is_hard = True
        self._timer = Timer(settings.timer_id)
        self._pin = None
        try:
            self._timer.init(freq=settings.rate_hz, callback=on_tick, hard=True)
        except (TypeError, ValueError):  # rp2 before 1.26, and every ESP32
            if spare_pin is None:
                self.is_hard = False
                self._timer.init(freq=settings.rate_hz, callback=on_tick)
            else:
                # A pin's interrupt can be hard where a timer's cannot, so PWM drives a spare pin.
                self._pin = Pin(spare_pin)
                self._pwm = PWM(self._pin, freq=settings.rate_hz, duty_u16=0x8000)
                self._pin.irq(on_tick, Pin.IRQ_RISING, hard=True)

    def stop(self) -> None:
        self._timer.deinit()
        if self._pin is not None:
            self._pin.irq(None)
            self._pwm.deinit()


class Input:
    """An ADC pin and its lead-off pins, through MicroPython's own drivers.

    Attributes:
        is_plus_off: Reads LO+. It gives 0 if that pin is left out.
        is_minus_off: The same for LO-.
    """

    def __init__(self, settings: Settings, pin: int, lead_off_pins: tuple) -> None:
        self.is_plus_off, self.is_minus_off = map(_lead_off_reader, lead_off_pins)
        self._conversions = settings.of_front_end["oversampling"]
        if settings.adc_reads_uv:  # an ESP32, whose factory calibration read_uv applies
            esp32_adc: Any = ADC  # the stubs are a Pico's
            self._convert = esp32_adc(Pin(pin), atten=esp32_adc.ATTN_11DB).read_uv
        else:
            self._convert = ADC(Pin(pin)).read_u16
        self._convert()  # has an ESP32 allocate its calibration

    @micropython.viper
    def read_burst(self) -> int:
        """The sum of the conversions, shifted left by one. Bit 0 is set if an electrode is off."""
        convert = self._convert
        total = 0
        for _ in range(int(self._conversions)):
            total += int(convert())
        return total << 1 | int(self.is_plus_off()) | int(self.is_minus_off())


class Rp2Input(Input):
    """An input read through the registers, as a call to read_u16 outlasts its conversion."""

    def __init__(self, settings: Settings, pin: int, lead_off_pins: tuple, address: int) -> None:
        super().__init__(settings, pin, lead_off_pins)
        start = (pin - _FIRST_ADC_PIN) << _INPUT_SHIFT | _ENABLE | _START_ONCE
        bits = sum(1 << number for number in lead_off_pins if number is not None)
        self._slots = array("I", (address, start, _RP2_INPUTS_ADDRESS, bits, self._conversions))

    @micropython.viper
    def read_burst(self) -> int:
        slots = ptr32(self._slots)
        adc = ptr32(slots[_ADC])
        start = adc[_CONTROL] & _TEMPERATURE_SENSOR | slots[_START]
        adc[_CONTROL] = start ^ _START_ONCE  # select the pin before its conversion begins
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
    if settings.of_front_end["aux_pin"] is None:
        return AdcFrontEnd(settings, Ring())
    from beatline_board.front_ends.adc_aux import AdcWithAux

    return AdcWithAux(settings)


def open_input(settings: Settings, pin: int, *lead_off_pins: "int | None") -> Input:
    # By the chip that we run on, not by the profile: the simulator has no registers.
    chip = getattr(sys.implementation, "_machine", "").split(" ")[-1]
    if chip in _RP2_ADC_ADDRESSES and "LED" not in lead_off_pins:
        return Rp2Input(settings, pin, lead_off_pins, _RP2_ADC_ADDRESSES[chip])
    return Input(settings, pin, lead_off_pins)


def _lead_off_reader(pin: "int | None") -> "Callable[[], int]":
    if pin is None:
        return int  # int() is 0, and unlike a lambda it runs no bytecode in the interrupt
    return Pin(pin, Pin.IN, Pin.PULL_DOWN).value  # pulled down, an unwired pin reads as contact
