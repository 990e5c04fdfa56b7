"""Running statistics of recent beats, and of the candidates rejected between them."""

import micropython
from micropython import const

from beatline_board.detector.candidate import (
    BASELINE,
    BENDS_TO_BEATS,
    BENDS_TO_REJECTED,
    CONFIDENCE,
    HEIGHT,
    INTERVAL,
    IS_ON_LESSER,
    SWING,
)
from beatline_board.detector.slots import fill

_TEMPLATES_KEPT = const(8)
_TEMPLATE_SLOTS = const(24)
_AVERAGED = const(10)

SINCE_BEAT = const(0)
BEATS_SEEN = const(1)
LAST_RR = const(2)
LAST_HEIGHT = const(3)
LAST_CONFIDENCE = const(4)
LAST_BASELINE = const(5)
SINCE_SURE = const(6)
REJECTED_HEIGHT = const(7)
REJECTED_INTERVAL = const(8)
EARLIER_REJECTED_HEIGHT = const(9)
EARLIER_REJECTED_INTERVAL = const(10)
LESSER_RUN = const(11)
USUAL_RR = const(12)  # the averages from here on are kept times 16
RR_SCATTER = const(13)
NOVELTY = const(14)
UNCERTAINTY = const(15)
USUAL = const(16)  # of a candidate's first slots
BEAT_TEMPLATES = const(USUAL + _AVERAGED)
REJECTED_TEMPLATES = const(BEAT_TEMPLATES + _TEMPLATES_KEPT * _TEMPLATE_SLOTS)
SLOTS = const(REJECTED_TEMPLATES + _TEMPLATES_KEPT * _TEMPLATE_SLOTS)

LONGEST_INTERVAL = const(2000)  # counting stops here, so nothing wraps however long the board runs
RULE_SCORE = const(96)
LONGEST_LESSER_RUN = const(24)  # beats timed on a lesser deflection before R moves to the greatest

_ZERO = const(0x8000)
_SILENCE_LOG = const(142)  # with no beat for this long, the usual levels may be out of date
_NOTABLE_BELOW_USUAL = const(24)
_SURE_SCORE = const(32)


def forget(own: memoryview, baseline: int) -> None:
    """Set zeroed slots to the state before any beat."""
    own[LAST_BASELINE] = baseline
    fill(own, BEAT_TEMPLATES, SLOTS, _ZERO)


@micropython.viper
def learn_noise_level(own: ptr16, measured: ptr16, score: int) -> object:
    """Track how unfamiliar recent shapes were, and how unsure the scores. Both rise in noise."""
    to_beats = measured[int(BENDS_TO_BEATS)]
    to_rejected = measured[int(BENDS_TO_REJECTED)]
    own[NOVELTY] = (
        own[NOVELTY] + (to_beats if to_beats < to_rejected else to_rejected) - (own[NOVELTY] >> 4)
    )
    uncertainty = RULE_SCORE - score if score > 0 else RULE_SCORE + score
    own[UNCERTAINTY] = (
        own[UNCERTAINTY] + (uncertainty if uncertainty > 0 else 0) - (own[UNCERTAINTY] >> 4)
    )


@micropython.viper
def learn_beat(own: ptr16, measured: ptr16, score: int, r_age: int) -> bool:
    """Update the statistics with an accepted beat. Returns whether to store its shape."""
    seen = own[BEATS_SEEN]
    rr = measured[int(INTERVAL)]
    own[LAST_CONFIDENCE] = score if score < RULE_SCORE else RULE_SCORE
    measured[int(CONFIDENCE)] = own[LAST_CONFIDENCE]
    inertia = 3 if rr <= _SILENCE_LOG else 1 if score < _SURE_SCORE else 0
    if inertia > (seen + 1) >> 1:
        inertia = (seen + 1) >> 1
    for index in range(_AVERAGED):
        mean = own[USUAL + index]
        own[USUAL + index] = mean + ((16 * measured[index] - mean) >> inertia)

    if seen == 1:
        own[USUAL_RR] = 16 * rr
    elif seen > 1:  # limited steps, so that one missed beat does not upset the rhythm
        change = 16 * rr - own[USUAL_RR]
        change = -128 if change < -128 else 128 if change > 128 else change
        own[USUAL_RR] = own[USUAL_RR] + (change >> 2)
        change = rr - own[LAST_RR] if rr > own[LAST_RR] else own[LAST_RR] - rr
        change = 16 * (change if change < 16 else 16) - own[RR_SCATTER]
        own[RR_SCATTER] = own[RR_SCATTER] + (change >> 3)

    run = own[LESSER_RUN]
    goes_on = measured[int(IS_ON_LESSER)] == 1 or run >= LONGEST_LESSER_RUN
    own[LESSER_RUN] = run + 1 if goes_on and run < LONGEST_LESSER_RUN + _TEMPLATES_KEPT else 0

    since_sure = 0 if score >= _SURE_SCORE else own[SINCE_SURE] + own[SINCE_BEAT] - r_age
    own[SINCE_SURE] = since_sure if since_sure < LONGEST_INTERVAL else LONGEST_INTERVAL
    own[SINCE_BEAT] = r_age
    own[BEATS_SEEN] = seen + 1 if seen < _TEMPLATES_KEPT else seen
    own[LAST_RR] = rr
    own[LAST_HEIGHT] = measured[int(HEIGHT)]
    own[LAST_BASELINE] = measured[int(BASELINE)]
    own[EARLIER_REJECTED_HEIGHT] = own[REJECTED_HEIGHT]
    own[EARLIER_REJECTED_INTERVAL] = own[REJECTED_INTERVAL]
    own[REJECTED_HEIGHT] = own[REJECTED_INTERVAL] = 0
    return score >= _SURE_SCORE or seen < _TEMPLATES_KEPT


@micropython.viper
def learn_rejected(own: ptr16, measured: ptr16) -> bool:
    """Note a rejected candidate. Returns whether it is large enough to store its shape.

    Such a shape may be this heart's T wave, or a new kind of beat.
    """
    height = int(HEIGHT)
    swing = int(SWING)
    if measured[height] > own[REJECTED_HEIGHT]:
        own[REJECTED_HEIGHT] = measured[height]
        own[REJECTED_INTERVAL] = measured[int(INTERVAL)]
    if measured[height] >= (own[USUAL + height] >> 4) - _NOTABLE_BELOW_USUAL:
        return True
    return measured[swing] >= (own[USUAL + swing] >> 4) - _NOTABLE_BELOW_USUAL // 2
