"""The Fourier synchrosqueezed transform, with a hop of one sample."""

from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy.fft import rfft
from scipy.interpolate import CubicSpline

from beatline.analysis.loops import loop
from beatline.ecg import Signal

BINS = 128
_KAISER_BETA = 0.5
_FRAMES_AT_ONCE = 256  # keeps both transforms in the processor's cache

Spectra = NDArray[np.complex128]


def fsst(signal: Signal) -> Spectra:
    """The two-sided transform: a row for each sample, a column for each of BINS frequencies."""
    window, derivative = _windows()
    frames = sliding_window_view(np.pad(signal, (BINS // 2, BINS // 2 - 1)), BINS)
    squeezed = np.zeros((len(signal), BINS), dtype=np.complex128)
    for start in range(0, len(signal), _FRAMES_AT_ONCE):
        rows = slice(start, start + _FRAMES_AT_ONCE)
        _squeeze(rfft(frames[rows] * window), rfft(frames[rows] * derivative), squeezed[rows])
    return squeezed


@lru_cache(maxsize=1)
def _windows() -> tuple[Signal, Signal]:
    """The window, and its derivative scaled so that frequency corrections come out in bins."""
    window = np.kaiser(BINS, _KAISER_BETA)
    index = np.arange(BINS)
    return window, CubicSpline(index, window)(index, 1) * BINS / (2 * np.pi)


@loop
def _squeeze(plain: Spectra, derived: Spectra, squeezed: Spectra) -> None:
    """Move each value to its true frequency. A real signal's negative half mirrors the rest."""
    for row in range(len(plain)):
        for k in range(BINS // 2 + 1):
            value = plain[row, k]
            power = value.real**2 + value.imag**2
            correction = (derived[row, k] * value.conjugate()).imag / power if power else 0.0
            target = int(np.rint(k - correction)) % BINS if np.isfinite(correction) else k
            centred = -value if k % 2 else value
            squeezed[row, target] += centred
            if 0 < k < BINS // 2:
                squeezed[row, -target] += centred.conjugate()
