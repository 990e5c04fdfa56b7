"""Fixed rules for the obvious cases. Neither depends on a shape, or on earlier rejections.

Limits are in sixteenths of an octave, and times in samples.
"""

import micropython
from micropython import const

from beatline_board.detector.candidate import BAND_FLANKS, DRIFT, FLOOR, SAMPLES, STEP
from beatline_board.detector.history import BEATS_SEEN

_LEAST_HEIGHT = const(32)  # two counts
_T_WAVE_SEEN = const(180)  # after its R peak, with the envelope's lag
_SILENCE = const(480)
_A_SIXTEENTH = const(64)
_A_SIXTH = const(42)
_A_QUARTER = const(30)
_UNDER_HALF = const(20)
_TWO_THIRDS = const(8)

_OVER_FAR_FLANKS = const(20)
_OVER_NEAR_FLANKS = const(6)  # these hold a wide beat's own ringing
_OVER_FLOOR = const(44)
_OVER_STEP = const(30)
_OVER_DRIFT = const(22)
_LATE_T_WAVE = const(90)
_PAST_ANY_T_WAVE = const(140)

# Every peak of the envelope comes here, so these slots are repeated and not looked up.
_HEIGHT = const(0)
_SWING = const(1)
_SHARPNESS = const(2)
_SINCE_BEAT = const(0)
_USUAL = const(16)


@micropython.viper
def is_trivial(recent: ptr16, measured: ptr16) -> bool:
    """Whether it is ADC noise or, unless beats have stopped, far smaller than they are."""
    if measured[_HEIGHT] < _LEAST_HEIGHT or recent[_SINCE_BEAT] >= _SILENCE:
        return measured[_HEIGHT] < _LEAST_HEIGHT
    lower = (recent[_USUAL + _HEIGHT] >> 4) - measured[_HEIGHT]
    if (recent[_USUAL + _SWING] >> 4) - measured[_SWING] <= _UNDER_HALF:
        return lower > _A_SIXTEENTH
    return lower > (_A_QUARTER if recent[_SINCE_BEAT] < _T_WAVE_SEEN else _A_SIXTH)


@micropython.viper
def is_beat(recent: ptr16, measured: ptr16) -> bool:
    """Whether it is a clean, dominant peak that is no P or T wave."""
    height = measured[_HEIGHT]
    flanks = int(BAND_FLANKS)
    for flank in range(4):
        margin = _OVER_NEAR_FLANKS if flank == 1 or flank == 2 else _OVER_FAR_FLANKS
        if height - measured[flanks + flank] < margin:
            return False
    if height - measured[int(FLOOR)] < _OVER_FLOOR:
        return False
    if measured[_SWING] - measured[int(STEP)] < _OVER_STEP:
        return False
    # A tug on an electrode can pass all that, but it comes with a restless baseline.
    calm = (recent[_USUAL + _HEIGHT] >> 4) - (recent[_USUAL + int(DRIFT)] >> 4)
    if calm < _OVER_DRIFT and recent[int(BEATS_SEEN)] >= 2 and recent[_SINCE_BEAT] < _SILENCE:
        return False
    is_high = height >= (recent[_USUAL + _HEIGHT] >> 4) - _TWO_THIRDS
    if is_high and measured[_SHARPNESS] >= (recent[_USUAL + _SHARPNESS] >> 4) - _TWO_THIRDS:
        return measured[int(SAMPLES)] >= _LATE_T_WAVE
    if is_high or measured[_SWING] >= (recent[_USUAL + _SWING] >> 4) - _TWO_THIRDS:
        return measured[int(SAMPLES)] >= _PAST_ANY_T_WAVE
    return False
