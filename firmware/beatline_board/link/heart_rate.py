"""The Bluetooth Heart Rate Service, for fitness apps. It asks for no key."""

import struct

from micropython import const

from beatline_wire.heart_rate import RateMeter
from beatline_wire.words import NO_SIGNAL_BIT

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from collections.abc import Callable

SERVICE_UUID = const(0x180D)
MEASUREMENT_UUID = const(0x2A37)

_CONTACT_DETECTED = const(0x02)
_CONTACT_SUPPORTED = const(0x04)
_HAS_RR_INTERVALS = const(0x10)

_RR_UNITS_PER_S = const(1024)
_MAX_RR_AT_ONCE = const(9)  # what the smallest notification holds


class HeartRate:
    """Follows samples and beats, and makes one Heart Rate Measurement a second."""

    def __init__(self, rate_hz: int, notify: "Callable[[bytes], object]") -> None:
        self._rate_hz = rate_hz
        self._notify = notify
        self._until_due = rate_hz
        self._meter = RateMeter(rate_hz)
        self._has_contact = False
        self._unsent_rr = []

    def on_samples(self, words: "array[int]", count: int) -> None:
        self._has_contact = not words[count - 1] & NO_SIGNAL_BIT
        self._meter.add_samples(words, count)
        self._until_due -= count
        if self._until_due <= 0:
            self._until_due += self._rate_hz
            self._notify(self._measurement())

    def on_beat(self, age: int) -> None:
        samples = self._meter.add_beat(age)
        if samples:
            rr = (samples * _RR_UNITS_PER_S + self._rate_hz // 2) // self._rate_hz
            self._unsent_rr.append(rr)

    def on_quality(self, mains_50: int, mains_60: int, qrs_band: int, kurtosis: int) -> None:
        """Ignore it: the service has no place for it."""

    def _measurement(self) -> bytes:
        intervals, self._unsent_rr = self._unsent_rr[-_MAX_RR_AT_ONCE:], []
        flags = _CONTACT_SUPPORTED
        flags |= _CONTACT_DETECTED if self._has_contact else 0
        flags |= _HAS_RR_INTERVALS if intervals else 0
        bpm = min(255, ((self._meter.milli_bpm() or 0) + 500) // 1000)
        return struct.pack("<BB" + "H" * len(intervals), flags, bpm, *intervals)
