"""How a candidate compares with its surroundings and with recent beats: numbers from 0 to 127."""

from beatline.analysis.loops import step
from beatline.analysis.shannon import candidate, history, r_peak
from beatline.analysis.shannon.history import usual
from beatline.analysis.shannon.slots import Slots, load, log2

EVEN = 64  # a ratio of 1. Sixteen more is twice as large

# The first slot of each group.
_TO_USUAL = 0
_TO_FLANKS = 6
_OWN = 14
_TO_RECENT = 24
_RHYTHM = 30
_LIKENESS = 36
_NOISE_LEVEL = 41
CONTOUR = 48
COUNT = CONTOUR + r_peak.CONTOUR_POINTS


@step
def extract(recent: Slots, measured: Slots, features: Slots) -> None:
    """Fill in all but the contour."""
    height, sharpness = load(measured, candidate.HEIGHT), load(measured, candidate.SHARPNESS)
    seen, rr = load(recent, history.BEATS_SEEN), load(measured, candidate.INTERVAL)
    for slot in range(candidate.FLOOR + 1):
        to_usual = load(measured, slot) - usual(recent, slot)
        features[_TO_USUAL + slot] = _ratio(to_usual if seen else 0)
    for flank in range(4):
        features[_TO_FLANKS + flank] = _ratio(
            height - load(measured, candidate.BAND_FLANKS + flank)
        )
        features[_TO_FLANKS + 4 + flank] = _ratio(
            sharpness - load(measured, candidate.SHARP_FLANKS + flank)
        )

    features[_OWN] = _ratio(sharpness - height)
    features[_OWN + 1] = _ratio(load(measured, candidate.EDGE) - sharpness)
    features[_OWN + 2] = _ratio(load(measured, candidate.PROMINENCE) - height)
    features[_OWN + 3] = _ratio(2 * (sharpness - load(measured, candidate.BODY)))
    features[_OWN + 4] = _ratio(height - load(measured, candidate.FLOOR) - 32)
    features[_OWN + 5] = _ratio(load(measured, candidate.ENERGY) - 224)
    features[_OWN + 6] = _ratio(height - load(measured, candidate.SCALE))
    features[_OWN + 7] = _ratio(load(measured, candidate.SWING) - height)
    features[_OWN + 8] = _ratio(load(measured, candidate.DRIFT) - height)
    features[_OWN + 9] = _ratio(load(measured, candidate.STEP) - height)

    features[_TO_RECENT] = _ratio(height - load(recent, history.LAST_HEIGHT) if seen else 0)
    features[_TO_RECENT + 1] = _ratio(height - load(recent, history.REJECTED_HEIGHT))
    features[_TO_RECENT + 2] = _ratio(rr - load(recent, history.REJECTED_INTERVAL))
    features[_TO_RECENT + 3] = _ratio(height - load(recent, history.EARLIER_REJECTED_HEIGHT))
    features[_TO_RECENT + 4] = min(
        4 * abs(rr - load(recent, history.EARLIER_REJECTED_INTERVAL)), 64
    )
    features[_TO_RECENT + 5] = recent[history.LAST_CONFIDENCE]

    usual_rr = load(recent, history.USUAL_RR) >> 2
    since_sure = log2(load(recent, history.SINCE_SURE) + load(measured, candidate.SAMPLES))
    features[_RHYTHM] = _ratio(2 * (rr - 120))
    features[_RHYTHM + 1] = _ratio(4 * rr - usual_rr if seen > 1 else 0)
    features[_RHYTHM + 2] = _ratio(4 * (rr - load(recent, history.LAST_RR)) if seen > 1 else 0)
    features[_RHYTHM + 3] = _ratio(4 * since_sure - usual_rr if seen > 1 else 0)
    features[_RHYTHM + 4] = recent[history.RR_SCATTER] >> 2
    features[_RHYTHM + 5] = 8 * seen

    for index in range(5):
        features[_LIKENESS + index] = measured[candidate.BENDS_TO_BEATS + index]

    features[_NOISE_LEVEL] = _ratio(
        usual(recent, candidate.DRIFT) - usual(recent, candidate.HEIGHT)
    )
    features[_NOISE_LEVEL + 1] = _ratio(
        usual(recent, candidate.FLOOR) - usual(recent, candidate.HEIGHT) + 32
    )
    for index in range(3):
        features[_NOISE_LEVEL + 2 + index] = usual(recent, candidate.CONFIDENCE + index)
    features[_NOISE_LEVEL + 5] = recent[history.NOVELTY] >> 4
    features[_NOISE_LEVEL + 6] = recent[history.UNCERTAINTY] >> 4


@step
def _ratio(log_ratio: int) -> int:
    return min(max(EVEN + log_ratio, 0), 127)
