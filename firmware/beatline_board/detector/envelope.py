"""Normalised Shannon energy, smoothed twice. Each peak of it is a candidate for a beat."""

import micropython
from micropython import const

from beatline_board.detector.tables import SHANNON

_SMOOTHING = const(16)

SCALE = const(0)
_NEXT_SCALE = const(1)
_ENERGY_SUM = const(2)
ENVELOPE = const(3)
_RISING = const(4)
_ENERGIES = const(5)
SLOTS = const(_ENERGIES + 2 * _SMOOTHING)  # the last energies, and then their last sums

# The energy is taken this many samples back, so that the scale and the classifier see what follows.
_LOOK_AHEAD = const(52)
PEAK_LAG = const(_LOOK_AHEAD + _SMOOTHING)

_WRAP = const(255)
_SHANNON_BITS = const(7)  # the table has 128 entries, and ends in zeros


@micropython.viper
def next_peak(own: ptr16, band: ptr16, at: int, stop: int) -> int:
    """Advance to the first sample at which the envelope turns down. Returns it, or else `stop`."""
    shannon = ptr8(SHANNON)
    energy_sum = own[_ENERGY_SUM]
    while at < stop:
        # The scale is the maximum of the last one to two seconds, so no artefact outlasts that.
        if not at & _WRAP:
            own[SCALE] = own[_NEXT_SCALE]
            own[_NEXT_SCALE] = 0
        newest = band[at & _WRAP]
        if newest > own[_NEXT_SCALE]:
            own[_NEXT_SCALE] = newest
            if newest > own[SCALE]:
                own[SCALE] = newest
        below_scale = own[SCALE] - band[(at - _LOOK_AHEAD) & _WRAP]
        energy = 0 if below_scale >> _SHANNON_BITS else shannon[below_scale]

        slot = _ENERGIES + (at & (_SMOOTHING - 1))
        energy_sum += energy - own[slot]
        own[slot] = energy
        slope = energy_sum - own[slot + _SMOOTHING]
        own[slot + _SMOOTHING] = energy_sum
        own[ENVELOPE] = own[ENVELOPE] + slope

        if slope > 0:
            own[_RISING] = 1
        elif own[_RISING] and slope:
            own[_RISING] = 0
            break
        at += 1
    own[_ENERGY_SUM] = energy_sum
    return at
