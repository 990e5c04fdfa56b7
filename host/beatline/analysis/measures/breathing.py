"""Finds the peak that breathing makes in the spectrum of the intervals, in HF or outside it."""

from typing import NamedTuple

import numpy as np

from beatline.analysis.measures.spectrum import Spectrum
from beatline.analysis.species import Species
from beatline.ecg import Signal

_REACH = 0.1  # of a peak's frequency to either side, as no one breathes quite evenly
_OVER_THE_BAND = 2  # times the power in HF
_OVER_THE_FLOOR = 15  # times the lower quartile, of which the mean of noise is 3.5
_SLOW_SHARE = 0.9  # of the power from LF up
_LEAST_MS2 = 0.05  # below it lie the rounding of R times and the leakage of other peaks


class Breathing(NamedTuple):
    """Where the breathing peak lies.

    Attributes:
        peak_hz: NaN if there is none.
        is_outside: Whether HF misses it.
        slow_hz: A peak in LF that holds nearly all the power, or NaN. The intervals cannot tell
            slow breathing from a strong wave of blood pressure.
    """

    peak_hz: float = np.nan
    is_outside: bool = False
    slow_hz: float = np.nan


def find_breathing(spectrum: Spectrum, beat_hz: float, species: Species) -> Breathing:
    """The highest peak in HF, unless one at a possible rate of breathing outside it dwarfs HF."""
    hz, density = spectrum
    (lf_low, lf_high), (low, high) = species.bands.lf, species.bands.hf
    around_ms2 = _power_between(spectrum, *_reach(hz))
    slowest_hz = min(low, species.usual_bands.hf[0])
    # A rhythm over half the heart rate shows as its mirror image, and alternans at just that half.
    is_possible = (hz >= slowest_hz) & (hz < 0.49 * beat_hz)
    is_in_band = (hz >= low) & (hz < high)
    is_peak = _is_peak(spectrum)

    other = _highest(around_ms2, is_peak & is_possible & ~is_in_band)
    least_ms2 = max(_LEAST_MS2, _OVER_THE_BAND * density[is_in_band].sum() * hz[1])
    is_strong = other is not None and around_ms2[other] > least_ms2
    if is_strong and _stands_out(spectrum, float(hz[other]), beat_hz, slowest_hz):
        return Breathing(float(hz[other]), is_outside=True)

    own = _highest(
        density, is_peak & is_in_band & (around_ms2 > _LEAST_MS2 / species.time_scale**2)
    )
    slow = _highest(density, is_peak & (hz >= lf_low) & (hz < lf_high))
    total_ms2 = max(_LEAST_MS2, density[hz >= lf_low].sum() * hz[1])
    return Breathing(
        np.nan if own is None else float(hz[own]),
        slow_hz=float(hz[slow]) if slow and around_ms2[slow] > _SLOW_SHARE * total_ms2 else np.nan,
    )


def _reach(hz: Signal) -> tuple[Signal, Signal]:
    """The frequencies to either side of each, at least as wide as the Hann window's main lobe."""
    reach_hz = np.maximum(_REACH * hz, 2 * hz[1])
    return hz - reach_hz, hz + reach_hz


def _power_between(spectrum: Spectrum, lows_hz: Signal, highs_hz: Signal) -> Signal:
    hz, density = spectrum
    tops_hz, total_ms2 = hz + hz[1] / 2, np.cumsum(density) * hz[1]
    return np.interp(highs_hz, tops_hz, total_ms2) - np.interp(lows_hz, tops_hz, total_ms2)


def _is_peak(spectrum: Spectrum) -> np.ndarray:
    """Where the density is the highest within reach."""
    hz, density = spectrum
    limits = np.searchsorted(hz, np.ravel(_reach(hz), "F"))
    return density >= np.maximum.reduceat(np.append(density, 0), limits)[::2]


def _highest(values: Signal, among: np.ndarray) -> int | None:
    return int(np.argmax(np.where(among, values, -1))) if among.any() else None


def _stands_out(spectrum: Spectrum, peak_hz: float, beat_hz: float, slowest_hz: float) -> bool:
    """Whether it is more than the jitter of R times, which has most of its power above HF too."""
    hz, density = spectrum
    is_counted = (hz >= slowest_hz) & (hz < beat_hz / 2)
    hz, per_beat = hz[is_counted], hz[is_counted] / beat_hz
    spline_gain = 3 * np.sinc(per_beat) ** 4 / (2 + np.cos(2 * np.pi * per_beat))
    level = density[is_counted] / (np.sin(np.pi * per_beat) * spline_gain) ** 2  # flat for jitter
    peak = level[np.abs(hz / peak_hz - 1) <= _REACH].mean()
    return bool(peak > _OVER_THE_FLOOR * np.percentile(level, 25))
