"""Running statistics of recent beats, and of the candidates rejected between them."""

from beatline.analysis.loops import step
from beatline.analysis.shannon import candidate, templates
from beatline.analysis.shannon.slots import Slots, load

_AVERAGED = candidate.SLOPES_TO_BEATS + 1

# fmt: off
(
    SINCE_BEAT, BEATS_SEEN, LAST_RR, LAST_HEIGHT, LAST_CONFIDENCE, LAST_BASELINE, SINCE_SURE,
    REJECTED_HEIGHT, REJECTED_INTERVAL, EARLIER_REJECTED_HEIGHT, EARLIER_REJECTED_INTERVAL,
    LESSER_RUN,
    USUAL_RR, RR_SCATTER, NOVELTY, UNCERTAINTY, USUAL,  # these averages are kept times 16
) = range(17)
# fmt: on
BEAT_TEMPLATES = USUAL + _AVERAGED
REJECTED_TEMPLATES = BEAT_TEMPLATES + templates.SLOTS
SLOTS = REJECTED_TEMPLATES + templates.SLOTS

_LONGEST_INTERVAL = 2000  # counting stops here, so nothing wraps however long the board runs
RULE_SCORE = 96
LONGEST_LESSER_RUN = 24  # beats timed on a lesser deflection, before R moves to the greatest

_SILENCE_LOG = 142  # with no beat for this long, the usual levels may be out of date
_NOTABLE_BELOW_USUAL = 24
_SURE_SCORE = 32


@step
def usual(own: Slots, slot: int) -> int:
    """The recent beats' mean of one of a candidate's first slots."""
    return load(own, USUAL + slot) >> 4


@step
def pass_samples(own: Slots, count: int) -> None:
    own[SINCE_BEAT] = min(load(own, SINCE_BEAT) + count, _LONGEST_INTERVAL)


@step
def learn_noise_level(own: Slots, measured: Slots, score: int) -> None:
    """Track how unfamiliar recent shapes were, and how unsure the scores. Both rise in noise."""
    novelty = min(
        load(measured, candidate.BENDS_TO_BEATS), load(measured, candidate.BENDS_TO_REJECTED)
    )
    own[NOVELTY] = load(own, NOVELTY) + novelty - (load(own, NOVELTY) >> 4)
    own[UNCERTAINTY] = (
        load(own, UNCERTAINTY) + max(RULE_SCORE - abs(score), 0) - (load(own, UNCERTAINTY) >> 4)
    )


@step
def learn_beat(own: Slots, measured: Slots, score: int, r_age: int) -> None:
    seen, rr = load(own, BEATS_SEEN), load(measured, candidate.INTERVAL)
    measured[candidate.CONFIDENCE] = min(score, RULE_SCORE)
    inertia = min((seen + 1) >> 1, 3 if rr <= _SILENCE_LOG else 1 if score < _SURE_SCORE else 0)
    for index in range(_AVERAGED):
        mean = load(own, USUAL + index)
        own[USUAL + index] = mean + ((16 * load(measured, index) - mean) >> inertia)

    usual_rr = load(own, USUAL_RR)
    if seen == 1:
        own[USUAL_RR] = 16 * rr
    elif seen > 1:  # limited steps, so that one missed beat does not upset the rhythm
        own[USUAL_RR] = usual_rr + (min(max(16 * rr - usual_rr, -128), 128) >> 2)
        scatter = load(own, RR_SCATTER)
        own[RR_SCATTER] = scatter + ((16 * min(abs(rr - load(own, LAST_RR)), 16) - scatter) >> 3)

    run = load(own, LESSER_RUN)
    goes_on = measured[candidate.IS_ON_LESSER] == 1 or run >= LONGEST_LESSER_RUN
    own[LESSER_RUN] = run + 1 if goes_on and run < LONGEST_LESSER_RUN + templates.KEPT else 0

    since_sure = load(own, SINCE_SURE) + load(own, SINCE_BEAT) - r_age
    own[SINCE_SURE] = 0 if score >= _SURE_SCORE else min(since_sure, _LONGEST_INTERVAL)
    own[SINCE_BEAT], own[BEATS_SEEN], own[LAST_RR] = r_age, min(seen + 1, templates.KEPT), rr
    own[LAST_HEIGHT], own[LAST_CONFIDENCE] = (
        measured[candidate.HEIGHT],
        measured[candidate.CONFIDENCE],
    )
    own[LAST_BASELINE] = measured[candidate.BASELINE]
    own[EARLIER_REJECTED_HEIGHT], own[REJECTED_HEIGHT] = own[REJECTED_HEIGHT], 0
    own[EARLIER_REJECTED_INTERVAL], own[REJECTED_INTERVAL] = own[REJECTED_INTERVAL], 0
    if score >= _SURE_SCORE or seen < templates.KEPT:
        templates.keep(measured, own[BEAT_TEMPLATES:REJECTED_TEMPLATES])


@step
def learn_rejected(own: Slots, measured: Slots) -> None:
    """Remember what was turned down: it may be this heart's T wave, or a new kind of beat."""
    height = load(measured, candidate.HEIGHT)
    if height > load(own, REJECTED_HEIGHT):
        own[REJECTED_HEIGHT], own[REJECTED_INTERVAL] = height, measured[candidate.INTERVAL]
    if (
        height >= usual(own, candidate.HEIGHT) - _NOTABLE_BELOW_USUAL
        or load(measured, candidate.SWING)
        >= usual(own, candidate.SWING) - _NOTABLE_BELOW_USUAL // 2
    ):
        templates.keep(measured, own[REJECTED_TEMPLATES:])
