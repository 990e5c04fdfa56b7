"""What a board's quality figures are, and the verdict that board and host both draw from them.

A window is 1.024 s at either rate, so bin k of its spectrum lies at k / 1.024 Hz.
"""

from array import array

# First and last bin of each band. Mains is taken within 2 Hz: the Hann window's main lobe.
MAINS_50_BINS = (49, 53)
MAINS_60_BINS = (59, 63)
QRS_BINS = (5, 15)
LOWEST_BIN = 2  # below this lies baseline wander, which would swamp every share

NOT_MEASURED = 0xFFFF  # the QRS band's share, from a board without ulab

# One window says little: at a slow rate it may hold no beat.
WINDOWS_JUDGED = 4
LEAST_KURTOSIS = 400  # in 1/100. Noise gives 3, a sine 1.5, and a clean ECG 5 to 30
MOST_MAINS = 500  # in 1/1000


class Verdict:
    """Judges a signal usable or noisy, by the means of a few windows. It allocates nothing."""

    def __init__(self) -> None:
        self._mains = array("i", bytes(4 * WINDOWS_JUDGED))
        self._kurtosis = array("i", bytes(4 * WINDOWS_JUDGED))
        self._count = self._next = 0

    def add(self, mains_50: int, mains_60: int, kurtosis: int) -> bool:
        """Take in a window's figures. True if the signal is usable."""
        self._mains[self._next] = mains_50 + mains_60
        self._kurtosis[self._next] = kurtosis
        self._next = (self._next + 1) % WINDOWS_JUDGED
        self._count = min(self._count + 1, WINDOWS_JUDGED)
        return (
            sum(self._kurtosis) >= LEAST_KURTOSIS * self._count
            and sum(self._mains) <= MOST_MAINS * self._count
        )
