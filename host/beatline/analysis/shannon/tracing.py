"""Turns sample words into a continuous trace at 250 Hz, with no offset and no step at a gap."""

from beatline.analysis.loops import step
from beatline.analysis.shannon.slots import Slots, load
from beatline_wire.words import COUNT_MASK, NO_SIGNAL_BIT

HEAD, _LAST_INPUT, _BRIDGE_LEFT, HAS_HALF_PAIR, _HALF_PAIR, SLOTS = range(6)

TRACE_MIDDLE = 0x4000
_TRACE_TOP = 0x7FFF
_LONGEST_BRIDGE = 5  # after a longer gap the trace carries on from where it was, with no step


@step
def follow_trace(own: Slots, words: Slots, in_pairs: bool, trace: Slots, start: int) -> int:
    """Extend the trace at 250 Hz, in half counts. Returns where it then stops."""
    head, level = start, load(trace, start - 1)
    if not in_pairs and _follow_unbroken(own, words, level, trace[start:]):
        return start + len(words)
    last_input, bridge_left = load(own, _LAST_INPUT), load(own, _BRIDGE_LEFT)
    for index in range(len(words)):
        first = second = load(words, index)
        if in_pairs:
            own[HAS_HALF_PAIR] ^= 1
            if own[HAS_HALF_PAIR]:
                own[_HALF_PAIR] = first
                continue
            first = load(own, _HALF_PAIR)
        if (first | second) & NO_SIGNAL_BIT:
            bridge_left = max(bridge_left - 1, 0)
        else:
            value = (first & COUNT_MASK) + (second & COUNT_MASK)
            if bridge_left:
                level = min(max(level + value - last_input, 0), _TRACE_TOP)
            last_input, bridge_left = value, _LONGEST_BRIDGE + 1
        trace[head] = level
        head += 1
    own[_LAST_INPUT], own[_BRIDGE_LEFT] = last_input, bridge_left
    return head


@step
def _follow_unbroken(own: Slots, words: Slots, last_level: int, levels: Slots) -> bool:
    """Take several samples at once. False if a gap or a limit calls for the slow way."""
    offset, faults = last_level - load(own, _LAST_INPUT), 0
    for index in range(len(words)):
        word = load(words, index)
        level = offset + 2 * (word & COUNT_MASK)
        faults |= (word & NO_SIGNAL_BIT) | (level & ~_TRACE_TOP)
        levels[index] = level & _TRACE_TOP
    if faults or not own[_BRIDGE_LEFT]:
        return False
    own[_LAST_INPUT] = 2 * (load(words, len(words) - 1) & COUNT_MASK)
    own[_BRIDGE_LEFT] = _LONGEST_BRIDGE + 1
    return True
