"""Signal quality, once a second: by ulab where the build has it, and else in integers."""

from array import array

import micropython

from beatline_wire.words import COUNT_MASK, MISSED

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class QualityWindow:
    """The last 1.024 s, which at both rates is a power of two, as ulab's FFT needs."""

    def __init__(self, rate_hz: int) -> None:
        self.length = rate_hz * 1024 // 1000
        self.counts = array("H", bytes(2 * self.length))
        self.oldest = 0
        self._rate_hz = rate_hz
        self._samples_to_go = self.length

    def add(self, words: "array[int]", count: int) -> bool:
        """Take in a block. True once a second, from when the window is first full."""
        self.oldest = self._store(words, count)
        self._samples_to_go -= count
        if self._samples_to_go > 0:
            return False
        self._samples_to_go += self._rate_hz
        return True

    @micropython.viper
    def _store(self, words: ptr16, count: int) -> int:
        counts = ptr16(self.counts)
        index_mask = int(self.length) - 1
        count_mask = int(COUNT_MASK)
        missed = int(MISSED)
        at = int(self.oldest)
        for index in range(count):
            word = words[index]
            if word >= missed:  # repeat the last count: a zero would be a spike
                word = counts[(at - 1) & index_mask]
            counts[at] = word & count_mask
            at = (at + 1) & index_mask
        return at


def open_meter(length: int) -> "tuple[Any, bool]":
    """A meter for windows of this length, and whether it uses ulab. The other is not loaded."""
    try:
        from beatline_board.quality.ulab_meter import UlabMeter

        meter = UlabMeter(length)
        meter.measure(array("H", range(length)), 0)  # a build may leave out any part of ulab
        return meter, True
    except (ImportError, AttributeError, TypeError, NotImplementedError):
        from beatline_board.quality.integer_meter import IntegerMeter

        return IntegerMeter(length), False
