"""The library: plain ADC readings in; beats, heart rate and quality out. It owns no hardware."""

from array import array

from micropython import const

from beatline_board.detector import MAX_BLOCK, Detector, known_answer
from beatline_board.events import Beat, Quality, Tracker
from beatline_board.quality import QualityWindow, open_meter
from beatline_wire.words import COUNT_MASK, LEAD_OFF

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import TypeAlias

    Readings: TypeAlias = "Sequence[int | None] | array[int]"

_LEAST_FULL_SCALE = const(255)
_MOST_FULL_SCALE = const(0xFFFFFF)


class Monitor:
    """Finds the beats in evenly spaced readings of an ADC.

    Args:
        rate_hz: Readings a second: 250 or 500.
        full_scale: The highest reading that the ADC can give: 65535 for `read_u16`, 4095 for
            12 bits, 3_300_000 for `read_uv`.
    """

    def __init__(self, rate_hz: int = 250, full_scale: int = 65535) -> None:
        if not isinstance(rate_hz, int) or rate_hz not in (250, 500):
            raise ValueError(f"rate_hz must be 250 or 500, not {rate_hz}: sample at one of those")
        if not (
            isinstance(full_scale, int) and _LEAST_FULL_SCALE <= full_scale <= _MOST_FULL_SCALE
        ):
            raise ValueError(f"full_scale must be an int from 255 to 16777215, not {full_scale}")
        if not known_answer.passes():
            raise RuntimeError("the detector fails its self-test: install the library as .mpy")
        self._full_scale = full_scale
        self._up = self._down = 0  # the shifts that fit a reading to 14 bits
        while full_scale >> self._down > COUNT_MASK:
            self._down += 1
        while full_scale << self._up + 1 <= COUNT_MASK:
            self._up += 1
        self._words = array("H", bytes(2 * MAX_BLOCK))
        self._detector = Detector(rate_hz)
        self._window = QualityWindow(rate_hz)
        self._meter = open_meter(self._window.length)[0]
        self._tracker = Tracker(rate_hz)

    @property
    def time_ms(self) -> int:
        """The duration of all readings so far."""
        return self._tracker.samples * self._tracker.sample_ms

    @property
    def heart_rate_bpm(self) -> "float | None":
        """The rate over 12 intervals. None at first, without signal, or after 4 s with no beat."""
        return self._tracker.heart_rate_bpm

    @property
    def quality(self) -> "Quality | None":
        """The signal's quality, renewed each second. None in the first."""
        return self._tracker.quality

    def feed(self, readings: "Readings") -> "tuple[Beat, ...]":
        """Take the next readings, any number of them, and return the beats that they settle.

        Give None in place of a reading while an electrode is off. A block with a bad reading
        raises TypeError or ValueError, and none of it is taken.
        """
        self._check(readings)
        for start in range(0, len(readings), MAX_BLOCK):
            count = min(len(readings) - start, MAX_BLOCK)
            self._convert(readings, start, count)
            self._process(count)
        return self._tracker.take_beats()

    def _check(self, readings: "Readings") -> None:
        is_raw = type(readings) in (bytes, bytearray) and self._full_scale > _LEAST_FULL_SCALE
        if is_raw or not isinstance(readings, (list, tuple, array, memoryview, bytes, bytearray)):
            raise TypeError("feed takes a list, tuple or array of readings, such as [reading]")
        for index in range(len(readings)):
            self._check_one(readings[index])

    def _check_one(self, reading: object) -> None:
        if reading is None:
            return
        if not isinstance(reading, int):
            raise TypeError(f"a reading must be an int or None, not {reading}: give ADC counts")
        if not 0 <= reading <= self._full_scale:
            raise ValueError(
                f"a reading of {reading} is outside 0 to {self._full_scale}: set full_scale, "
                "and add an offset to signed readings"
            )

    def _convert(self, readings: "Readings", start: int, count: int) -> None:
        for index in range(count):
            reading = readings[start + index]
            self._words[index] = LEAD_OFF if reading is None else reading << self._up >> self._down

    def _process(self, count: int) -> None:
        beats = self._detector.process(self._words, count)
        self._tracker.on_samples(self._words, count)
        for beat in range(beats):
            self._tracker.on_beat(self._detector.beat_ages[beat])
        if self._window.add(self._words, count):
            self._tracker.on_quality(*self._meter.measure(self._window.counts, self._window.oldest))
