"""How a candidate compares with its surroundings and with recent beats: numbers from 0 to 127.

Only a candidate in doubt comes here, so bytecode is quick enough, and is a fifth of viper's size.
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
    height, sharpness = candidate[its.HEIGHT], candidate[its.SHARPNESS]
    seen, rr, usual = recent[memory.BEATS_SEEN], candidate[its.INTERVAL], memory.USUAL
    for slot in range(its.FLOOR + 1):
        to_usual = candidate[slot] - (recent[usual + slot] >> 4)
        evidence[_TO_USUAL + slot] = _ratio(to_usual if seen else 0)
    for flank in range(4):
        evidence[_TO_FLANKS + flank] = _ratio(height - candidate[its.BAND_FLANKS + flank])
        evidence[_TO_FLANKS + 4 + flank] = _ratio(sharpness - candidate[its.SHARP_FLANKS + flank])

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

    evidence[_TO_RECENT] = _ratio(height - recent[memory.LAST_HEIGHT] if seen else 0)
    evidence[_TO_RECENT + 1] = _ratio(height - recent[memory.PASSED_HEIGHT])
    evidence[_TO_RECENT + 2] = _ratio(rr - recent[memory.PASSED_INTERVAL])
    evidence[_TO_RECENT + 3] = _ratio(height - recent[memory.EARLIER_PASSED_HEIGHT])
    evidence[_TO_RECENT + 4] = min(4 * abs(rr - recent[memory.EARLIER_PASSED_INTERVAL]), 64)
    evidence[_TO_RECENT + 5] = recent[memory.LAST_CONFIDENCE]

    usual_rr = recent[memory.USUAL_RR] >> 2
    since_sure = log2(recent[memory.SINCE_SURE] + candidate[its.SAMPLES])
    evidence[_RHYTHM] = _ratio(2 * (rr - 120))
    evidence[_RHYTHM + 1] = _ratio(4 * rr - usual_rr if seen > 1 else 0)
    evidence[_RHYTHM + 2] = _ratio(4 * (rr - recent[memory.LAST_RR]) if seen > 1 else 0)
    evidence[_RHYTHM + 3] = _ratio(4 * since_sure - usual_rr if seen > 1 else 0)
    evidence[_RHYTHM + 4] = recent[memory.RR_SCATTER] >> 2
    evidence[_RHYTHM + 5] = 8 * seen

    for index in range(5):
        evidence[_LIKENESS + index] = candidate[its.BENDS_MISMATCH + index]

    usual_height = recent[usual + its.HEIGHT] >> 4
    evidence[_UNREST] = _ratio((recent[usual + its.DRIFT] >> 4) - usual_height)
    evidence[_UNREST + 1] = _ratio((recent[usual + its.FLOOR] >> 4) - usual_height + 32)
    for index in range(3):
        evidence[_UNREST + 2 + index] = recent[usual + its.CONFIDENCE + index] >> 4
    evidence[_UNREST + 5] = recent[memory.NOVELTY] >> 4
    evidence[_UNREST + 6] = recent[memory.DOUBT] >> 4


def _ratio(log_ratio: int) -> int:
    return 0 if log_ratio < -_EVEN else 127 if log_ratio >= _EVEN else _EVEN + log_ratio
