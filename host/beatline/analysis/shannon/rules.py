"""Fixed rules for the obvious cases. Neither depends on a shape, or on earlier rejections.

Limits are in sixteenths of an octave, and times in samples.
"""

from beatline.analysis.loops import step
from beatline.analysis.shannon import candidate, history
from beatline.analysis.shannon.history import usual
from beatline.analysis.shannon.slots import Slots, load

_LEAST_HEIGHT = 32  # two counts
_T_WAVE_SEEN = 180  # after its R peak, with the envelope's lag
_SILENCE = 480
_A_SIXTEENTH, _A_SIXTH, _A_QUARTER, _UNDER_HALF, _TWO_THIRDS = 64, 42, 30, 20, 8

_OVER_FAR_FLANKS, _OVER_NEAR_FLANKS = 20, 6  # the near ones hold a wide beat's own ringing
_OVER_FLOOR, _OVER_STEP, _OVER_DRIFT = 44, 30, 22
_LATE_T_WAVE, _PAST_ANY_T_WAVE = 90, 140


@step
def is_trivial(recent: Slots, measured: Slots) -> bool:
    """Whether it is ADC noise or, unless beats have stopped, far smaller than they are."""
    height, since_beat = load(measured, candidate.HEIGHT), load(recent, history.SINCE_BEAT)
    if height < _LEAST_HEIGHT or since_beat >= _SILENCE:
        return height < _LEAST_HEIGHT
    lower = usual(recent, candidate.HEIGHT) - height
    smaller = usual(recent, candidate.SWING) - load(measured, candidate.SWING)
    return lower > _A_SIXTEENTH or (
        smaller > _UNDER_HALF and lower > (_A_QUARTER if since_beat < _T_WAVE_SEEN else _A_SIXTH)
    )


@step
def is_beat(recent: Slots, measured: Slots) -> bool:
    """Whether it is a clean, dominant peak that is no P or T wave."""
    height, flanks = load(measured, candidate.HEIGHT), measured[candidate.BAND_FLANKS :]
    is_dominant = (
        height - max(load(flanks, 0), load(flanks, 3)) >= _OVER_FAR_FLANKS
        and height - max(load(flanks, 1), load(flanks, 2)) >= _OVER_NEAR_FLANKS
    )
    is_clean = (
        height - load(measured, candidate.FLOOR) >= _OVER_FLOOR
        and load(measured, candidate.SWING) - load(measured, candidate.STEP) >= _OVER_STEP
    )
    # A tug on an electrode can pass all that, but it comes with a restless baseline.
    is_calm = (
        usual(recent, candidate.HEIGHT) - usual(recent, candidate.DRIFT) >= _OVER_DRIFT
        or load(recent, history.BEATS_SEEN) < 2
        or load(recent, history.SINCE_BEAT) >= _SILENCE
    )
    if not (is_dominant and is_clean and is_calm):
        return False
    if _is_usual(recent, measured, candidate.HEIGHT) and _is_usual(
        recent, measured, candidate.SHARPNESS
    ):
        return load(measured, candidate.SAMPLES) >= _LATE_T_WAVE
    is_large = _is_usual(recent, measured, candidate.HEIGHT) or _is_usual(
        recent, measured, candidate.SWING
    )
    return is_large and load(measured, candidate.SAMPLES) >= _PAST_ANY_T_WAVE


@step
def _is_usual(recent: Slots, measured: Slots, slot: int) -> bool:
    return load(measured, slot) >= usual(recent, slot) - _TWO_THIRDS
