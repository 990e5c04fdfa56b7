"""Turns sample words into a continuous trace at 250 Hz, with no offset and no step at a gap."""

import micropython
from micropython import const

HEAD = const(0)
_LAST_INPUT = const(1)
_BRIDGE_LEFT = const(2)
HAS_HALF_PAIR = const(3)
_HALF_PAIR = const(4)
SLOTS = const(5)

_WRAP = const(255)
TRACE_MIDDLE = const(0x4000)
_TRACE_BITS = const(15)
_LONGEST_BRIDGE = const(5)  # after a longer gap the trace carries on with no step

# As in beatline_wire.words: a look-up there would cost as much as filtering a sample.
_NO_SIGNAL_SHIFT = const(15)
_COUNT_MASK = const(0x3FFF)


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
