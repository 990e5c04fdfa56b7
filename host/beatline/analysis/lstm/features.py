"""What each kind of network is fed. A window's features depend on that window alone.

Each function takes windows as (window, sample) and gives (window, feature, sample). Models name
their function in their metadata, so a function never changes once a release has used it.
"""

from collections.abc import Callable, Mapping
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d, minimum_filter1d, uniform_filter1d
from scipy.signal import butter, iirdesign, sosfiltfilt

from beatline.analysis.lstm.classes import NETWORK_HZ
from beatline.analysis.lstm.fsst import fsst
from beatline.ecg import Signal

Features = NDArray[np.float32]

_FSST_BINS = slice(1, 21)  # 0.5 to 40 Hz
_BEAT_SAMPLES = 2 * NETWORK_HZ  # holds a beat at any rate from 30 bpm
_BLOCK = 64
_BLOCKS_TO_A_BEAT = 9


def raw(windows: Signal) -> Features:
    """The signal with its wander, normalised only for offset and gain."""
    centred = windows - np.median(windows, axis=1, keepdims=True)
    return _stack(centred / beat_size(centred))


def filtered(windows: Signal) -> Features:
    """The signal after the example's elliptic band-pass."""
    passed = _zero_phase(_elliptic_band_pass(), windows)
    return _stack(passed / beat_size(passed))


def synchrosqueezed(windows: Signal) -> Features:
    """Real parts over imaginary parts of the FSST, each row standardised."""
    centred = windows - np.median(windows, axis=1, keepdims=True)
    spectra = np.stack([fsst(window)[:, _FSST_BINS].T for window in centred])
    rows = np.concatenate([spectra.real, spectra.imag], axis=1)
    rows -= rows.mean(axis=2, keepdims=True)
    return (rows / _nonzero(rows.std(axis=2, keepdims=True))).astype(np.float32)


def level_and_slope(windows: Signal) -> Features:
    """The signal without wander and its slope, compressed so that a P wave shows beside a QRS."""
    level = _zero_phase(_wander_high_pass(), windows)
    level = (level / _local_beat_size(level)).astype(np.float32)
    return _arcsinh(_stack(8 * level, 40 * np.gradient(level, axis=1)))


FEATURES: Mapping[str, Callable[[Signal], Features]] = {
    "raw": raw,
    "filtered": filtered,
    "fsst": synchrosqueezed,
    "level_and_slope": level_and_slope,
}


def beat_size(windows: Signal) -> Signal:
    """Each window's typical peak-to-peak size, as a column. A short artefact does not move it."""
    blocks = np.array_split(windows, max(1, windows.shape[1] // _BEAT_SAMPLES), axis=1)
    sizes = np.stack([np.ptp(block, axis=1) for block in blocks], axis=1)
    # The floor serves windows that are mostly flat, as before the electrodes are on.
    return _nonzero(np.maximum(np.median(sizes, axis=1), sizes.max(axis=1) / 30))[:, None]


def _local_beat_size(windows: Signal) -> Signal:
    """The size of the nearest beats at each sample, so a burst or a pause spoils only itself."""
    starts = np.arange(0, windows.shape[1], _BLOCK)
    highs = maximum_filter1d(np.maximum.reduceat(windows, starts, axis=1), _BLOCKS_TO_A_BEAT)
    lows = minimum_filter1d(np.minimum.reduceat(windows, starts, axis=1), _BLOCKS_TO_A_BEAT)
    sizes = highs - lows
    largest = sizes.max(axis=1, keepdims=True)
    # The floor keeps the noise in a pause from being blown up to the size of a beat.
    floor = np.clip(np.median(sizes, axis=1, keepdims=True), largest / 30, largest / 4)
    smoothed = uniform_filter1d(_nonzero(np.maximum(sizes, floor)), 3)
    return uniform_filter1d(np.repeat(smoothed, _BLOCK, axis=1), _BLOCK)[:, : windows.shape[1]]


@lru_cache(maxsize=1)
def _elliptic_band_pass() -> Signal:
    return iirdesign([0.5, 40], [0.4215, 53.345], 0.1, 60, output="sos", fs=NETWORK_HZ)


@lru_cache(maxsize=1)
def _wander_high_pass() -> Signal:
    return butter(2, 0.5, "highpass", fs=NETWORK_HZ, output="sos")


def _zero_phase(sections: Signal, windows: Signal) -> Signal:
    padding = min(NETWORK_HZ, windows.shape[1] - 1)
    return sosfiltfilt(sections, windows - windows[:, :1], padtype="even", padlen=padding)


def _arcsinh(values: Features) -> Features:
    """Five times as fast as numpy's own, which few processors vectorise."""
    return np.copysign(np.log(np.abs(values) + np.sqrt(1 + values * values)), values)


def _stack(*rows: NDArray[np.floating]) -> Features:
    return np.stack(rows, axis=1, dtype=np.float32)


def _nonzero(scale: Signal) -> Signal:
    return np.where(scale > 0, scale, 1.0)
