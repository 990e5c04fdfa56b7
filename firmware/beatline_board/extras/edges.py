"""The queue of a pin's edges, from an interrupt to the main loop."""

from array import array

import micropython
from micropython import const

from beatline_board.ring import Ring

_CAPACITY = const(32)
_INDEX_MASK = const(0x7FFF)  # an edge is the low bits of its sample's index, and then its level
_FUTURE = const(0x4000)
_COUNTER_MASK = const(0xFFFF)

# Slots after the edges. Each has one writer, so neither side needs a lock.
_WRITTEN = const(_CAPACITY)
_DROPPED = const(_CAPACITY + 1)
_READ = const(_CAPACITY + 2)


class Edges:
    """Holds edges until their samples have been processed.

    Attributes:
        level: The pin's level after the edge that was taken last.
    """

    def __init__(self) -> None:
        self.level = 0
        self._slots = array("H", bytes(2 * (_READ + 1)))
        self._dropped = 0

    @micropython.viper
    def put(self, index: int, level: int) -> object:  # viper refuses `-> None`
        """Queue an edge, or count it as dropped. Safe in an interrupt."""
        slots = ptr16(self._slots)
        written = slots[_WRITTEN]
        if (written - slots[_READ]) & _COUNTER_MASK == _CAPACITY:
            slots[_DROPPED] = (slots[_DROPPED] + 1) & _COUNTER_MASK
        else:
            slots[written & (_CAPACITY - 1)] = (index & _INDEX_MASK) << 1 | level
            slots[_WRITTEN] = (written + 1) & _COUNTER_MASK

    def take(self, ring: Ring) -> int:
        """The oldest edge's age before the last sample that has left the ring, or -1 if none."""
        read = self._slots[_READ]
        if read == self._slots[_WRITTEN]:
            return -1
        edge = self._slots[read % _CAPACITY]
        age = (ring.taken - 1 - (edge >> 1)) & _INDEX_MASK
        if age >= _FUTURE:
            return -1
        self.level = edge & 1
        self._slots[_READ] = (read + 1) & _COUNTER_MASK
        return age

    def take_dropped(self) -> int:
        """How many edges have found no room since the last call."""
        count = (self._slots[_DROPPED] - self._dropped) & _COUNTER_MASK
        self._dropped = (self._dropped + count) & _COUNTER_MASK
        return count
