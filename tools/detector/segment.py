"""One lead at the detector's rate, with its true beats."""

from dataclasses import dataclass, field, replace

import numpy as np
from scipy import signal as dsp

from beatline.ecg import Indices, Signal

Rng = np.random.Generator


@dataclass(frozen=True, eq=False)
class Segment:
    signal: Signal
    beats: Indices
    unscored: np.ndarray  # True where nobody could be asked to tell beats from noise
    ventricular: Indices = field(default_factory=lambda: np.empty(0, np.int64))  # a subset
    is_unambiguous: bool = False  # every beat can be told, and every label is right

    @property
    def qrs_size(self) -> float:
        """The median peak-to-peak size of its beats."""
        around = np.clip(self.beats[:, None] + np.arange(-12, 13), 0, len(self.signal) - 1)
        return float(np.median(np.ptp(self.signal[around], axis=1))) if len(self.beats) else 1.0

    def with_noise(self, noise: Signal, level: float) -> "Segment":
        return replace(self, signal=self.signal + noise * level * self.qrs_size)

    def cut(self, start: int, stop: int) -> "Segment":
        beats = self.beats[(self.beats >= start) & (self.beats < stop)]
        unscored = self.unscored[start:stop].copy()
        for edge, near in ((start, slice(0, 12)), (stop, slice(-12, None))):
            unscored[near] |= np.any(np.abs(self.beats - edge) <= 3)  # a beat cut in half
        signal = self.signal[start:stop]
        return Segment(signal, beats - start, unscored, is_unambiguous=self.is_unambiguous)


def coloured_noise(length: int, rng: Rng) -> Signal:
    noise = dsp.lfilter([1], [1, -rng.uniform(0, 0.9)], rng.normal(size=length))
    return noise / np.std(noise)
