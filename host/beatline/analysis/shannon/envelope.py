"""Normalised Shannon energy, smoothed twice. Each peak of it is a candidate for a beat."""

import numpy as np

from beatline.analysis.shannon import tables
from beatline.analysis.shannon.slots import WRAP, Slots, highest, load, roll_up, unroll
from beatline.analysis.signal.loops import step

_SMOOTHING = 16
SCALE, NEXT_SCALE, ENERGY_SUM, ENVELOPE, RISING, ENERGIES = range(6)
_SUMS = ENERGIES + _SMOOTHING
SLOTS = _SUMS + _SMOOTHING

# The energy is taken this many samples back, so that the scale and the classifier see what follows.
_LOOK_AHEAD = 52
PEAK_LAG = _LOOK_AHEAD + _SMOOTHING

_SHANNON = np.array(tables.SHANNON, np.uint8).take(np.arange(256), mode="clip")


@step
def shannon_energy(
    own: Slots, band: Slots, start: int, stop: int, scales: Slots, energies: Slots
) -> None:
    """Of the band over its maximum in the last one to two seconds, which no artefact outlasts."""
    scale, next_scale = load(own, SCALE), load(own, NEXT_SCALE)
    while start < stop:
        if start & WRAP == 0:
            scale, next_scale = next_scale, 0
        end = min((start | WRAP) + 1, stop)
        own_scales, own_energies = scales[start:end], energies[start:end]
        for index in range(end - start):
            scale = max(scale, load(band, start + index))
            own_scales[index] = scale
            own_energies[index] = load(_SHANNON, scale - load(band, start + index - _LOOK_AHEAD))
        next_scale, start = max(next_scale, highest(band, start, end)), end
    own[SCALE], own[NEXT_SCALE] = scale, next_scale


@step
def smooth(own: Slots, energies: Slots, start: int, stop: int, sums: Slots) -> None:
    """The first moving sum. `next_peak` takes the second."""
    unroll(own[ENERGIES:_SUMS], energies, start)
    unroll(own[_SUMS:], sums, start)
    total, new_sums = load(own, ENERGY_SUM), sums[start:]
    for index in range(stop - start):
        total += load(energies, start + index) - load(energies, start + index - _SMOOTHING)
        new_sums[index] = total
    own[ENERGY_SUM] = total
    roll_up(energies, own[ENERGIES:_SUMS], stop)
    roll_up(sums, own[_SUMS:], stop)


@step
def next_peak(own: Slots, sums: Slots, start: int, stop: int) -> int:
    """Advance to the first sample at which the envelope turns down. Returns it, or else `stop`."""
    envelope, at, has_risen = load(own, ENVELOPE), start, own[RISING] > 0
    while at < stop and not has_risen:
        slope = load(sums, at) - load(sums, at - _SMOOTHING)
        envelope, at, has_risen = envelope + slope, at + 1, slope > 0
    while at < stop:
        slope = load(sums, at) - load(sums, at - _SMOOTHING)
        envelope += slope
        if slope < 0:
            break
        at += 1
    own[ENVELOPE], own[RISING] = envelope, has_risen and at == stop
    return at
