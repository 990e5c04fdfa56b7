"""TI's ADS1292 and ADS1292R: two DC-coupled channels of 24 bits, at the chip's own clock.

The ECG is the chip's channel 2. Its channel 1 is respiration on the R, and else a second lead.
"""

from array import array
from time import sleep_ms, ticks_diff, ticks_ms

import micropython
from machine import Pin
from micropython import const

from beatline_board.front_ends import CONTACT_MS, FrontEnd
from beatline_board.front_ends.ads1292 import chip as ads
from beatline_board.front_ends.ads1292.self_test import SelfTest
from beatline_board.front_ends.baseline import (
    COUNTS_PER_STEP,
    ZERO_COUNT,
    new_baseline,
    remove_baseline,
)
from beatline_board.front_ends.drift import DriftMeter
from beatline_board.settings import Settings
from beatline_board.wide_ring import WideRing, describe_channel

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_ECG_GAIN = const(6)  # which spans ±403 mV
_RESPIRATION_GAIN = const(4)  # the electrodes' resistors alone can give 300 mV
_WATCH_MS = const(500)
_LOST = (
    "it worked at power-up, and has since fallen silent or garbled",
    "Look for a loose wire, and check its power. The board goes on by itself once it answers.",
)

# As in chip.py and beatline_wire: a look-up there would cost as much as the work.
_CHANNEL_1_AT = const(4)
_CHANNEL_2_AT = const(7)
_CLIPPED = const(1)
_LEAD_OFF = const(2)
_STATE_SHIFT = const(14)
_MISSED_WORD = const(0xC000)

_IN1P_AND_IN1N = const(3)
_IN2P = const(4)
_IN2N = const(8)

# Slots. The first two count the ticks until each channel has contact.
_CONTACT_TICKS = const(2)
_SECOND_INPUTS = const(3)  # the lead-off bits that spoil the second channel
_LEAD_OFF_BITS = const(4)
_UNSETTLED_TICKS = const(5)
_IS_CONVERTING = const(6)
_GOOD_FRAMES = const(7)
_SLOTS = const(8)


class Ads1292(FrontEnd):
    """The ADS1292 front end. While the chip fails, the main loop ticks with missed samples."""

    def __init__(self, settings: Settings) -> None:
        self._rate_hz = rate_hz = settings.rate_hz
        self._chip = chip = ads.Ads1292Chip(settings)
        self._chip_id = chip.reset()
        is_r = ads.NAMES_BY_ID.get(self._chip_id) == "ADS1292R"
        self._has_respiration = is_r and settings.of_front_end["respiration"] == "on"
        self._gains = _RESPIRATION_GAIN if self._has_respiration else _ECG_GAIN, _ECG_GAIN
        self._test = test = SelfTest(chip, self._chip_id, self._gains, rate_hz)
        if test.can_sample:
            chip.convert(ads.ELECTRODES, self._gains, self._has_respiration)
            sleep_ms(ads.REFERENCE_SETTLING_MS)

        self.ring = self.wide_ring = ring = WideRing(rate_hz, 2)
        self.period_us = round(test.period_us)
        self.delay_us = 3 * self.period_us // 2  # of its filter, a sinc of the third order
        self._drift = DriftMeter(rate_hz, ring, round(1e12 / (rate_hz * test.period_us) - 1e6))
        self._outages = 0
        self._is_lost = False
        self._slots = slots = array("i", bytes(4 * _SLOTS))
        slots[_CONTACT_TICKS] = rate_hz * CONTACT_MS // 1000
        slots[_SECOND_INPUTS] = _IN2P | _IN2N if self._has_respiration else _IN1P_AND_IN1N
        self._baseline = new_baseline(rate_hz)
        self._parts = slots, chip.data_ready.value, chip.read_frame, chip.frame, ring.tick

    @property
    def clock_ppm(self) -> int:  # pyright: ignore[reportIncompatibleVariableOverride]
        return self._drift.ppm()

    def start(self, on_tick: "Callable[[object], Any]") -> None:
        self._on_tick = on_tick
        self._watched_ms = ticks_ms()
        if self._test.can_sample:
            self._listen()

    def stop(self) -> None:
        self._suspend()
        self._chip.power_down()

    @micropython.viper
    def read(self) -> int:
        slots_array, is_waiting, read_frame, frame, tick_array = self._parts
        slots = ptr32(slots_array)
        if not slots[_IS_CONVERTING]:
            return _MISSED_WORD
        if is_waiting():  # a spike on the wire, or a soft tick whose frame was read already
            return -1
        lead_off_bits = int(read_frame())
        if lead_off_bits < 0:
            return _MISSED_WORD
        slots[_GOOD_FRAMES] += 1
        slots[_LEAD_OFF_BITS] = lead_off_bits
        count = int(_unpack(slots_array, frame, tick_array, 0))
        _unpack(slots_array, frame, tick_array, 1)
        if slots[_UNSETTLED_TICKS]:
            slots[_UNSETTLED_TICKS] -= 1
            remove_baseline(self._baseline, count, 0)
            return _MISSED_WORD
        state = ptr16(tick_array)[1] >> 8
        word = int(remove_baseline(self._baseline, count, int(state != _LEAD_OFF)))
        return word | state << _STATE_SHIFT

    def poll(self) -> None:
        if not self._slots[_IS_CONVERTING]:
            self._on_tick(None)
        if ticks_diff(ticks_ms(), self._watched_ms) >= _WATCH_MS:
            self._watch()

    def describe(self) -> dict:
        second_uv, ecg_uv = (
            ads.uv_per_count(gain) if self._test.has_true_scale else None for gain in self._gains
        )
        second = ("Respiration", "respiration") if self._has_respiration else ("ECG 2", "ecg")
        fields = {
            "front_end": ads.NAMES_BY_ID.get(self._chip_id, "ADS1292").lower(),
            "mv_per_count": ecg_uv and ecg_uv * COUNTS_PER_STEP / 1000,
            "zero_count": ZERO_COUNT,
            "clock_ppm": self.clock_ppm,
            "channels": [
                describe_channel("ECG", "ecg", "uV", ecg_uv),
                describe_channel(second[0], second[1], "uV", second_uv),
            ],
        }
        outcome, seen, _ = self._finding()
        if outcome == "failed":
            fields["front_end_fault"] = seen
        return fields

    def status(self) -> dict:
        bits = self._slots[_LEAD_OFF_BITS]
        return {
            "front_end_test": self._finding(),
            "lo_plus": int(bits & _IN2P > 0),
            "lo_minus": int(bits & _IN2N > 0),
        }

    def _finding(self) -> tuple:
        outcome, seen, _ = finding = self._test.finding
        if self._is_lost:
            return ("failed",) + _LOST
        if self._outages and outcome == "ok":
            return "warning", f"{seen}, outages since power-up: {self._outages}", _LOST[1]
        return finding

    def _watch(self) -> None:
        """Start the chip afresh if it has stopped, or if a dip in its supply has reset it."""
        slots = self._slots
        self._watched_ms = ticks_ms()
        if not slots[_IS_CONVERTING]:
            self._resume()
        elif slots[_GOOD_FRAMES]:
            self._is_lost = False
            self._drift.add()
        else:
            self._outages += not self._is_lost
            self._is_lost = True
            self._suspend()
        slots[_GOOD_FRAMES] = 0

    def _resume(self) -> None:
        chip = self._chip
        if not (self._test.can_sample and chip.reset() == self._chip_id):
            return
        if chip.convert(ads.ELECTRODES, self._gains, self._has_respiration):
            self._slots[_UNSETTLED_TICKS] = ads.REFERENCE_SETTLING_MS * self._rate_hz // 1000
            self._listen()

    def _listen(self) -> None:
        self._slots[_IS_CONVERTING] = 1
        try:
            self._chip.data_ready.irq(self._on_tick, Pin.IRQ_FALLING, hard=True)
        except (TypeError, ValueError):  # an ESP32
            self.has_hard_ticks = False
            self._chip.data_ready.irq(self._on_tick, Pin.IRQ_FALLING)

    def _suspend(self) -> None:
        self._chip.data_ready.irq(None)
        self._slots[_IS_CONVERTING] = 0


@micropython.viper
def _unpack(slots: ptr32, frame: ptr8, tick: ptr16, channel: int) -> int:
    """Store a channel of the recording as a wide sample. Returns its count, made unsigned."""
    at = _CHANNEL_1_AT if channel else _CHANNEL_2_AT
    low = frame[at + 1] << 8 | frame[at + 2]
    count = (frame[at] ^ 0x80) << 16 | low
    state = _CLIPPED if count == 0 or count == 0xFFFFFF else 0
    if slots[_LEAD_OFF_BITS] & (slots[_SECOND_INPUTS] if channel else _IN2P | _IN2N):
        slots[channel] = slots[_CONTACT_TICKS]
    if slots[channel]:
        slots[channel] -= 1
        state = _LEAD_OFF
    tick[2 * channel] = low
    tick[2 * channel + 1] = state << 8 | frame[at]
    return count


open_front_end = Ads1292
