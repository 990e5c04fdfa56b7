"""From sample words to a continuous trace and its QRS band."""

from array import array

import micropython
from micropython import const

from beatline_board.detector.slots import RING, fill
from beatline_board.detector.tables import LOG2, SECTIONS

HEAD = const(0)
_LAST_INPUT = const(1)
_BRIDGE_LEFT = const(2)
HAS_HALF_PAIR = const(3)
_HALF_PAIR = const(4)
_MID_1 = const(5)
_MID_2 = const(6)
_MID_CARRY = const(7)
_OUT_1 = const(8)
_OUT_2 = const(9)
_OUT_CARRY = const(10)
SLOTS = const(11)

_WRAP = const(255)
_ZERO = const(0x8000)  # a signed value is stored with this added
TRACE_MIDDLE = const(0x4000)
_TRACE_BITS = const(15)
_LONGEST_BRIDGE = const(5)  # after a longer gap the trace carries on with no step
_BITS = const(14)
_REMAINDER = const((1 << _BITS) - 1)

# As in beatline_wire.words: a look-up there would cost as much as filtering a sample.
_NO_SIGNAL_SHIFT = const(15)
_COUNT_MASK = const(0x3FFF)

_COEFFICIENTS = array("H", [abs(value) for section in SECTIONS for value in section])


def rest(own: memoryview, trace: memoryview) -> None:
    """Set zeroed slots to the state of filters that have had no input."""
    fill(trace, 0, RING, TRACE_MIDDLE)
    own[_MID_1] = own[_MID_2] = own[_OUT_1] = own[_OUT_2] = _ZERO


@micropython.viper
def follow_trace(own: ptr16, words: ptr16, count: int, in_pairs: int, trace: ptr16) -> int:
    """Extend the trace at 250 Hz, in half counts. Returns the number of new samples."""
    head = start = own[HEAD]
    level = trace[(head - 1) & _WRAP]
    last_input = own[_LAST_INPUT]
    bridge_left = own[_BRIDGE_LEFT]
    count_mask = _COUNT_MASK
    index = 0
    while index < count:
        first = second = words[index]
        index += 1
        if in_pairs:
            own[HAS_HALF_PAIR] = 1 - own[HAS_HALF_PAIR]
            if own[HAS_HALF_PAIR]:
                own[_HALF_PAIR] = first
                continue
            first = own[_HALF_PAIR]
        if (first | second) >> _NO_SIGNAL_SHIFT:
            if bridge_left:
                bridge_left -= 1
        else:
            value = (first & count_mask) + (second & count_mask)
            if bridge_left:
                level += value - last_input
                if level >> _TRACE_BITS:
                    level = 0 if level < 0 else (1 << _TRACE_BITS) - 1
            last_input = value
            bridge_left = _LONGEST_BRIDGE + 1
        trace[head & _WRAP] = level
        head += 1
    own[HEAD] = head & _WRAP
    own[_LAST_INPUT] = last_input
    own[_BRIDGE_LEFT] = bridge_left
    return head - start


@micropython.viper
def band_pass(trace: ptr16, band: ptr16, own: ptr16, at: int, stop: int) -> object:
    """Butterworth, 5 to 16 Hz, as two sections. Stores the logarithm of the magnitude."""
    log2 = ptr8(LOG2)
    coefficients = ptr16(_COEFFICIENTS)  # gain, -a1 and a2 of each section
    mid_1 = own[_MID_1] - _ZERO
    mid_2 = own[_MID_2] - _ZERO
    out_1 = own[_OUT_1] - _ZERO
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
    own[_OUT_1] = out_1 + _ZERO
    own[_OUT_2] = out_2 + _ZERO
