"""Runs the board's detector on a signal of any rate and gain, by standing in for its ADC."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from beatline.analysis.loops import loop, step
from beatline.analysis.shannon.detector import R_AT, SCORE, Detector
from beatline.analysis.shannon.resampling import pair_weights, period_means
from beatline.analysis.shannon.slots import RATE_HZ, Slots
from beatline.ecg import Indices, Signal, as_samples
from beatline.errors import InputError
from beatline.long_signals import blocks
from beatline_wire.words import COUNT_MASK, MISSED

LOWEST_RATE_HZ = 10
QRS_STEP_COUNTS = 256  # a typical beat's steepest step, leaving room for 15 times its size
GAIN_WINDOW_S = 2.0  # holds a beat at 30 bpm
_GAIN_WINDOWS = 48
_FEWEST_AT_ONCE, _MOST_AT_ONCE = 64, 2048  # periods that stay in the processor's cache
_OFF_SIGNAL = -1
_FLUSH_WORDS = 100  # the detector's longest delay


def detect_beats(signal: ArrayLike, fs: float) -> Indices:
    """Find the R peaks of one lead with the board's own algorithm.

    Args:
        signal: The samples, in any unit and of either polarity, with NaN or a mask in gaps.
        fs: Samples per second.

    Returns:
        The sample index of each R peak, in order.
    """
    return scored_beats(signal, fs)[0]


def scored_beats(signal: ArrayLike, fs: float) -> tuple[Indices, Indices]:
    """The beats of `detect_beats`, and the detector's score of each: log odds in sixteenths."""
    samples = checked_samples(signal, fs)
    detector = Detector(RATE_HZ)
    found, scores = [], []
    for words in _blocks_of_words(samples, fs, QRS_STEP_COUNTS):
        decisions = detector.decisions(words, beats_only=True)
        placed = _place_on_signal(samples, fs / RATE_HZ, decisions[:, R_AT].copy())
        found.append(placed[placed != _OFF_SIGNAL])
        scores.append(decisions[placed != _OFF_SIGNAL, SCORE])
    return np.concatenate(found), np.concatenate(scores)


def digitize(signal: Signal, fs: float, qrs_step_counts: float = QRS_STEP_COUNTS) -> Slots:
    """The words that a board at 250 Hz with a well-chosen gain would make of this signal."""
    return np.concatenate(list(_blocks_of_words(signal, fs, qrs_step_counts)))


def _blocks_of_words(signal: Signal, fs: float, qrs_step_counts: float) -> Iterator[Slots]:
    stride = fs / RATE_HZ
    count = math.floor((len(signal) - 1) / stride) + 1 if len(signal) > 1 else 0
    weights = pair_weights(stride)
    gain = qrs_step_counts / _upper_quartile(_steepest_steps(signal, stride, weights, count))
    offset = math.nan
    for block in blocks(count + _FLUSH_WORDS):
        words = np.full(block.stop - block.start, MISSED, np.uint16)
        measured = words[: max(count - block.start, 0)]
        offset = _convert(signal, stride, weights, block.start, gain, offset, measured)
        yield words


def _upper_quartile(steps: Signal) -> float:
    """The upper quartile of the steps above zero. `np.quantile` costs as much as 30 s of signal."""
    steps = np.sort(steps[steps > 0])
    places = np.arange(len(steps))
    return float(np.interp(0.75 * places[-1], places, steps)) if len(steps) else math.nan


def checked_samples(signal: ArrayLike, fs: float) -> Signal:
    samples = as_samples(signal)
    try:
        rate_is_usable = LOWEST_RATE_HZ <= fs < math.inf
    except (TypeError, ValueError) as error:
        raise InputError(f"The signal and fs must be numbers: {error}.") from error
    if samples.ndim != 1:
        raise InputError(f"Give one lead as a 1-D array, not an array of shape {samples.shape}.")
    if not rate_is_usable:
        raise InputError(f"fs is {fs}, but finding beats needs {LOWEST_RATE_HZ} Hz or more.")
    return np.ascontiguousarray(samples)


@loop
def _steepest_steps(signal: Signal, stride: float, weights: Signal, count: int) -> Signal:
    """The largest step in each of a few windows, spread over the stretches that hold a signal."""
    window = int(GAIN_WINDOW_S * RATE_HZ)
    spacing = max(window, count // _GAIN_WINDOWS)
    steepest = np.zeros(count // spacing + 1)
    for number, start in enumerate(range(0, count, spacing)):
        last, missing, largest = min(start + spacing, count) - 1, window, 0.0
        while missing and start < last:
            stop = min(start + max(missing, _FEWEST_AT_ONCE), last)
            values = period_means(signal, stride, weights, start, stop + 1)
            for index in range(stop - start):
                size = abs(float(values[index + 1]) - float(values[index]))
                if missing and 0 < size < math.inf:
                    largest, missing = max(largest, size), missing - 1
            start = stop
        steepest[number] = largest
    return steepest


@loop
def _convert(
    signal: Signal,
    stride: float,
    weights: Signal,
    first: int,
    gain: float,
    offset: float,
    words: Slots,
) -> float:
    """Fill in the words from period `first` on, and return the new offset."""
    for start in range(0, len(words), _MOST_AT_ONCE):
        some = words[start : start + _MOST_AT_ONCE]
        values = period_means(signal, stride, weights, first + start, first + start + len(some))
        offset = quantize(values, gain, offset, some)
    return offset


@step
def quantize(values: Signal, gain: float, offset: float, words: Slots) -> float:
    """Fill in the words. Whatever passes a rail moves the offset, so that drift does no harm."""
    if _fit_between_rails(values, gain, offset, words):
        return offset
    for index in range(len(words)):
        value = float(values[index]) * gain
        count = value + offset
        if 0 <= count <= COUNT_MASK:
            words[index] = int(count + 0.5)
        elif math.isfinite(value):
            count = COUNT_MASK // 2 if math.isnan(count) else min(max(count, 0.0), COUNT_MASK)
            words[index], offset = int(count + 0.5), count - value
        else:
            words[index] = MISSED
    return offset


@step
def _fit_between_rails(values: Signal, gain: float, offset: float, words: Slots) -> bool:
    """Fill in the words, several at once as there is no branch. False if any passes a rail."""
    do_all_fit = True
    for index in range(len(words)):
        count = float(values[index]) * gain + offset
        fits = (count >= 0) & (count <= COUNT_MASK)
        words[index] = np.int32((count if fits else 0.0) + 0.5)  # AVX2 has no cast to 64 bits
        do_all_fit &= fits
    return do_all_fit


@loop
def _place_on_signal(signal: Signal, stride: float, found: Indices) -> Indices:
    """Move each beat to the signal's own extreme sample within the detector's resolution."""
    reach, side = int(stride / 2 + 0.49), max(1, int(10 * stride))
    last = len(signal) - 1
    placed = np.full(len(found), _OFF_SIGNAL, np.int64)
    for number, index in enumerate(found):
        at = round(index * stride)
        if not 0 <= at <= last or not math.isfinite(signal[at]):
            continue
        upright = 2 * signal[at] > signal[max(at - side, 0)] + signal[min(at + side, last)]
        sign = 1.0 if upright else -1.0
        best = at
        for near in range(max(at - reach, 0), min(at + reach, last) + 1):
            if sign * signal[near] > sign * signal[best]:
                best = near
        placed[number] = best
    return placed
