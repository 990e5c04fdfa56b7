"""The paper's steps, in its order: band-pass, normalise, Shannon energy, smooth, find the peaks.

The host's twin has a function for each. Here the last four share a loop: a viper call takes 9.5 us,
and a block is only ten samples. The paper's threshold is left to `rules` and `classifier`.
"""

from array import array

import micropython
from micropython import const

from beatline_board.detector.tables import LOG2, SECTIONS, SHANNON

_SMOOTHING = const(16)
# The energy is taken this many samples back, so that the scale and the classifier see what follows.
_LOOK_AHEAD = const(52)

# Slots
_MID_1 = const(0)
_MID_2 = const(1)
_MID_CARRY = const(2)
OUT_1 = const(3)
_OUT_2 = const(4)
_OUT_CARRY = const(5)
SCALE = const(6)
_NEXT_SCALE = const(7)
_ENERGY_SUM = const(8)
ENVELOPE = const(9)
_RISING = const(10)
_ENERGIES = const(11)
SLOTS = const(_ENERGIES + 2 * _SMOOTHING)  # the last energies, and then their last sums

_WRAP = const(255)
_ZERO = const(0x8000)  # a signed value is stored with this added
_BITS = const(14)
_REMAINDER = const((1 << _BITS) - 1)
_SHANNON_BITS = const(7)  # the table has 128 entries, and ends in zeros

_COEFFICIENTS = array("H", [abs(value) for section in SECTIONS for value in section])


@micropython.viper
def band_pass(trace: ptr16, band: ptr16, own: ptr16, at: int, stop: int) -> object:
    """Filter by a Butterworth of 5 to 16 Hz, in two sections. Stores the magnitude's logarithm."""
    log2 = ptr8(LOG2)
    coefficients = ptr16(_COEFFICIENTS)  # gain, -a1 and a2 of each section
    mid_1 = own[_MID_1] - _ZERO
    mid_2 = own[_MID_2] - _ZERO
    out_1 = own[OUT_1] - _ZERO
    out_2 = own[_OUT_2] - _ZERO
    remainder = _REMAINDER
    while at < stop:
        # Each remainder is carried into the next sample, or a small output would stick.
        rise = trace[at & _WRAP] - trace[(at - 2) & _WRAP]
        total = coefficients[0] * rise + coefficients[1] * mid_1 - coefficients[2] * mid_2
        total += own[_MID_CARRY]
        own[_MID_CARRY] = total & remainder
        rise = (total >> _BITS) - mid_2
        mid_2 = mid_1
        mid_1 = total >> _BITS

        total = coefficients[3] * rise + coefficients[4] * out_1 - coefficients[5] * out_2
        total += own[_OUT_CARRY]
        own[_OUT_CARRY] = total & remainder
        out_2 = out_1
        out_1 = total >> _BITS

        size = out_1 if out_1 >= 0 else 0 - out_1
        if size >> 8:
            band[at & _WRAP] = log2[size >> 8] + 128 if size >> 12 else log2[size >> 4] + 64
        else:
            band[at & _WRAP] = log2[size]
        at += 1
    own[_MID_1] = mid_1 + _ZERO
    own[_MID_2] = mid_2 + _ZERO
    own[OUT_1] = out_1 + _ZERO
    own[_OUT_2] = out_2 + _ZERO


@micropython.viper
def next_peak(own: ptr16, band: ptr16, at: int, stop: int) -> int:
    """Advance to the first sample at which the envelope turns down. Returns it, or else `stop`."""
    shannon = ptr8(SHANNON)
    energy_sum = own[_ENERGY_SUM]
    while at < stop:
        # Normalise by the band's maximum in the last 1 to 2 s, which no artefact outlasts.
        if not at & _WRAP:
            own[SCALE] = own[_NEXT_SCALE]
            own[_NEXT_SCALE] = 0
        newest = band[at & _WRAP]
        if newest > own[_NEXT_SCALE]:
            own[_NEXT_SCALE] = newest
            if newest > own[SCALE]:
                own[SCALE] = newest
        below_scale = own[SCALE] - band[(at - _LOOK_AHEAD) & _WRAP]

        # Look up the Shannon energy, -a^2 ln a^2.
        energy = 0 if below_scale >> _SHANNON_BITS else shannon[below_scale]

        # Smooth twice, by moving sums of 64 ms.
        slot = _ENERGIES + (at & (_SMOOTHING - 1))
        energy_sum += energy - own[slot]
        own[slot] = energy
        slope = energy_sum - own[slot + _SMOOTHING]
        own[slot + _SMOOTHING] = energy_sum
        own[ENVELOPE] = own[ENVELOPE] + slope

        # A peak is where the slope changes its sign.
        if slope > 0:
            own[_RISING] = 1
        elif own[_RISING] and slope:
            own[_RISING] = 0
            break
        at += 1
    own[_ENERGY_SUM] = energy_sum
    return at


def rest(own: memoryview) -> None:
    """Set zeroed slots to the state of a band-pass that has had no input."""
    own[_MID_1] = own[_MID_2] = own[OUT_1] = own[_OUT_2] = _ZERO
