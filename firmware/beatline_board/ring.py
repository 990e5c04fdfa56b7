"""The queue between the sampling interrupt and the main loop."""

from array import array

import micropython
from micropython import const

_CAPACITY = const(2048)  # 4 s at 500 Hz: longer than a USB write can block
_MISSED_WORD = const(0xC000)  # as in beatline_wire.words, where a look-up would cost more
_COUNTER_MASK = const(0x3FFFFFFF)  # counters wrap while they are still small integers

# Slots of the counters. Each has one writer, so neither side needs a lock.
_WRITTEN = const(0)
_OWED = const(1)  # missed ticks that had no room in the ring yet
_MISSED = const(2)
_READ = const(3)
_INDEX_MASK = const(4)


class Ring:
    """One word for every tick, in order. A word that finds no room arrives later as MISSED.

    Attributes:
        most_taken: The most words that one `take` gives.
    """

    most_taken = _CAPACITY

    def __init__(self, capacity: int = _CAPACITY) -> None:
        """Make room for `capacity` words, which is a power of two."""
        self._words = array("H", bytes(2 * capacity))
        self._counters = array("i", (0, 0, 0, 0, capacity - 1))

    @property
    def missed_ticks(self) -> int:
        return self._counters[_MISSED]

    @property
    def taken(self) -> int:
        """How many words have left the ring, modulo 2**30. That is the next one's index."""
        return self._counters[_READ]

    @micropython.viper
    def next_tick(self) -> int:
        """The index that the next tick's word will have."""
        counters = ptr32(self._counters)
        return (counters[_WRITTEN] + counters[_OWED]) & _COUNTER_MASK

    @micropython.viper
    def put(self, word: int, missed_before: int) -> object:  # viper refuses `-> None`
        """Append a word, after a MISSED for each tick that was skipped. Safe in an interrupt."""
        words = ptr16(self._words)
        counters = ptr32(self._counters)
        written = counters[_WRITTEN]
        mask = counters[_INDEX_MASK]
        room = mask + 1 - ((written - counters[_READ]) & _COUNTER_MASK)
        owed = counters[_OWED] + missed_before
        while owed > 0 and room > 0:
            words[written & mask] = _MISSED_WORD
            written += 1
            room -= 1
            owed -= 1
        if room > 0:
            words[written & mask] = word
            written += 1
        else:
            owed += 1
        if room <= 0 or word == _MISSED_WORD:
            missed_before += 1
        counters[_OWED] = owed
        counters[_MISSED] = (counters[_MISSED] + missed_before) & _COUNTER_MASK
        counters[_WRITTEN] = written & _COUNTER_MASK

    @micropython.viper
    def take(self, block: ptr16, limit: int) -> int:
        """Move the oldest words, at most `limit`, into the block. Returns how many."""
        words = ptr16(self._words)
        counters = ptr32(self._counters)
        read = counters[_READ]
        count = (counters[_WRITTEN] - read) & _COUNTER_MASK
        if count > limit:
            count = limit
        for index in range(count):
            block[index] = words[(read + index) & counters[_INDEX_MASK]]
        counters[_READ] = (read + count) & _COUNTER_MASK
        return count
