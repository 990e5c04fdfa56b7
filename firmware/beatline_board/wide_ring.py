"""The ring of a front end with several channels, or with more bits than a word holds."""

from array import array

import micropython
from micropython import const

from beatline_board.ring import Ring
from beatline_wire.channels import WIDE_BYTES

_MOST_TAKEN = const(16)  # so many ticks fit any block, however many events it holds

# As in ring.py and beatline_wire: a look-up there would cost more than copying a tick.
_COUNTER_MASK = const(0x3FFFFFFF)
_WRITTEN = const(0)
_OWED = const(1)
_READ = const(3)
_INDEX_MASK = const(4)
_MISSED_WORD = const(0xC000)
_MISSED_HIGH_HALF = const(0x0300)


class WideRing(Ring):
    """Keeps each channel's wide sample beside every word, as its low and its high half.

    Attributes:
        repeats_words: The first channel holds just what the words do, so it need not be sent.
        tick: The wide samples that the next `put` stores.
        taken_words: The block that the last `take` filled.
        taken_ticks: The wide samples that belong to those words.
    """

    most_taken = _MOST_TAKEN

    def __init__(self, rate_hz: int, channel_count: int, repeats_words: bool = False) -> None:
        capacity = 1024 * rate_hz // 250  # 4 s
        super().__init__(capacity)
        self.channel_count = channel_count
        self.repeats_words = repeats_words
        self.tick = _halves(channel_count)
        self.taken_words = None
        self.taken_ticks = _halves(channel_count * _MOST_TAKEN)
        ticks = _halves(channel_count * capacity)
        self._parts = self._counters, ticks, self.tick, 2 * channel_count, super().put

    @micropython.viper
    def put(self, word: int, missed_before: int) -> object:  # viper refuses `-> None`
        counters_array, ticks_array, tick_array, halves, put_word = self._parts
        counters = ptr32(counters_array)
        index = counters[_WRITTEN] + counters[_OWED] + missed_before
        if (index - counters[_READ]) & _COUNTER_MASK <= counters[_INDEX_MASK]:
            ticks = ptr16(ticks_array)
            tick = ptr16(tick_array)
            at = (index & counters[_INDEX_MASK]) * int(halves)
            for half in range(int(halves)):
                ticks[at + half] = tick[half]
        put_word(word, missed_before)

    @micropython.viper
    def take(self, block: object, limit: int) -> int:
        """Take ticks, then their words: once those have left, the interrupt may overwrite both."""
        counters = ptr32(self._counters)
        words = ptr16(self._words)
        ticks = ptr16(self._parts[1])
        taken = ptr16(self.taken_ticks)
        halves = int(self._parts[3])
        count = (counters[_WRITTEN] - counters[_READ]) & _COUNTER_MASK
        if count > limit:
            count = limit
        if count > _MOST_TAKEN:
            count = _MOST_TAKEN
        to = 0
        for age in range(count):
            index = (counters[_READ] + age) & counters[_INDEX_MASK]
            is_missed = words[index] == _MISSED_WORD
            for half in range(halves):
                if is_missed:
                    taken[to] = (half & 1) * _MISSED_HIGH_HALF
                else:
                    taken[to] = ticks[index * halves + half]
                to += 1
        self.taken_words = block
        return int(Ring.take(self, block, count))


def describe_channel(
    name: str, kind: str, units: str, units_per_count: "float | None", zero_count: int = 0
) -> dict:
    """An entry of HELLO's `channels`. With no scale, its units are counts."""
    return {
        "name": name,
        "kind": kind,
        "units": units if units_per_count else "counts",
        "units_per_count": units_per_count,
        "zero_count": zero_count,
    }


def _halves(samples: int) -> "array[int]":
    return array("H", bytes(WIDE_BYTES * samples))
