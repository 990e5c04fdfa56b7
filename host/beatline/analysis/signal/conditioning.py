"""Brings a signal of any rate to the one form that both wave methods take.

Every step is local and the output grid is tied to the first sample of the whole signal, so a
stretch comes out the same whether it is conditioned alone or with the rest.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.signal import butter, iirnotch, sosfiltfilt

from beatline.analysis.loops import either_way, value_at
from beatline.ecg import Signal
from beatline.long_signals import blocks, filled, release

WORK_HZ = 500
"""The rate after conditioning. The parabola paper's windows were chosen at it."""

_LOW_PASS_HZ = 100.0
_LOW_PASS_ORDER = 10
MAINS_HZ = (50.0, 60.0)
_NOTCH_WIDTH_HZ = 1.5  # narrow enough not to ring visibly about a QRS
_HIGHEST_SHARE = 0.48  # of the rate, for a filter to fit
_SETTLING_S = 4.0  # the notches' memory falls below 1e-8
_TAPS = 8
_PHASES = 1024


def samples(duration_s: float) -> int:
    """A duration as a count of samples at WORK_HZ."""
    return round(duration_s * WORK_HZ)


def conditioned_length(length: int, fs: float) -> int:
    """How many samples at WORK_HZ lie within a signal."""
    return int((length - 1) * WORK_HZ / fs) + 1


def condition(signal: Signal, fs: float, start: int = 0, stop: int | None = None) -> Signal:
    """Samples `start` to `stop`, counted at WORK_HZ, of the filtered and resampled signal."""
    if stop is None:
        stop = conditioned_length(len(signal), fs)
    first = max(0, int((start / WORK_HZ - _SETTLING_S) * fs))
    piece = bridge_gaps(signal[first : int((stop / WORK_HZ + _SETTLING_S) * fs)])
    if len(sections := _filter_sections(fs)):
        piece = zero_phase(sections, piece, fs)
    padded = np.pad(piece, _TAPS, "edge")
    conditioned = _resample(padded, _kernel().ravel(), first - _TAPS, fs / WORK_HZ, start, stop)
    release()
    return conditioned


def without_mains(signal: Signal, fs: float) -> Signal:
    """The signal after the mains notches alone. Gaps stay."""
    if not len(notches := mains_notches(fs)):
        return signal
    passed, margin = filled(len(signal)), round(_SETTLING_S * fs)
    for block in blocks(len(signal)):
        first = max(0, block.start - margin)
        piece = bridge_gaps(signal[first : block.stop + margin])
        piece = zero_phase(notches, piece, fs)
        own = piece[block.start - first : block.stop - first]
        passed[block] = np.where(np.isfinite(signal[block]), own, np.nan)
    return passed


def bridge_gaps(signal: Signal) -> Signal:
    """Join the ends of each gap with a straight line, which excites the filters least."""
    known = np.isfinite(signal)
    if known.all():
        return signal
    if not known.any():
        return np.zeros_like(signal)
    index = np.arange(len(signal))
    return np.interp(index, index[known], signal[known])


def zero_phase(sections: Signal, signal: Signal, fs: float) -> Signal:
    """Filter forwards and backwards, with half a second of padding at each end."""
    return sosfiltfilt(sections, signal, padlen=min(int(fs / 2), len(signal) - 1))


def mains_notches(fs: float, width_hz: float = _NOTCH_WIDTH_HZ) -> Signal:
    """A second-order section for each mains frequency that lies below half the rate."""
    fitting_hz = [mains_hz for mains_hz in MAINS_HZ if mains_hz < _HIGHEST_SHARE * fs]
    return np.reshape([iirnotch(hz, hz / width_hz, fs) for hz in fitting_hz], (-1, 6))


@lru_cache(maxsize=8)
def _filter_sections(fs: float) -> NDArray[np.float64]:
    """The low-pass and the mains notches, as far as they lie below half the rate."""
    if _HIGHEST_SHARE * fs <= _LOW_PASS_HZ:
        return mains_notches(fs)
    low_pass = butter(_LOW_PASS_ORDER, _LOW_PASS_HZ, fs=fs, output="sos")
    return np.concatenate([mains_notches(fs), low_pass])


@lru_cache(maxsize=1)
def _kernel() -> NDArray[np.float64]:
    """Lanczos weights for each fraction of a sample. Each row sums to 1, so offsets pass."""
    fraction = np.arange(_PHASES + 1)[:, None] / _PHASES
    distance = np.arange(1 - _TAPS // 2, 1 + _TAPS // 2) - fraction
    weights = np.sinc(distance) * np.sinc(distance / (_TAPS // 2))
    return weights / weights.sum(axis=1, keepdims=True)


# scipy's resamplers need a rational ratio, which a recording's measured rate does not give.
def _resample_by_taps(
    padded: Signal, kernel: Signal, first: int, step: float, start: int, stop: int
) -> Signal:
    """Resample with numpy. `padded` holds the signal from sample `first` on."""
    positions = np.arange(start, stop) * step
    whole = positions.astype(np.intp)
    rows = _TAPS * ((positions - whole) * _PHASES + 0.5).astype(np.intp)
    leftmost = np.minimum(whole + 1 - _TAPS // 2 - first, len(padded) - _TAPS)
    resampled = np.zeros(stop - start)
    for tap in range(_TAPS):
        resampled += kernel[rows + tap] * padded[leftmost + tap]
    return resampled


def _resample_by_samples(
    padded: Signal, kernel: Signal, first: int, step: float, start: int, stop: int
) -> Signal:
    resampled = np.empty(stop - start)
    for index in range(len(resampled)):
        position = (start + index) * step
        whole = int(position)
        row = _TAPS * int((position - whole) * _PHASES + 0.5)
        leftmost = min(whole + 1 - _TAPS // 2 - first, len(padded) - _TAPS)
        total = 0.0
        for tap in range(_TAPS):
            total += value_at(kernel, row + tap) * value_at(padded, leftmost + tap)
        resampled[index] = total
    return resampled


_resample = either_way(_resample_by_taps, _resample_by_samples)
