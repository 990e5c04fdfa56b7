"""Signal quality from about a second of counts. Importing this fails on a build without ulab."""

from array import array

from ulab import numpy as np
from ulab import utils

from beatline_wire.quality import LOWEST_BIN, MAINS_50_BINS, MAINS_60_BINS, QRS_BINS


class UlabMeter:
    """Measures windows of `length` counts, a power of two."""

    def __init__(self, length: int) -> None:
        self._hann = 0.5 - 0.5 * np.cos(np.arange(length) * (2 * np.pi / length))

    def measure(self, counts: "array[int]", oldest: int) -> "tuple[int, int, int, int]":
        """The shares at 50 Hz, at 60 Hz and in the QRS band in 1/1000, and kurtosis in 1/100.

        `counts` is circular and begins at the index `oldest`. A flat signal gives zeros.
        """
        signal = np.roll(np.frombuffer(counts, dtype=np.uint16), -oldest) * 1.0
        signal -= np.mean(signal)
        power = utils.spectrogram(signal * self._hann)
        power *= power
        total = _band(power, LOWEST_BIN, len(counts) // 2)
        if total == 0:
            return 0, 0, 0, 0
        return (
            round(1000 * _band(power, *MAINS_50_BINS) / total),
            round(1000 * _band(power, *MAINS_60_BINS) / total),
            round(1000 * _band(power, *QRS_BINS) / total),
            round(100 * _kurtosis(signal)),
        )


def _band(power: "np.ndarray", first_bin: int, last_bin: int) -> float:
    return np.sum(power[first_bin : last_bin + 1])


def _kurtosis(centred: "np.ndarray") -> float:
    squares = centred * centred
    return np.mean(squares * squares) / np.mean(squares) ** 2
