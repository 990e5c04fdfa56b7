"""Proves the wiring and the scale at power-up, with the chip's own test signal and supply."""

import gc
from time import sleep_ms, sleep_us, ticks_diff, ticks_us

from micropython import const

from beatline_board.front_ends.ads1292 import chip as ads
from beatline_board.front_ends.ads1292.chip import Ads1292Chip

_TEST_SIGNAL_UV = const(2017)  # from peak to peak: twice a 2400th of the reference
_SCALE_TOLERANCE = 0.1  # the nearest other gain is a third away
_RATE_TOLERANCE = 0.03  # the data sheet allows 1.5 %
_SUPPLIES_MV = (2700, 3600)
_UNSETTLED_FRAMES = const(4)
_LONGEST_WAIT_US = const(100_000)
_POLL_US = const(20)
_RESTART = " Then restart the board, which repeats this test."


class ChipError(Exception):
    """A failed test. Its arguments are what was seen, and what to do about it."""


class SelfTest:
    """The outcome of the chip's test, which takes 1.3 s to run.

    Attributes:
        finding: The outcome, what was seen, and the advice, as `beatline check` prints them.
        can_sample: The chip delivers frames, at about the right rate.
        has_true_scale: Its test signal had the right height, too.
        period_us: Between two frames, by the board's clock.
    """

    def __init__(
        self, chip: Ads1292Chip, chip_id: int, gains: "tuple[int, int]", rate_hz: int
    ) -> None:
        self.can_sample = self.has_true_scale = False
        self.period_us = 1e6 / rate_hz
        self._chip = chip
        self._is_waiting = chip.data_ready.value  # bound once, so that timing allocates nothing
        try:
            name = _name_of(chip_id)
            heights_uv = self._measure_test_signal(gains, rate_hz)
            supply_mv = self._measure_supply_mv()
        except ChipError as error:
            self.finding = "failed", error.args[0], error.args[1] + _RESTART
            return
        self.can_sample = True
        self.has_true_scale = all(
            abs(height_uv / _TEST_SIGNAL_UV - 1) <= _SCALE_TOLERANCE for height_uv in heights_uv
        )
        seen = f"{name}, test signal {heights_uv[0]} and {heights_uv[1]} uV of {_TEST_SIGNAL_UV}"
        self.finding = self._judge(seen + f", supply {supply_mv} mV", supply_mv)

    def _judge(self, seen: str, supply_mv: int) -> "tuple[str, str, str]":
        if not self.has_true_scale:
            advice = "The scale is wrong, so it records in counts. Check its power, or try another."
            return "failed", seen, advice + _RESTART
        if not _SUPPLIES_MV[0] <= supply_mv <= _SUPPLIES_MV[1]:
            advice = "Set its jumper to 3.3 V. If it has 3.3 V, its reference and scale are off."
            return "warning", seen, advice
        return "ok", seen, ""

    def _measure_test_signal(self, gains: "tuple[int, int]", rate_hz: int) -> "list[int]":
        """The test signal's height in each channel. This also times the chip's clock."""
        self._convert(ads.TEST_SIGNAL, gains, ads.REFERENCE_SETTLING_MS)
        count = 256 * rate_hz // 250
        channels, period_us = self._read(count)
        if abs(period_us / self.period_us - 1) > _RATE_TOLERANCE:
            seen = f"it converts at {1e6 / period_us:.0f} Hz, not {rate_hz}"
            raise ChipError(seen, "Tie CLKSEL to 3.3V, and check the DRDY wire.")
        self.period_us = period_us
        for counts in channels:
            counts.sort()  # the quartiles of a square wave are its two levels
        return [
            round((counts[3 * count // 4] - counts[count // 4]) * ads.uv_per_count(gain))
            for counts, gain in zip(channels, gains)
        ]

    def _measure_supply_mv(self) -> int:
        """The supply's voltage. Unlike the test signal, it shows a reference that is off."""
        self._convert(ads.SUPPLY, (1, 1), 0)
        quarter = self._read(2)[0][1][-1]  # channel 2 gets a quarter of the digital supply
        return round(4 * quarter * ads.uv_per_count(1) / 1000)

    def _convert(self, source: int, gains: "tuple[int, int]", settling_ms: int) -> None:
        if not self._chip.convert(source, gains):
            advice = "Shorten the wires of SCK, MOSI and MISO, and check its GND."
            raise ChipError("its registers do not keep what is written", advice)
        sleep_ms(settling_ms)
        self._read(_UNSETTLED_FRAMES)

    def _read(self, count: int) -> "tuple[tuple[list[int], list[int]], float]":
        """The counts of both channels, and the mean time between two frames."""
        channels, frame = ([0] * count, [0] * count), self._chip.frame
        # A collection takes milliseconds, and a frame that waited through one would be timed late.
        gc.collect()
        self._chip.read_frame()
        first_us = last_us = 0
        for index in range(count):
            last_us = self._await_conversion()
            first_us = first_us if index else last_us
            if self._chip.read_frame() < 0:
                advice = "Shorten the wires of SCK and MISO, and check its GND."
                raise ChipError("its frames arrive garbled", advice)
            channels[0][index] = _count_at(frame, ads.CHANNEL_1_AT)
            channels[1][index] = _count_at(frame, ads.CHANNEL_2_AT)
        return channels, ticks_diff(last_us, first_us) / (count - 1)

    def _await_conversion(self) -> int:
        """Wait for DRDY to fall, and return the time at which it was found low."""
        began_us = ticks_us()
        while self._is_waiting():
            if ticks_diff(ticks_us(), began_us) > _LONGEST_WAIT_US:
                advice = "Check the DRDY wire, and tie START to 3.3V."
                raise ChipError("it answers, but DRDY never falls", advice)
            sleep_us(_POLL_US)
        return ticks_us()


def _name_of(chip_id: int) -> str:
    if chip_id in ads.NAMES_BY_ID:
        return ads.NAMES_BY_ID[chip_id]
    if chip_id in (0, 0xFF):
        advice = "Check its 3.3V and GND, and the wires of SCK, MOSI, MISO, CS and PWDN/RESET."
        raise ChipError("no ADS1292 answers", advice)
    advice = "It is another chip, or the bus is noisy. Shorten the wires, and check its GND."
    raise ChipError(f"the chip's ID is 0x{chip_id:02X}, and an ADS1292's 0x53 or 0x73", advice)


def _count_at(frame: bytearray, at: int) -> int:
    return ((frame[at] ^ 0x80) << 16 | frame[at + 1] << 8 | frame[at + 2]) - 0x800000
