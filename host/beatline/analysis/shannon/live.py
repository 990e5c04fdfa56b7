"""Runs the board's detector on samples of any rate and gain, as they arrive."""

import math
from collections import deque

import numpy as np
from numpy.typing import ArrayLike

from beatline.analysis.shannon.any_signal import (
    GAIN_WINDOW_S,
    QRS_STEP_COUNTS,
    checked_samples,
    quantize,
)
from beatline.analysis.shannon.detector import Detector
from beatline.analysis.shannon.slots import RATE_HZ
from beatline.ecg import Signal

_WINDOW = round(GAIN_WINDOW_S * RATE_HZ)
_WINDOWS_KEPT = 5
_GAIN_LEEWAY = 4  # the detector itself follows a change of this many times
_SAME_BEAT = 48  # periods


class LiveDetector:
    """Finds the R peaks of one lead as its samples arrive, with the board's own algorithm.

        detector = beatline.LiveDetector(fs=130)
        for block in blocks:
            for beat_s in detector.feed(block):
                print(beat_s)

    The beats do not depend on how the samples are split into blocks. Each is known about 0.3 s
    after its R peak, but none before 2 s, which it takes to learn the signal's size.

    Args:
        fs: Samples per second.
    """

    def __init__(self, fs: float) -> None:
        checked_samples([], fs)
        self._fs = fs
        self._resampler = _Resampler(fs / RATE_HZ)
        self._window = np.empty(0)
        self._windows: deque[Signal] = deque(maxlen=_WINDOWS_KEPT)
        self._steepest_steps: deque[float] = deque(maxlen=_WINDOWS_KEPT)
        self._window_count = 0
        self._detector: Detector | None = None
        self._origin = 0  # the period at which the detector began
        self._gain = self._offset = math.nan
        self._last_beat = -_SAME_BEAT

    def feed(self, samples: ArrayLike) -> Signal:
        """The beats that these samples settle, in seconds from the first sample ever given.

        Args:
            samples: In any unit and of either polarity, with NaN for each that was lost.
        """
        values = self._resampler.add(checked_samples(samples, self._fs))
        beats: list[int] = []
        while len(values):
            part, values = np.split(values, [_WINDOW - len(self._window)])
            self._window = np.concatenate([self._window, part])
            beats += self._detect(part)
            if len(self._window) == _WINDOW:
                beats += self._close_window()
        return np.array(beats, np.float64) / RATE_HZ

    def _detect(self, values: Signal) -> list[int]:
        if self._detector is None:
            return []
        words = np.empty(len(values), np.uint16)
        self._offset = quantize(values, self._gain, self._offset, words)
        found = (self._origin + self._detector.process(words)).tolist()
        beats = [beat for beat in found if beat >= self._last_beat + _SAME_BEAT]
        self._last_beat = max([self._last_beat, *beats])
        return beats

    def _close_window(self) -> list[int]:
        """Check the gain. If it no longer suits, run a new detector over the kept windows."""
        steps = np.abs(np.diff(self._window))
        self._windows.append(self._window)
        self._window, self._window_count = np.empty(0), self._window_count + 1
        if len(steps := steps[steps > 0]) < _WINDOW // 10:  # flat, or mostly lost
            return []
        self._steepest_steps.append(float(steps.max()))
        gain = QRS_STEP_COUNTS / float(np.median(self._steepest_steps))
        if 1 / _GAIN_LEEWAY < gain / self._gain < _GAIN_LEEWAY:
            return []
        self._detector = Detector(RATE_HZ, is_live=True)
        self._origin = (self._window_count - len(self._windows)) * _WINDOW
        self._gain, self._offset = gain, math.nan
        return self._detect(np.concatenate(self._windows))


class _Resampler:
    """The means of `resampling`, placed from the first sample ever given and not a block's."""

    def __init__(self, stride: float) -> None:
        count = math.ceil(stride)
        self._stride = stride
        self._points = (np.arange(count) + 0.5) / count - 0.5  # in a period
        self._samples = np.empty(0)
        self._first_sample = self._next_period = 0

    def add(self, samples: Signal) -> Signal:
        """The mean over each period that these samples complete."""
        kept = np.concatenate([self._samples, np.where(np.isfinite(samples), samples, np.nan)])
        last = self._first_sample + len(kept) - 1
        periods = np.arange(self._next_period, math.floor(last / self._stride) + 1)
        places = ((periods[:, None] + self._points) * self._stride).clip(min=0)
        places = places[places[:, -1] <= last] - self._first_sample
        before, after = kept[places.astype(int)], kept[np.ceil(places).astype(int)]
        values = before + (after - before) * (places % 1)

        self._next_period += len(places)
        done = max(0, math.floor((self._next_period - 1) * self._stride) - self._first_sample)
        self._samples, self._first_sample = kept[done:], self._first_sample + done
        return sum(values.T, np.zeros(len(values))) / len(self._points)
