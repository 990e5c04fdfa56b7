"""ulab's figures, less the QRS band, for builds without it. Measuring allocates nothing.

There is no FFT. Only the mains bins and those left out of the total are summed, and the total
comes from the energy, by Parseval's theorem.

Headroom, for 512 counts scaled to under 2^11 either side of their mean, and cosines to 2^10:
a bin's sum stays under 2^11 * 2^10 * 256 = 2^29, as the Hann window's mean is 1/2, and the energy
under 2^22 * 192, as its mean square is 3/8. The two moments are scaled to stay under 2^29.
"""

import math
from array import array

import micropython
from micropython import const

from beatline_wire.quality import LOWEST_BIN, MAINS_50_BINS, MAINS_60_BINS, NOT_MEASURED

# Viper loads 16 bits unsigned, so the cosines and the windowed counts have these added.
_UNIT = const(1024)
_REACH = const(2048)

# Slots of the sums
_ENERGY = const(0)
_SQUARES = const(1)  # in 4s
_FOURTH_POWERS = const(2)  # in 2^24s

_LARGEST_FACTOR = const(0xFFFFF)  # times 1000, still a small integer


class IntegerMeter:
    """Measures windows of `length` counts: 256 or 512."""

    def __init__(self, length: int) -> None:
        self._length = length
        turn = 2 * math.pi / length
        self._cosines = array("H", [round(_UNIT * (1 + math.cos(turn * n))) for n in range(length)])
        self._windowed = array("H", bytes(2 * length))
        self._sums = array("i", (0, 0, 0))
        self._figures = array("H", (0, 0, NOT_MEASURED, 0))

    def measure(self, counts: "array[int]", oldest: int) -> "array[int]":
        """The figures of `UlabMeter.measure`, valid until the next call."""
        figures, sums, length = self._figures, self._sums, self._length
        self._apply_window(counts, oldest)
        # The energy counts every bin twice, with its mirror image, but for the two at the ends.
        total = sums[_ENERGY] // (512 // length) - self._band(1, LOWEST_BIN - 1)
        total += (self._power(length // 2) - self._power(0)) // 2
        if total <= 0:
            figures[0] = figures[1] = figures[3] = 0
            return figures
        figures[0] = self._share(MAINS_50_BINS, total)
        figures[1] = self._share(MAINS_60_BINS, total)
        squares = (sums[_SQUARES] + 512) >> 10
        figures[3] = _scaled(_scaled(sums[_FOURTH_POWERS], length, squares), 100, squares)
        return figures

    def _share(self, bins: "tuple[int, int]", total: int) -> int:
        return _scaled(min(self._band(bins[0], bins[1]), total), 1000, total)

    def _band(self, first_bin: int, last_bin: int) -> int:
        power = 0
        for number in range(first_bin, last_bin + 1):
            power += self._power(number)
        return power

    @micropython.viper
    def _apply_window(self, counts: ptr16, oldest: int) -> object:  # viper refuses `-> None`
        """Centre and scale the counts, weight them by a Hann window, and renew the sums."""
        length = int(self._length)
        total = 0
        lowest = highest = counts[0]
        for index in range(length):
            count = counts[index]
            total += count
            if count < lowest:
                lowest = count
            elif count > highest:
                highest = count
        # Counts are taken times 16 * length, so that the mean is exact and small signals fill 2^11.
        reach = highest * length - total
        if reach < total - lowest * length:
            reach = total - lowest * length
        shift = 0
        while (reach << 4) >> shift >= _REACH:
            shift += 1

        cosines = ptr16(self._cosines)
        windowed = ptr16(self._windowed)
        energy = squares = fourth_powers = 0
        for index in range(length):
            value = ((counts[(oldest + index) & (length - 1)] * length - total) << 4) >> shift
            square = value * value
            squares += square >> 2
            square = (square + 2048) >> 12
            fourth_powers += square * square
            value = (value * (2 * _UNIT - cosines[index]) + _UNIT) >> 11
            energy += value * value
            windowed[index] = value + _REACH
        sums = ptr32(self._sums)
        sums[_ENERGY] = energy
        sums[_SQUARES] = squares
        sums[_FOURTH_POWERS] = fourth_powers

    @micropython.viper
    def _power(self, number: int) -> int:
        """A bin's squared magnitude, in 256s."""
        cosines = ptr16(self._cosines)
        windowed = ptr16(self._windowed)
        last = int(self._length) - 1
        quarter_turn = (last + 1) >> 2
        real = imaginary = phase = index = 0
        while index <= last:
            value = windowed[index] - _REACH
            real += value * (cosines[phase & last] - _UNIT)
            imaginary += value * (cosines[(phase + quarter_turn) & last] - _UNIT)
            phase += number
            index += 1
        real = (real + 8192) >> 14
        imaginary = (imaginary + 8192) >> 14
        return real * real + imaginary * imaginary


def _scaled(value: int, factor: int, divisor: int) -> int:
    """value * factor / divisor, rounded, with no integer so large that it needs the heap."""
    while value > _LARGEST_FACTOR:
        value >>= 1
        divisor >>= 1
    return (value * factor + divisor // 2) // divisor
