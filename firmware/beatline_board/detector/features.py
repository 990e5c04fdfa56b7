"""The classifier's input features, each from 0 to 127.

They compare a candidate with its surroundings and with recent beats. Only candidates that the fixed
rules leave open come here, so bytecode is fast enough, and it is far smaller than viper. The
functions are short, as one with over 11 locals and temporaries gets its frame from the heap.
"""

from micropython import const

from beatline_board.detector import candidate, history
from beatline_board.detector.slots import log2

_EVEN = const(64)  # a ratio of 1. Sixteen more is twice as large

# The first slot of each group.
_TO_USUAL = const(0)
_TO_FLANKS = const(6)
_OWN = const(14)
_TO_RECENT = const(24)
_RHYTHM = const(30)
_LIKENESS = const(36)
_NOISE_LEVEL = const(41)
CONTOUR = const(48)


def extract(recent: memoryview, measured: memoryview, features: memoryview) -> None:
    """Fill in all but the contour."""
    _against_the_usual(recent, measured, features)
    _against_the_flanks(measured, features)
    _against_itself(measured, features)
    _against_the_last(recent, measured, features)
    _against_the_rhythm(recent, measured, features)
    _likeness(measured, features)
    _noise_level(recent, features)


def _against_the_usual(recent: memoryview, measured: memoryview, features: memoryview) -> None:
    for slot in range(candidate.FLOOR + 1):
        to_usual = measured[slot] - _usual(recent, slot)
        features[_TO_USUAL + slot] = _ratio(to_usual if recent[history.BEATS_SEEN] else 0)


def _against_the_flanks(measured: memoryview, features: memoryview) -> None:
    for flank in range(4):
        rival = measured[candidate.BAND_FLANKS + flank]
        features[_TO_FLANKS + flank] = _ratio(measured[candidate.HEIGHT] - rival)
        rival = measured[candidate.SHARP_FLANKS + flank]
        features[_TO_FLANKS + 4 + flank] = _ratio(measured[candidate.SHARPNESS] - rival)


def _against_itself(measured: memoryview, features: memoryview) -> None:
    height, sharpness = measured[candidate.HEIGHT], measured[candidate.SHARPNESS]
    features[_OWN] = _ratio(sharpness - height)
    features[_OWN + 1] = _ratio(measured[candidate.EDGE] - sharpness)
    features[_OWN + 2] = _ratio(measured[candidate.PROMINENCE] - height)
    features[_OWN + 3] = _ratio(2 * (sharpness - measured[candidate.BODY]))
    features[_OWN + 4] = _ratio(height - measured[candidate.FLOOR] - 32)
    features[_OWN + 5] = _ratio(measured[candidate.ENERGY] - 224)
    features[_OWN + 6] = _ratio(height - measured[candidate.SCALE])
    features[_OWN + 7] = _ratio(measured[candidate.SWING] - height)
    features[_OWN + 8] = _ratio(measured[candidate.DRIFT] - height)
    features[_OWN + 9] = _ratio(measured[candidate.STEP] - height)


def _against_the_last(recent: memoryview, measured: memoryview, features: memoryview) -> None:
    height, rr = measured[candidate.HEIGHT], measured[candidate.INTERVAL]
    apart = height - recent[history.LAST_HEIGHT]
    features[_TO_RECENT] = _ratio(apart if recent[history.BEATS_SEEN] else 0)
    features[_TO_RECENT + 1] = _ratio(height - recent[history.REJECTED_HEIGHT])
    features[_TO_RECENT + 2] = _ratio(rr - recent[history.REJECTED_INTERVAL])
    features[_TO_RECENT + 3] = _ratio(height - recent[history.EARLIER_REJECTED_HEIGHT])
    apart = 4 * abs(rr - recent[history.EARLIER_REJECTED_INTERVAL])
    features[_TO_RECENT + 4] = apart if apart < 64 else 64
    features[_TO_RECENT + 5] = recent[history.LAST_CONFIDENCE]


def _against_the_rhythm(recent: memoryview, measured: memoryview, features: memoryview) -> None:
    rr, seen = measured[candidate.INTERVAL], recent[history.BEATS_SEEN]
    usual_rr = recent[history.USUAL_RR] >> 2
    since_sure = log2(recent[history.SINCE_SURE] + measured[candidate.SAMPLES])
    features[_RHYTHM] = _ratio(2 * (rr - 120))
    features[_RHYTHM + 1] = _ratio(4 * rr - usual_rr if seen > 1 else 0)
    features[_RHYTHM + 2] = _ratio((rr - recent[history.LAST_RR]) * 4 if seen > 1 else 0)
    features[_RHYTHM + 3] = _ratio(4 * since_sure - usual_rr if seen > 1 else 0)
    features[_RHYTHM + 4] = recent[history.RR_SCATTER] >> 2
    features[_RHYTHM + 5] = 8 * seen


def _likeness(measured: memoryview, features: memoryview) -> None:
    for index in range(5):
        features[_LIKENESS + index] = measured[candidate.BENDS_TO_BEATS + index]


def _noise_level(recent: memoryview, features: memoryview) -> None:
    height = _usual(recent, candidate.HEIGHT)
    features[_NOISE_LEVEL] = _ratio(_usual(recent, candidate.DRIFT) - height)
    features[_NOISE_LEVEL + 1] = _ratio(_usual(recent, candidate.FLOOR) - height + 32)
    for index in range(3):
        features[_NOISE_LEVEL + 2 + index] = _usual(recent, candidate.CONFIDENCE + index)
    features[_NOISE_LEVEL + 5] = recent[history.NOVELTY] >> 4
    features[_NOISE_LEVEL + 6] = recent[history.UNCERTAINTY] >> 4


def _usual(recent: memoryview, slot: int) -> int:
    return recent[history.USUAL + slot] >> 4


def _ratio(log_ratio: int) -> int:
    return 0 if log_ratio < -_EVEN else 127 if log_ratio >= _EVEN else _EVEN + log_ratio
