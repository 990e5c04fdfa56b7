"""What the steps share: state in unsigned 16-bit slots, rings of them, and logarithms."""

import numpy as np
from numpy.typing import NDArray

from beatline.analysis.loops import step, step_compiled_as
from beatline.analysis.shannon import tables

Slots = NDArray[np.uint16]

RATE_HZ = 250
RING = 256
WRAP = RING - 1
ZERO = 0x8000  # a signed value is stored with this added

# The board shifts a large magnitude into its small table. Here there is room for all of them.
_MOST_NEGATIVE = 1 << 16
_MAGNITUDES = np.abs(np.arange(-_MOST_NEGATIVE, 1 << 16)).clip(max=0xFFFF)
_SHIFTS = 4 * np.digitize(_MAGNITUDES, [256, 4096])
_LOG2 = (np.array(tables.LOG2)[_MAGNITUDES >> _SHIFTS] + 16 * _SHIFTS).astype(np.uint8)


@step_compiled_as(lambda slots, at: np.int64(slots[np.uint64(at)]))
def load(slots: NDArray[np.integer], at: int) -> int:
    """A slot as a signed machine integer. Left unsigned, numba would make floats of it."""
    return slots.item(at)


def _unroll_in_a_loop(ring: Slots, line: Slots, now: int) -> None:
    for at in range(now - len(ring), now):
        line[at] = ring[at & (len(ring) - 1)]


def _roll_up_in_a_loop(line: Slots, ring: Slots, now: int) -> None:
    for at in range(now - len(ring), now):
        ring[at & (len(ring) - 1)] = line[at]


@step_compiled_as(_unroll_in_a_loop)
def unroll(ring: Slots, line: Slots, now: int) -> None:
    """Lay a ring out before `now`. On a line, the processor can take several samples at once."""
    head = now % len(ring)
    line[now - len(ring) : now - head], line[now - head : now] = ring[head:], ring[:head]


@step_compiled_as(_roll_up_in_a_loop)
def roll_up(line: Slots, ring: Slots, now: int) -> None:
    head = now % len(ring)
    ring[head:], ring[:head] = line[now - len(ring) : now - head], line[now - head : now]


@step
def highest(line: Slots, start: int, stop: int) -> int:
    top = 0
    for at in range(start, stop):
        top = max(top, load(line, at))
    return top


@step
def log2(value: int) -> int:
    """The logarithm of a magnitude up to 65535 in sixteenths of an octave: 0 to 255."""
    return load(_LOG2, value + _MOST_NEGATIVE)
