"""Compares a candidate's shape with those that are remembered.

A shape has two parts. Its bends (second differences) show fine detail, and tell a QRS from motion.
Its slopes are coarse, and also describe a wide, smooth beat.
"""

import micropython
from micropython import const

from beatline_board.detector.candidate import (
    BENDS,
    BENDS_ECHO,
    BENDS_MISMATCH,
    SLOPES,
    SLOPES_CHANGE,
    SLOPES_ECHO,
    SLOPES_MISMATCH,
)
from beatline_board.detector.slots import log2

_KEPT = const(8)
_POINTS = const(12)
_SHAPE_SLOTS = const(2 * _POINTS)
_SLOTS = const(_KEPT * _SHAPE_SLOTS)

_ZERO = const(0x8000)


def compare_with_beats(candidate: memoryview, beats: memoryview) -> None:
    """The candidate's distances from the nearest stored beat, from 0 to 80."""
    candidate[BENDS_MISMATCH] = candidate[BENDS_ECHO] = _mismatch(candidate, beats, BENDS, _KEPT)
    candidate[SLOPES_MISMATCH] = _mismatch(candidate, beats, SLOPES, _KEPT)


def compare_further(candidate: memoryview, beats: memoryview, passed: memoryview) -> None:
    """For the classifier: the distances from the nearest rejected shape, and from the last beat."""
    candidate[BENDS_ECHO] = _mismatch(candidate, passed, BENDS, _KEPT)
    candidate[SLOPES_ECHO] = _mismatch(candidate, passed, SLOPES, _KEPT)
    candidate[SLOPES_CHANGE] = _mismatch(candidate, beats, SLOPES, 1)


@micropython.viper
def count_alike(candidate: ptr16, beats: ptr16) -> int:
    """How many of the beats have slopes that differ from the candidate's by less than half."""
    first = int(SLOPES)
    stop = first + _POINTS
    bulk = count = 0
    for slot in range(first, stop):
        size = candidate[slot] - _ZERO
        bulk += size if size >= 0 else 0 - size
    for shape in range(_POINTS - first, _SLOTS - first, _SHAPE_SLOTS):
        margin = (bulk + 1) >> 1
        slot = first
        while slot < stop:
            apart = candidate[slot] - beats[shape + slot]
            margin -= apart if apart >= 0 else 0 - apart
            if margin <= 0:
                break
            slot += 1
        if margin > 0:
            count += 1
    return count


@micropython.viper
def keep(shapes: ptr16, candidate: ptr16) -> object:
    """Store the candidate's shape in first place, and drop the oldest."""
    slot = _SLOTS - _SHAPE_SLOTS
    while slot:
        slot -= 1
        shapes[slot + _SHAPE_SLOTS] = shapes[slot]
    bends = int(BENDS)
    for slot in range(_SHAPE_SLOTS):
        shapes[slot] = candidate[bends + slot]


@micropython.viper
def _mismatch(candidate: ptr16, shapes: ptr16, part: int, count: int) -> int:
    """One part's distance from the nearest of `count` shapes, relative to its own magnitude."""
    bulk = 0
    for slot in range(part, part + _POINTS):
        size = candidate[slot] - _ZERO
        bulk += size if size >= 0 else 0 - size
    nearest = 0x1FFFF
    first = 0 - int(BENDS)
    for shape in range(first, first + count * _SHAPE_SLOTS, _SHAPE_SLOTS):
        distance = 0
        slot = part
        while distance < nearest:
            apart = candidate[slot] - shapes[shape + slot]
            distance += apart if apart >= 0 else 0 - apart
            slot += 1
            if slot == part + _POINTS and distance < nearest:
                nearest = distance
    ratio = 64 + int(log2(nearest >> 1)) - int(log2(bulk >> 1 if bulk < 0x1FFFF else 0xFFFF))
    return 0 if ratio < 0 else 80 if ratio > 80 else ratio
