"""Fits channels to integer formats: names that headers take, and scales that lose no digit."""

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from beatline.ecg import Ecg, Signal, Trace
from beatline.long_signals import blocks, extremes
from beatline.plain_text import ascii_name

LONGEST_NAME = 16  # EDF's

Limits = tuple[float, float]
"""A signal's lowest and highest value."""

_OFF_GRID = 0.02  # of a step: enough for values that have been through float32
_ENOUGH_LEVELS = 1 << 17


def exported_channels(ecg: Ecg) -> list[Trace]:
    """The ECG, then a recording's further channels. No two have the same name."""
    channels = [Trace(ascii_name(ecg.lead), ecg.signal, ecg.units)]
    for number, (name, signal, units) in enumerate(ecg.traces, 2):
        short = ascii_name(name, "channel")[:LONGEST_NAME].strip()
        if any(short == other.name[:LONGEST_NAME].strip() for other in channels):
            short = f"{short[: LONGEST_NAME - 4].strip()} {number}"
        plain_units = ascii_name(units.replace("µ", "u").replace("μ", "u"), "counts")
        channels.append(Trace(short, signal, "".join(plain_units.split())))
    return channels


class DigitalScale(NamedTuple):
    """How values are stored as whole numbers: a value is (digital - baseline) / gain."""

    gain: float
    baseline: float

    def digital(self, values: Signal, gap: int) -> NDArray[np.int32]:
        return np.nan_to_num(np.round(values * self.gain + self.baseline), nan=gap).astype("<i4")

    def worst_error(self, signal: Signal) -> float:
        worst = 0.0
        for block in blocks(len(signal)):
            digital = np.round(signal[block] * self.gain + self.baseline)
            stored = (digital - self.baseline) / self.gain
            worst = np.fmax.reduce(np.abs(stored - signal[block]), initial=worst)
        return float(worst)


def limits_of(signal: Signal) -> Limits:
    """The lowest and highest value, or zeros for a channel that holds none."""
    low, high = extremes(signal)
    return (low, high) if low <= high else (0.0, 0.0)


def find_scale(signal: Signal, limits: Limits, bits: int, *, is_centred: bool) -> DigitalScale:
    """An exact scale within `bits` if there is one, else nearly the finest that fits.

    Unless `is_centred`, the baseline is 0. The lowest digital value stays free to mark gaps.
    """
    low, high = limits
    reach = (high - low) / 2 if is_centred else max(-low, high)
    largest = (1 << (bits - 1)) - 1
    finest_gain = min((largest - 1) / reach, 1e12) if reach else 1e12
    for scale in _candidates(_levels(signal)):
        if not is_centred:
            steps = Fraction(scale.baseline).limit_denominator(1 << 15).denominator
            scale = DigitalScale(scale.gain * steps, 0.0)
        fits = scale.gain * reach <= largest + (0.501 if is_centred else 0.001)
        if fits and scale.worst_error(signal) * scale.gain < _OFF_GRID:
            break
    else:
        scale = DigitalScale(float(f"{finest_gain * 0.95:.2g}"), 0.0)
    lowest, highest = np.round(np.array([low, high]) * scale.gain + scale.baseline)
    if max(-lowest, highest) <= largest:
        return scale
    return scale._replace(baseline=float(scale.baseline - np.ceil((lowest + highest) / 2)))


def _levels(signal: Signal) -> Signal:
    """The distinct values, sorted. The search stops once there are enough to show a grid."""
    levels = np.empty(0)
    for block in blocks(len(signal)):
        levels = np.union1d(levels, signal[block][~np.isnan(signal[block])])
        if len(levels) > _ENOUGH_LEVELS:
            break
    return levels


def _candidates(levels: Signal) -> Iterator[DigitalScale]:
    """Grids that all levels lie on: an ADC's steps first, then a number of decimals."""
    distances = np.diff(levels)
    for parts in range(1, 9) if len(distances) else ():  # the closest two may be steps apart
        steps = distances / distances.min() * parts
        if np.all(np.abs(steps - np.round(steps)) < 0.1) and steps.sum() < 2**32:
            yield _refine_gain(levels, np.round(steps).sum() / (levels[-1] - levels[0]))
    for decimals in range(10):
        scale = DigitalScale(10.0**decimals, 0.0)
        if scale.worst_error(levels) <= 1e-12 * np.abs(levels).max(initial=0):
            yield scale


def _refine_gain(levels: Signal, gain: float) -> DigitalScale:
    """The gain near this one that gives the levels back best, down to their last bit."""
    outermost = levels[np.argmax(np.abs(levels))]
    offset = np.round(outermost * gain) - outermost * gain
    if abs(offset) > 1e-3:
        return DigitalScale(float(gain), float(offset))
    gain = float(np.round(outermost * gain) / outermost)
    nearby = [float(f"{gain:.{digits}g}") for digits in range(1, 13)]
    nearby += [gain + bits * float(np.spacing(gain)) for bits in (0, -1, 1, -2, 2)]
    scales = [DigitalScale(each, 0.0) for each in nearby]
    return min(scales, key=lambda scale: scale.worst_error(levels))
