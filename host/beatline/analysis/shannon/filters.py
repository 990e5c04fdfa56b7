"""From sample words to a continuous trace and its QRS band."""

from beatline.analysis.shannon import tables
from beatline.analysis.shannon.slots import ZERO, Slots, load, log2
from beatline.analysis.signal.loops import step
from beatline_wire.words import COUNT_MASK, NO_SIGNAL_BIT

# fmt: off
(
    HEAD, LAST_INPUT, BRIDGE_LEFT, HAS_HALF_PAIR, HALF_PAIR,
    MID_1, MID_2, MID_CARRY, OUT_1, OUT_2, OUT_CARRY,
    SLOTS,
) = range(12)
# fmt: on

TRACE_MIDDLE = 0x4000
_TRACE_TOP = 0x7FFF
_LONGEST_BRIDGE = 5  # after a longer gap the trace carries on from where it was, with no step

_BITS = tables.COEFFICIENT_BITS
(_GAIN_A, _A1, _A2), (_GAIN_B, _B1, _B2) = tables.SECTIONS


@step
def follow_trace(own: Slots, words: Slots, in_pairs: bool, trace: Slots, start: int) -> int:
    """Extend the trace at 250 Hz, in half counts. Returns where it then stops."""
    head, level = start, load(trace, start - 1)
    if not in_pairs and _follow_unbroken(own, words, level, trace[start:]):
        return start + len(words)
    last_input, bridge_left = load(own, LAST_INPUT), load(own, BRIDGE_LEFT)
    for index in range(len(words)):
        first = second = load(words, index)
        if in_pairs:
            own[HAS_HALF_PAIR] ^= 1
            if own[HAS_HALF_PAIR]:
                own[HALF_PAIR] = first
                continue
            first = load(own, HALF_PAIR)
        if (first | second) & NO_SIGNAL_BIT:
            bridge_left = max(bridge_left - 1, 0)
        else:
            value = (first & COUNT_MASK) + (second & COUNT_MASK)
            if bridge_left:
                level = min(max(level + value - last_input, 0), _TRACE_TOP)
            last_input, bridge_left = value, _LONGEST_BRIDGE + 1
        trace[head] = level
        head += 1
    own[LAST_INPUT], own[BRIDGE_LEFT] = last_input, bridge_left
    return head


@step
def _follow_unbroken(own: Slots, words: Slots, last_level: int, levels: Slots) -> bool:
    """The usual case, with no gap and no limit reached, takes several samples at once."""
    offset, faults = last_level - load(own, LAST_INPUT), 0
    for index in range(len(words)):
        word = load(words, index)
        level = offset + 2 * (word & COUNT_MASK)
        faults |= (word & NO_SIGNAL_BIT) | (level & ~_TRACE_TOP)
        levels[index] = level & _TRACE_TOP
    if faults or not own[BRIDGE_LEFT]:
        return False
    own[LAST_INPUT] = 2 * (load(words, len(words) - 1) & COUNT_MASK)
    own[BRIDGE_LEFT] = _LONGEST_BRIDGE + 1
    return True


@step
def band_pass(own: Slots, trace: Slots, start: int, stop: int, band: Slots) -> None:
    """Butterworth, 5 to 16 Hz, as two sections. Stores the logarithm of the magnitude."""
    mid_1, mid_2 = load(own, MID_1) - ZERO, load(own, MID_2) - ZERO
    out_1, out_2 = load(own, OUT_1) - ZERO, load(own, OUT_2) - ZERO
    mid_carry, out_carry = load(own, MID_CARRY), load(own, OUT_CARRY)
    level_1, level_2 = load(trace, start - 1), load(trace, start - 2)
    levels, rejected = trace[start:], band[start:]
    for index in range(stop - start):
        # Each remainder is carried into the next sample, or a small output would stick.
        level = load(levels, index)
        total = _GAIN_A * (level - level_2) - _A1 * mid_1 - _A2 * mid_2 + mid_carry
        mid, mid_carry = total >> _BITS, total & ((1 << _BITS) - 1)
        total = _GAIN_B * (mid - mid_2) - _B1 * out_1 - _B2 * out_2 + out_carry
        out, out_carry = total >> _BITS, total & ((1 << _BITS) - 1)
        level_1, level_2, mid_1, mid_2, out_1, out_2 = level, level_1, mid, mid_1, out, out_1
        rejected[index] = log2(out)
    own[MID_1], own[MID_2], own[MID_CARRY] = mid_1 + ZERO, mid_2 + ZERO, mid_carry
    own[OUT_1], own[OUT_2], own[OUT_CARRY] = out_1 + ZERO, out_2 + ZERO, out_carry
