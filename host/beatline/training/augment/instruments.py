"""Augmentation with noise, a narrow band and a coarse ADC."""

from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.random import Generator
from scipy.ndimage import gaussian_filter1d
from scipy.signal import butter, lfilter

from beatline.analysis.lstm.classes import NETWORK_HZ, STEP
from beatline.ecg import Signal
from beatline.training.augment.distributions import log_uniform, random_curve
from beatline.training.labels import IS_NONE, Labels


def degrade(
    signal: Signal, labels: Labels, noise: Sequence[Signal], rng: Generator
) -> tuple[Signal, Labels]:
    """Add an instrument's faults to a window whose beats have size 1. `noise` is at WORK_HZ."""
    signal, labels = signal * rng.choice([-1, 1]), labels.copy()
    if rng.random() < 0.3:
        signal *= random_curve(len(signal), 0.35, 2.0, rng)  # the features cancel a steady gain
    if rng.random() < 0.08:
        _interrupt(signal, labels, noise, rng)
    if noise and rng.random() < 0.35:
        signal += log_uniform(0.01, 0.15, rng) * _recorded_noise(noise, len(signal), rng)
    if rng.random() < 0.2:
        signal += rng.normal(0, log_uniform(0.002, 0.03, rng), len(signal))
    if rng.random() < 0.15:
        blurred = gaussian_filter1d(signal, log_uniform(0.7, 4, rng))
        signal += rng.uniform(-0.7, 0.9) * (blurred - signal)  # sharper or duller
    if rng.random() < 0.15:
        signal = through_ad8232(signal)
    if rng.random() < 0.1:
        count = 1 / log_uniform(25, 200, rng)
        signal = np.rint(signal / count) * count
    return signal, labels


def _recorded_noise(noise: Sequence[Signal], length: int, rng: Generator) -> Signal:
    channel = noise[int(rng.integers(len(noise)))]
    start = rng.integers(len(channel) - STEP * length)
    piece = channel[start : start + STEP * length : STEP]
    return rng.choice([-1, 1]) * (piece - piece.mean()) / piece.std()


def _interrupt(signal: Signal, labels: Labels, noise: Sequence[Signal], rng: Generator) -> None:
    """Put silence, noise or waves with no QRS in place of the heart, for a while or throughout."""
    length = len(signal)
    start, stop = np.sort(np.clip(rng.integers(-length // 2, 3 * length // 2, 2), 0, length))
    stand_in = rng.normal(0, 1, length)
    if rng.random() < 0.25:
        stand_in = undulation(length, rng)
    elif noise and rng.random() < 0.8:
        stand_in = _recorded_noise(noise, length, rng) + log_uniform(0.01, 1, rng) * stand_in
    size = log_uniform(0.0005, 0.02, rng) if rng.random() < 0.5 else log_uniform(0.3, 8, rng)
    signal[start:stop] = size * stand_in[start:stop]
    labels[start:stop] = IS_NONE


def undulation(length: int, rng: Generator) -> Signal:
    """A steady tremor, or the wandering waves of ventricular fibrillation."""
    if rng.random() < 0.3:
        return np.sin(2 * np.pi * log_uniform(4, 20, rng) * np.arange(length) / NETWORK_HZ)
    hz = rng.uniform(3.5, 7) * random_curve(length, 0.2, log_uniform(0.15, 1.5, rng), rng)
    size = 0.5 * random_curve(length, 0.4, log_uniform(0.15, 1.5, rng), rng)
    return size * np.sin(2 * np.pi * np.cumsum(hz) / NETWORK_HZ)


def through_ad8232(signal: Signal) -> Signal:
    """The causal 0.5 to 40 Hz band of an AD8232 monitor circuit, less its one sample of delay."""
    passed = np.asarray(lfilter(*_ad8232_band(), signal - signal[0]))
    return np.append(passed[1:], passed[-1])


@cache
def _ad8232_band() -> tuple[Signal, Signal]:
    return butter(2, [0.5, 40], "bandpass", fs=NETWORK_HZ)
