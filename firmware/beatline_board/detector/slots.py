"""What the steps share: state in unsigned 16-bit slots, rings of them, and logarithms.

Nothing is stored signed, because viper's 16-bit loads cannot be relied on to extend the sign.
"""

from array import array

import micropython
from micropython import const

from beatline_board.detector.tables import LOG2

RING = const(256)


def zeros(count: int) -> "array[int]":
    return array("H", bytes(2 * count))


@micropython.viper
def fill(slots: ptr16, start: int, stop: int, value: int) -> object:
    for at in range(start, stop):
        slots[at] = value


@micropython.viper
def log2(value: int) -> int:
    """The logarithm of a magnitude up to 65535, in sixteenths of an octave: 0 to 255."""
    if value < 0:
        value = 0 - value
    shift = 0 if value < 256 else 4 if value < 4096 else 8
    return ptr8(LOG2)[value >> shift] + 16 * shift
