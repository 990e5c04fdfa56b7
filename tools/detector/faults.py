"""Augments a segment of ECG with the noise and faults of electrodes and front ends."""

from dataclasses import replace

import numpy as np
from scipy import signal as dsp

from beatline.analysis.shannon.slots import RATE_HZ
from beatline.ecg import Signal
from beatline.training.augment.distributions import log_uniform, random_curve
from tools.detector.segment import Rng, Segment, coloured_noise


def step_gain(segment: Segment, rng: Rng) -> Segment:
    at = int(rng.integers(len(segment.signal)))
    gain = 1 + (log_uniform(0.05, 8, rng) - 1) * _window(len(segment.signal), at, 1 << 30, ramp=10)
    signal = (segment.signal - segment.signal[at]) * gain
    return Segment(signal, segment.beats, _with_span(segment.unscored, at - 25, at + RATE_HZ))


def add_recorded_noise(segment: Segment, rng: Rng, noises: dict[str, Signal]) -> Segment:
    name = rng.choice(["em", "ma", "bw"], p=[0.7, 0.22, 0.08])
    recording = noises[name][:: rng.choice([1, -1])]
    length = len(segment.signal)
    at = np.arange(length) * log_uniform(0.8, 1.8, rng)  # sped up, it is more like a QRS
    start = int(rng.integers(len(recording) - 3 * length))
    noise = np.interp(at, np.arange(3 * length), recording[start : start + 3 * length])
    noise *= rng.choice([1, -1])
    if rng.random() < 0.6:
        start = int(rng.integers(length // 2))
        noise *= _window(length, start, start + int(rng.integers(2 * length)), ramp=25)
    return segment.with_noise(noise, log_uniform(0.07, 0.8, rng))


def add_tugs(segment: Segment, rng: Rng) -> Segment:
    """Pulls on an electrode, each a quick rise and a slower return: at random, or rhythmic."""
    length = len(segment.signal)
    stride = log_uniform(100, 700, rng)
    unevenness = rng.choice([0.05, 0.2, 0.8])
    steps = np.cumsum(stride * np.exp(rng.normal(0, unevenness, length // 50)))
    signal = np.zeros(length)
    for _ in range(int(rng.integers(2, 5))):
        at = steps + rng.uniform(0, stride) + rng.normal(0, 8, len(steps))
        at = at[(at >= 0) & (at < length)].astype(int)
        pulls = np.zeros(length)
        pulls[at] = rng.normal(rng.choice([1, 1, 0, -1]), 0.45, len(at))
        rise = dsp.windows.hann(int(rng.integers(7, 26)))
        tugs = dsp.lfilter(rise / rise.sum(), [1, -np.exp(-1 / log_uniform(5, 70, rng))], pulls)
        signal += tugs * log_uniform(0.5, 2, rng)
    sway = dsp.sosfilt(
        dsp.butter(2, rng.uniform(1, 5), fs=RATE_HZ, output="sos"), rng.normal(size=length)
    )
    signal += sway / np.std(sway) * rng.uniform(0.05, 0.4)
    signal += coloured_noise(length, rng) * rng.uniform(0.005, 0.03)
    signal *= _window(length, int(rng.integers(-length // 4, length // 2)), length, ramp=25)
    return segment.with_noise(signal, log_uniform(0.25, 2, rng))


def add_hiss(segment: Segment, rng: Rng) -> Segment:
    return segment.with_noise(
        coloured_noise(len(segment.signal), rng), log_uniform(0.01, 0.16, rng)
    )


def add_muscle(segment: Segment, rng: Rng) -> Segment:
    """The broad noise of tense muscles, steady or in bursts."""
    length = len(segment.signal)
    band_hz = [log_uniform(4, 25, rng), log_uniform(35, 110, rng)]
    sos = dsp.butter(1, band_hz, "bandpass", fs=RATE_HZ, output="sos")
    noise = np.asarray(dsp.sosfilt(sos, rng.normal(size=length)))
    noise *= random_curve(length, rng.choice([0.1, 0.3, 0.9]), log_uniform(0.2, 2, rng), rng)
    return segment.with_noise(noise / np.std(noise), log_uniform(0.05, 0.3, rng))


def add_mains(segment: Segment, rng: Rng) -> Segment:
    mains_hz = rng.choice([50, 60]) + rng.normal(0, 0.2)
    hum = np.sin(2 * np.pi * mains_hz / RATE_HZ * np.arange(len(segment.signal)))
    return replace(
        segment, signal=segment.signal + hum * segment.qrs_size * log_uniform(0.05, 1.5, rng)
    )


def add_artefact(segment: Segment, rng: Rng) -> Segment:
    """A burst, swing or plateau far larger than the ECG, often at the very start."""
    start = 0 if rng.random() < 0.3 else int(rng.integers(len(segment.signal)))
    stop = start + round(log_uniform(0.1, 6, rng) * RATE_HZ)
    length = len(segment.signal)
    swing = np.sin(2 * np.pi * rng.uniform(1, 15) / RATE_HZ * np.arange(length))
    shape = (coloured_noise(length, rng), swing, np.ones(length))[int(rng.integers(3))]
    artefact = shape * _window(length, start, stop, ramp=2) * log_uniform(1.5, 30, rng)
    signal = segment.signal + artefact * segment.qrs_size
    return replace(
        segment, signal=signal, unscored=_with_span(segment.unscored, start - 60, stop + 60)
    )


def band_limit(segment: Segment, rng: Rng) -> Segment:
    """A causal front end like the AD8232's."""
    band_hz = [log_uniform(0.3, 2.5, rng), rng.uniform(24, 50)]
    sos = dsp.butter(2, band_hz, "bandpass", fs=RATE_HZ, output="sos")
    signal = np.asarray(dsp.sosfilt(sos, segment.signal - segment.signal[0]))
    return replace(segment, signal=signal, beats=segment.beats + 2)


def clip(segment: Segment, rng: Rng) -> Segment:
    signal = np.asarray(dsp.lfilter([1, -1], [1, -0.99], segment.signal - segment.signal[0]))
    rail = segment.qrs_size * rng.uniform(0.35, 0.8)
    unscored = segment.unscored | (np.convolve(np.abs(signal) > rail, np.ones(41), "same") > 25)
    return replace(segment, signal=np.clip(signal, -rail, rail), unscored=unscored)


def drop_out(segment: Segment, rng: Rng) -> Segment:
    start = 0 if rng.random() < 0.5 else int(rng.integers(len(segment.signal)))
    stop = start + round(log_uniform(0.3, 10, rng) * RATE_HZ)
    signal = segment.signal.copy()
    signal[start:stop] = np.nan if rng.random() < 0.6 else np.median(signal)
    beats = segment.beats[(segment.beats < start) | (segment.beats >= stop)]
    unscored = _with_span(
        _with_span(segment.unscored, start - 15, start + 15), stop - 15, stop + 15
    )
    return Segment(signal, beats, unscored)


def _window(length: int, start: int, stop: int, *, ramp: int) -> Signal:
    index = np.arange(length)
    return np.clip(np.minimum(index - start, stop - index) / ramp, 0, 1)


def _with_span(mask: np.ndarray, start: int, stop: int) -> np.ndarray:
    index = np.arange(len(mask))
    return mask | ((index >= start) & (index < stop))
