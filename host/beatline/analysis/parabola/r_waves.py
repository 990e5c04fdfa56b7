"""The parabola method's own beat detection: R waves are where the curvature is greatest."""

import numpy as np
from scipy.ndimage import maximum_filter1d, median_filter
from scipy.signal import find_peaks

from beatline.analysis.parabola.fit import fit_parabolas
from beatline.analysis.signal.conditioning import samples
from beatline.ecg import Indices, Signal

_W = samples(0.030)
_REFRACTORY = samples(0.22)
_T_WAVE_REACH = samples(0.40)
_BLOCK = 896  # 1.8 s, and divides the length at which long signals are cut
_BLOCKS = 7
_SHARE_OF_TYPICAL = 0.25
_ABOVE_BACKGROUND = 4.0
_CROWDED_SHARE = 0.5  # of a close neighbour, below which a peak is its P or T wave


def find_r_waves(signal: Signal) -> Indices:
    """Peaks of |a| that stand out from their surroundings, whatever the gain and polarity."""
    sharpness = np.abs(fit_parabolas(signal, _W).curvature)
    peaks, _ = find_peaks(sharpness, height=_curvature_limit(sharpness), distance=_REFRACTORY)
    peaks = peaks[(peaks > _W) & (peaks < len(signal) - _W - 1)]  # where the fit merely ends
    return peaks[~_overshadowed(peaks, sharpness[peaks])].astype(np.int64)


def _curvature_limit(sharpness: Signal) -> Signal:
    """The least curvature of an R wave. The paper's constant holds only for mV at 500 Hz."""
    blocks = np.pad(sharpness, (0, -len(sharpness) % _BLOCK), mode="reflect").reshape(-1, _BLOCK)
    tallest = blocks.max(axis=1)
    typical = median_filter(tallest, _BLOCKS, mode="mirror")
    background = median_filter(np.median(blocks[:, ::8], axis=1), _BLOCKS, mode="mirror")
    # In a pause the typical peak is noise, so the beats on either side set a floor.
    floor = maximum_filter1d(typical, _BLOCKS) / 16
    limit = np.maximum(_SHARE_OF_TYPICAL * typical, floor)
    limit = np.maximum(limit, np.minimum(_ABOVE_BACKGROUND * background, 0.6 * typical))
    return np.repeat(limit, _BLOCK)[: len(sharpness)]


def _overshadowed(peaks: Indices, sharpness: Signal) -> np.ndarray:
    close = np.diff(peaks) < _T_WAVE_REACH
    overshadowed = np.zeros(len(peaks), dtype=bool)
    overshadowed[1:] = close & (sharpness[1:] < _CROWDED_SHARE * sharpness[:-1])
    overshadowed[:-1] |= close & (sharpness[:-1] < _CROWDED_SHARE * sharpness[1:])
    return overshadowed
