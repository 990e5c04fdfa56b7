"""Keeps the latest counts for the quality meter, and says when a second has passed."""

from array import array

import micropython

from beatline_wire.words import COUNT_MASK, MISSED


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
