"""The board's quality figures by scipy, from their definitions in hertz."""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import signal, stats


def measure(counts: ArrayLike, rate_hz: int) -> NDArray[np.float64]:
    """The shares at 50 Hz, 60 Hz and the QRS band in 1/1000, and the kurtosis in 1/100."""
    counts = np.asarray(counts, np.float64)
    frequency_hz, power = signal.periodogram(counts, rate_hz, "hann", return_onesided=False)
    half = len(frequency_hz) // 2 + 1
    frequency_hz, power = np.abs(frequency_hz[:half]), power[..., :half]
    half_bin_hz = frequency_hz[1] / 2

    def band(low_hz: float, high_hz: float) -> NDArray[np.float64]:
        inside = (frequency_hz > low_hz - half_bin_hz) & (frequency_hz < high_hz + half_bin_hz)
        return power[..., inside].sum(axis=-1)

    shares = 1000 * np.array([band(48, 52), band(58, 62), band(5, 15)]) / band(1.5, rate_hz)
    return np.stack([*shares, 100 * stats.kurtosis(counts, axis=-1, fisher=False)], axis=-1)
