"""The classifier's input features, each from 0 to 127.

They compare a candidate with its surroundings and with recent beats. Only candidates that the fixed
rules leave open come here, so bytecode is fast enough, and it is far smaller than viper. The
functions are short, as one with over 11 locals and temporaries gets its frame from the heap.
"""

from micropython import const

from beatline_board.detector import candidate as its
from beatline_board.detector import memory
from beatline_board.detector.slots import log2

_EVEN = const(64)  # a ratio of 1. Sixteen more is twice as large

# The first slot of each group.
_TO_USUAL = const(0)
_TO_FLANKS = const(6)
_OWN = const(14)
_TO_RECENT = const(24)
_RHYTHM = const(30)
_LIKENESS = const(36)
_UNREST = const(41)
CONTOUR = const(48)


def weigh(recent: memoryview, candidate: memoryview, evidence: memoryview) -> None:
    """Fill in all but the contour."""
    _against_the_usual(recent, candidate, evidence)
    _against_the_flanks(candidate, evidence)
    _against_itself(candidate, evidence)
    _against_the_last(recent, candidate, evidence)
    _against_the_rhythm(recent, candidate, evidence)
    _likeness(candidate, evidence)
    _unrest(recent, evidence)


def _against_the_usual(recent: memoryview, candidate: memoryview, evidence: memoryview) -> None:
    for slot in range(its.FLOOR + 1):
        to_usual = candidate[slot] - _usual(recent, slot)
        evidence[_TO_USUAL + slot] = _ratio(to_usual if recent[memory.BEATS_SEEN] else 0)


def _against_the_flanks(candidate: memoryview, evidence: memoryview) -> None:
    for flank in range(4):
        rival = candidate[its.BAND_FLANKS + flank]
        evidence[_TO_FLANKS + flank] = _ratio(candidate[its.HEIGHT] - rival)
        rival = candidate[its.SHARP_FLANKS + flank]
        evidence[_TO_FLANKS + 4 + flank] = _ratio(candidate[its.SHARPNESS] - rival)


def _against_itself(candidate: memoryview, evidence: memoryview) -> None:
    height, sharpness = candidate[its.HEIGHT], candidate[its.SHARPNESS]
    evidence[_OWN] = _ratio(sharpness - height)
    evidence[_OWN + 1] = _ratio(candidate[its.EDGE] - sharpness)
    evidence[_OWN + 2] = _ratio(candidate[its.PROMINENCE] - height)
    evidence[_OWN + 3] = _ratio(2 * (sharpness - candidate[its.BODY]))
    evidence[_OWN + 4] = _ratio(height - candidate[its.FLOOR] - 32)
    evidence[_OWN + 5] = _ratio(candidate[its.ENERGY] - 224)
    evidence[_OWN + 6] = _ratio(height - candidate[its.SCALE])
    evidence[_OWN + 7] = _ratio(candidate[its.SWING] - height)
    evidence[_OWN + 8] = _ratio(candidate[its.DRIFT] - height)
    evidence[_OWN + 9] = _ratio(candidate[its.STEP] - height)


def _against_the_last(recent: memoryview, candidate: memoryview, evidence: memoryview) -> None:
    height, rr = candidate[its.HEIGHT], candidate[its.INTERVAL]
    apart = height - recent[memory.LAST_HEIGHT]
    evidence[_TO_RECENT] = _ratio(apart if recent[memory.BEATS_SEEN] else 0)
    evidence[_TO_RECENT + 1] = _ratio(height - recent[memory.PASSED_HEIGHT])
    evidence[_TO_RECENT + 2] = _ratio(rr - recent[memory.PASSED_INTERVAL])
    evidence[_TO_RECENT + 3] = _ratio(height - recent[memory.EARLIER_PASSED_HEIGHT])
    apart = 4 * abs(rr - recent[memory.EARLIER_PASSED_INTERVAL])
    evidence[_TO_RECENT + 4] = apart if apart < 64 else 64
    evidence[_TO_RECENT + 5] = recent[memory.LAST_CONFIDENCE]


def _against_the_rhythm(recent: memoryview, candidate: memoryview, evidence: memoryview) -> None:
    rr, seen = candidate[its.INTERVAL], recent[memory.BEATS_SEEN]
    usual_rr = recent[memory.USUAL_RR] >> 2
    since_sure = log2(recent[memory.SINCE_SURE] + candidate[its.SAMPLES])
    evidence[_RHYTHM] = _ratio(2 * (rr - 120))
    evidence[_RHYTHM + 1] = _ratio(4 * rr - usual_rr if seen > 1 else 0)
    evidence[_RHYTHM + 2] = _ratio((rr - recent[memory.LAST_RR]) * 4 if seen > 1 else 0)
    evidence[_RHYTHM + 3] = _ratio(4 * since_sure - usual_rr if seen > 1 else 0)
    evidence[_RHYTHM + 4] = recent[memory.RR_SCATTER] >> 2
    evidence[_RHYTHM + 5] = 8 * seen


def _likeness(candidate: memoryview, evidence: memoryview) -> None:
    for index in range(5):
        evidence[_LIKENESS + index] = candidate[its.BENDS_MISMATCH + index]


def _unrest(recent: memoryview, evidence: memoryview) -> None:
    height = _usual(recent, its.HEIGHT)
    evidence[_UNREST] = _ratio(_usual(recent, its.DRIFT) - height)
    evidence[_UNREST + 1] = _ratio(_usual(recent, its.FLOOR) - height + 32)
    for index in range(3):
        evidence[_UNREST + 2 + index] = _usual(recent, its.CONFIDENCE + index)
    evidence[_UNREST + 5] = recent[memory.NOVELTY] >> 4
    evidence[_UNREST + 6] = recent[memory.DOUBT] >> 4


def _usual(recent: memoryview, slot: int) -> int:
    return recent[memory.USUAL + slot] >> 4


def _ratio(log_ratio: int) -> int:
    return 0 if log_ratio < -_EVEN else 127 if log_ratio >= _EVEN else _EVEN + log_ratio
