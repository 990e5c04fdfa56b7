"""Compares a candidate's shape with the templates: the shapes of recent candidates.

A shape has two parts. Its bends (second differences) show fine detail, and tell a QRS from motion.
Its slopes are coarse, and also describe a wide, smooth beat.
"""

import micropython
from micropython import const

from beatline_board.detector.candidate import (
    BENDS,
    BENDS_TO_BEATS,
    BENDS_TO_REJECTED,
    SLOPES,
    SLOPES_TO_BEATS,
    SLOPES_TO_LAST_BEAT,
    SLOPES_TO_REJECTED,
)
from beatline_board.detector.slots import log2

_KEPT = const(8)
_POINTS = const(12)
_TEMPLATE_SLOTS = const(2 * _POINTS)
_SLOTS = const(_KEPT * _TEMPLATE_SLOTS)

_ZERO = const(0x8000)


def compare_with_beats(measured: memoryview, beats: memoryview) -> None:
    """The candidate's distances from the nearest stored beat, from 0 to 80."""
    measured[BENDS_TO_BEATS] = measured[BENDS_TO_REJECTED] = _nearest_distance(
        measured, beats, BENDS, _KEPT
    )
    measured[SLOPES_TO_BEATS] = _nearest_distance(measured, beats, SLOPES, _KEPT)


def compare_further(measured: memoryview, beats: memoryview, rejected: memoryview) -> None:
    """Measure the distances to the nearest rejected template and to the last beat."""
    measured[BENDS_TO_REJECTED] = _nearest_distance(measured, rejected, BENDS, _KEPT)
    measured[SLOPES_TO_REJECTED] = _nearest_distance(measured, rejected, SLOPES, _KEPT)
    measured[SLOPES_TO_LAST_BEAT] = _nearest_distance(measured, beats, SLOPES, 1)


@micropython.viper
def count_alike(measured: ptr16, beats: ptr16) -> int:
    """How many of the beats have slopes that differ from the candidate's by less than half."""
    first = int(SLOPES)
    stop = first + _POINTS
    bulk = count = 0
    for slot in range(first, stop):
        size = measured[slot] - _ZERO
        bulk += size if size >= 0 else 0 - size
    for template in range(_POINTS - first, _SLOTS - first, _TEMPLATE_SLOTS):
        margin = (bulk + 1) >> 1
        slot = first
        while slot < stop:
            apart = measured[slot] - beats[template + slot]
            margin -= apart if apart >= 0 else 0 - apart
            if margin <= 0:
                break
            slot += 1
        if margin > 0:
            count += 1
    return count


@micropython.viper
def keep(templates: ptr16, measured: ptr16) -> object:
    """Store the candidate's shape in first place, and drop the oldest."""
    slot = _SLOTS - _TEMPLATE_SLOTS
    while slot:
        slot -= 1
        templates[slot + _TEMPLATE_SLOTS] = templates[slot]
    bends = int(BENDS)
    for slot in range(_TEMPLATE_SLOTS):
        templates[slot] = measured[bends + slot]


@micropython.viper
def _nearest_distance(measured: ptr16, templates: ptr16, part: int, count: int) -> int:
    """One part's distance from the nearest of `count` shapes, relative to its own magnitude."""
    bulk = 0
    for slot in range(part, part + _POINTS):
        size = measured[slot] - _ZERO
        bulk += size if size >= 0 else 0 - size
    nearest = 0x1FFFF
    first = 0 - int(BENDS)
    for template in range(first, first + count * _TEMPLATE_SLOTS, _TEMPLATE_SLOTS):
        distance = 0
        slot = part
        while distance < nearest:
            apart = measured[slot] - templates[template + slot]
            distance += apart if apart >= 0 else 0 - apart
            slot += 1
            if slot == part + _POINTS and distance < nearest:
                nearest = distance
    ratio = 64 + int(log2(nearest >> 1)) - int(log2(bulk >> 1 if bulk < 0x1FFFF else 0xFFFF))
    return 0 if ratio < 0 else 80 if ratio > 80 else ratio
