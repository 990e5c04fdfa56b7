"""Measures mains hum."""

import numpy as np

from beatline.ecg import Signal


def mains_share(signal: Signal, fs: float) -> tuple[float, int]:
    """The share of the power above 1 Hz that is at 50 or 60 Hz, and which of the two."""
    if np.isnan(signal).all():
        return 0.0, 50
    centred = np.nan_to_num(signal - np.nanmean(signal))
    power = np.abs(np.fft.rfft(centred * np.hanning(len(signal)))) ** 2
    hz = np.fft.rfftfreq(len(signal), 1 / fs)
    hum, mains_hz = max((power[abs(hz - mains) <= 1].sum(), mains) for mains in (50, 60))
    return float(hum and hum / power[hz >= 1].sum()), mains_hz
