"""How large an ECG is drawn. Millimetres are those of the paper, whose small squares are 1 mm."""

import math
from typing import NamedTuple

import numpy as np

from beatline.analysis.species import species_of
from beatline.ecg import Ecg, Signal, Units
from beatline.long_signals import blocks
from beatline.result import Analysis

MM_PER_S = 25
MAGNIFICATIONS = (0.25, 0.5, 1, 2)
"""The gains in the pages' menus, as multiples of the one from `choose_scale`."""

_STANDARD_MM_PER_MV = 10.0
_LEGIBLE_MM = (1.5, 50.0)  # a calibrated trace outside these heights leaves the standard gain
_FITTED_MM = 25.0
_WINDOW_S = 2.0  # holds a beat at any heart rate
_MOST_WINDOWS = 300
_AMPLE_RATE_HZ = 2000  # even for a mouse. A sound card's rate would only slow the page


class PaperScale(NamedTuple):
    mm_per_unit: float
    units: Units
    mm_per_s: int = MM_PER_S

    @classmethod
    def standard(cls, units: Units) -> "PaperScale":
        """The scale for a signal of which nothing is known. Counts are taken to be a board's."""
        return cls(_STANDARD_MM_PER_MV if units == "mV" else 0.002, units)

    @property
    def caption(self) -> str:
        if self.units == "mV":
            return f"{self.mm_per_s} mm/s · {self.mm_per_unit:g} mm/mV"
        return f"{self.mm_per_s} mm/s · uncalibrated, {10 / self.mm_per_unit:g} counts in 10 mm"

    @property
    def pulse_mm(self) -> float | None:
        """The height of a calibration pulse of 1 mV. None if there is none, or it cannot fit."""
        return self.mm_per_unit if self.units == "mV" and self.mm_per_unit <= 20 else None

    @property
    def speed_up(self) -> float:
        """How many times faster than usual the paper runs."""
        return self.mm_per_s / MM_PER_S

    def magnified(self, factor: float) -> "PaperScale":
        return self._replace(mm_per_unit=self.mm_per_unit * factor)


def choose_scale(ecg: Ecg) -> PaperScale:
    """The standard gain if the signal is calibrated and legible at it, else a round one."""
    height = beat_height(ecg)
    lowest_mm, highest_mm = _LEGIBLE_MM
    if height == 0:
        return PaperScale.standard(ecg.units)
    if ecg.units == "mV" and lowest_mm <= height * _STANDARD_MM_PER_MV <= highest_mm:
        return PaperScale.standard("mV")
    return PaperScale(_round_down(_FITTED_MM / height), ecg.units)


def scale_of(analysis: Analysis) -> PaperScale:
    """The gain that suits its signal. For a quicker heart, the speed doubles as often as fits."""
    doublings = int(math.log2(species_of(analysis.summary).time_scale))
    return choose_scale(analysis.ecg)._replace(mm_per_s=MM_PER_S * 2**doublings)


def follow_scale(current: PaperScale, recent: Ecg) -> PaperScale:
    """The scale for a live trace. Millivolts keep their gain, and counts theirs while they fit."""
    height_mm = beat_height(recent) * current.mm_per_unit
    if recent.units == "mV" or height_mm == 0 or _FITTED_MM / 4 < height_mm < 1.3 * _FITTED_MM:
        return current
    return choose_scale(recent)


def beat_height(ecg: Ecg) -> float:
    """The usual span from trough to peak, or 0 if the signal is flat or missing."""
    length = math.ceil(_WINDOW_S * ecg.fs)
    stride = max(length, len(ecg.signal) // _MOST_WINDOWS)
    windows = (known(ecg.signal[block][:length]) for block in blocks(len(ecg.signal), stride))
    spans = [span for window in windows if len(window) and (span := np.ptp(window))]
    return float(np.median(spans)) if spans else 0.0


def samples_a_point(fs: float) -> int:
    """How many samples can be averaged into each point that is drawn, with nothing lost to see."""
    return max(1, int(fs / _AMPLE_RATE_HZ))


def known(signal: Signal) -> Signal:
    return signal[np.isfinite(signal)]


def _round_down(value: float) -> float:
    """Round down to 1, 2 or 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(value))
    return power * max((step for step in (2, 5) if step * power <= value), default=1)
