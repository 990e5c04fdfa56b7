"""Fits a DC-coupled channel of 24 bits to the detector's 14, by taking its baseline away.

An electrode's offset can be 300 times an R wave. The recording keeps it, and only the words lose
it: they are a first-order high-pass at 0.16 Hz, in steps of 32 counts.
"""

from array import array

import micropython
from micropython import const

COUNTS_PER_STEP = const(32)
ZERO_COUNT = const(0x2000)

_STEP_BITS = const(5)
_FRACTION_BITS = const(6)  # with a count's 24, the baseline stays under 2**30
_WORD_BITS = const(14)

# Slots
_LEVEL = const(0)
_DECAY_BITS = const(1)


def new_baseline(rate_hz: int) -> "array[int]":
    """The state for `remove_baseline`, with a time constant of 1.024 s."""
    return array("i", (0, 8 + rate_hz // 500))


@micropython.viper
def remove_baseline(baseline: ptr32, count: int, has_contact: int) -> int:
    """The word's count for an unsigned one of 24 bits. Safe in an interrupt.

    The baseline jumps to the signal while there is no contact, and wherever the word would
    overflow. So the detector needs no time to recover from either.
    """
    level = count << _FRACTION_BITS
    rise = level - baseline[_LEVEL]
    word = (rise >> (_FRACTION_BITS + _STEP_BITS)) + ZERO_COUNT
    if word >> _WORD_BITS or not has_contact:
        baseline[_LEVEL] = level
        return ZERO_COUNT
    baseline[_LEVEL] += rise >> baseline[_DECAY_BITS]
    return word
