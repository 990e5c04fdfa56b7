"""The paper's steps, in its order: band-pass, normalise, Shannon energy, smooth, find the peaks.

Each step extends a line of samples from `start` to `stop`, and keeps its state in `own`. The
paper's last step, a threshold on the peaks, is left to `rules` and `classifier`.
"""

import numpy as np

from beatline.analysis.loops import step, step_compiled_as
from beatline.analysis.shannon import tables
from beatline.analysis.shannon.slots import WRAP, ZERO, Slots, highest, load, log2, roll_up, unroll

_SMOOTHING = 16
# The energy is taken this many samples back, so that the scale and the classifier see what follows.
_LOOK_AHEAD = 52
PEAK_LAG = _LOOK_AHEAD + _SMOOTHING

# fmt: off
(
    _MID_1, _MID_2, _MID_CARRY, OUT_1, _OUT_2, _OUT_CARRY,
    _SCALE, _NEXT_SCALE, _ENERGY_SUM, ENVELOPE, _RISING, _ENERGIES,
) = range(12)
# fmt: on
_SUMS = _ENERGIES + _SMOOTHING
SLOTS = _SUMS + _SMOOTHING
SIGNED_SLOTS = [_MID_1, _MID_2, OUT_1, _OUT_2]

_BITS = tables.COEFFICIENT_BITS
(_GAIN_A, _A1, _A2), (_GAIN_B, _B1, _B2) = tables.SECTIONS
_SHANNON = np.array(tables.SHANNON, np.uint8).take(np.arange(256), mode="clip")


@step
def shannon_envelope(own: Slots, lines: Slots, start: int, stop: int) -> None:
    """Fill in the other lines from the first, which is the trace."""
    trace, band, scales = lines[0], lines[1], lines[2]
    energies, sums, envelope = lines[3], lines[4], lines[5]
    band_pass(own, trace, start, stop, band)
    running_maximum(own, band, start, stop, scales)
    normalized_energy(band, scales, start, stop, energies)
    smooth_twice(own, energies, start, stop, sums, envelope)


@step
def band_pass(own: Slots, trace: Slots, start: int, stop: int, band: Slots) -> None:
    """Filter by a Butterworth of 5 to 16 Hz, in two sections. Stores the magnitude's logarithm."""
    mid_1, mid_2 = load(own, _MID_1) - ZERO, load(own, _MID_2) - ZERO
    out_1, out_2 = load(own, OUT_1) - ZERO, load(own, _OUT_2) - ZERO
    mid_carry, out_carry = load(own, _MID_CARRY), load(own, _OUT_CARRY)
    level_1, level_2 = load(trace, start - 1), load(trace, start - 2)
    levels, sizes = trace[start:], band[start:]
    for index in range(stop - start):
        # Each remainder is carried into the next sample, or a small output would stick.
        level = load(levels, index)
        total = _GAIN_A * (level - level_2) - _A1 * mid_1 - _A2 * mid_2 + mid_carry
        mid, mid_carry = total >> _BITS, total & ((1 << _BITS) - 1)
        total = _GAIN_B * (mid - mid_2) - _B1 * out_1 - _B2 * out_2 + out_carry
        out, out_carry = total >> _BITS, total & ((1 << _BITS) - 1)
        level_1, level_2, mid_1, mid_2, out_1, out_2 = level, level_1, mid, mid_1, out, out_1
        sizes[index] = log2(out)
    own[_MID_1], own[_MID_2], own[_MID_CARRY] = mid_1 + ZERO, mid_2 + ZERO, mid_carry
    own[OUT_1], own[_OUT_2], own[_OUT_CARRY] = out_1 + ZERO, out_2 + ZERO, out_carry


@step
def running_maximum(own: Slots, band: Slots, start: int, stop: int, scales: Slots) -> None:
    """Find the scale: the band's maximum in the last 1 to 2 s, which no artefact outlasts."""
    scale, next_scale = load(own, _SCALE), load(own, _NEXT_SCALE)
    while start < stop:
        if start & WRAP == 0:
            scale, next_scale = next_scale, 0
        end = min((start | WRAP) + 1, stop)
        new_scales = scales[start:end]
        for index in range(end - start):
            scale = max(scale, load(band, start + index))
            new_scales[index] = scale
        next_scale, start = max(next_scale, highest(band, start, end)), end
    own[_SCALE], own[_NEXT_SCALE] = scale, next_scale


@step
def normalized_energy(band: Slots, scales: Slots, start: int, stop: int, energies: Slots) -> None:
    """Look up the Shannon energy, -a² ln a², where a is the band over its scale."""
    new_energies = energies[start:stop]
    for index in range(stop - start):
        below_scale = load(scales, start + index) - load(band, start + index - _LOOK_AHEAD)
        new_energies[index] = load(_SHANNON, below_scale)


@step
def smooth_twice(
    own: Slots, energies: Slots, start: int, stop: int, sums: Slots, envelope: Slots
) -> None:
    """Make the envelope, by two moving sums of 64 ms."""
    unroll(own[_ENERGIES:_SUMS], energies, start)
    unroll(own[_SUMS:], sums, start)
    envelope[start - 1] = own[ENVELOPE]
    _moving_sum(energies, start, stop, sums)
    _moving_sum(sums, start, stop, envelope)
    own[_ENERGY_SUM], own[ENVELOPE] = sums[stop - 1], envelope[stop - 1]
    roll_up(energies, own[_ENERGIES:_SUMS], stop)
    roll_up(sums, own[_SUMS:], stop)


@step
def next_peak(own: Slots, envelope: Slots, start: int, stop: int) -> int:
    """The first sample at which the envelope turns down, or else `stop`."""
    at = start
    if not own[_RISING]:
        while at < stop and load(envelope, at) <= load(envelope, at - 1):
            at += 1
    has_risen = own[_RISING] > 0 or at < stop
    while at < stop and load(envelope, at) >= load(envelope, at - 1):
        at += 1
    own[_RISING] = has_risen and at == stop
    return at


def _moving_sum_in_a_loop(values: Slots, start: int, stop: int, sums: Slots) -> None:
    """Sum each window afresh, so that the processor can take several samples at once."""
    new_sums = sums[start:stop]
    for index in range(stop - start):
        total = 0
        for age in range(_SMOOTHING):
            total += load(values, start + index - age)
        new_sums[index] = total


@step_compiled_as(_moving_sum_in_a_loop)
def _moving_sum(values: Slots, start: int, stop: int, sums: Slots) -> None:
    totals = values[start - _SMOOTHING : stop].cumsum()
    sums[start:stop] = totals[_SMOOTHING:] - totals[:-_SMOOTHING]
