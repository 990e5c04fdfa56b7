"""Augmentation with wide beats and tall T waves. Each function edits a window in place.

A wide, smooth QRS can have the very shape of a tall T wave. Only its place in the rhythm tells
them apart, so the network must meet both.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from beatline.analysis.lstm.classes import NETWORK_HZ
from beatline.ecg import Signal
from beatline.training.augment.beats import runs
from beatline.training.augment.distributions import log_uniform
from beatline.training.labels import (
    AFTER_PEAK,
    BEFORE_PEAK,
    IS_NONE,
    IS_P,
    IS_QRS,
    IS_T,
    UNKNOWN,
    Labels,
)

_DOUBT = 3  # samples about a made-up bound that teach nothing: the cardiologists' marks set those
# Real wide complexes begin and end in slurs, which made-up ones must not teach to leave out.
_SLUR_BEFORE, _SLUR_AFTER = round(0.024 * NETWORK_HZ), round(0.048 * NETWORK_HZ)
_LONGEST_QT = round(0.65 * NETWORK_HZ)
_LONGEST_PR = round(0.3 * NETWORK_HZ)


class _Beat(NamedTuple):
    """From the QRS's onset to the T wave's end."""

    signal: Signal
    labels: Labels


def add_ectopic_beats(signal: Signal, labels: Labels, rng: Generator) -> None:
    """Put an early, wide beat in place of some beats, up to every other one."""
    onsets, share = runs(labels, IS_QRS)[:, 0], rng.choice([0.4, 1.0])
    beat, coupling = _wide_beat(rng, log_uniform(0.5, 2.5, rng)), rng.uniform(0.45, 1.0)
    for last, onset in list(pairwise(onsets))[rng.integers(2) :: 2]:
        early = max(round(coupling * (onset - last)), round(0.32 * NETWORK_HZ))
        if early <= onset - last and rng.random() < share and _erase_beat(signal, labels, onset):
            _erase_p_wave(signal, labels, onset)
            _lay(signal, labels, last + early, beat)


def widen_every_beat(signal: Signal, labels: Labels, rng: Generator) -> None:
    """Widen every QRS, as in a bundle-branch block."""
    onsets = runs(labels, IS_QRS)[:, 0]
    beat = _wide_beat(rng, log_uniform(0.6, 2, rng), np.diff(onsets).min(initial=NETWORK_HZ))
    for onset in onsets:
        if _erase_beat(signal, labels, onset):
            _lay(signal, labels, onset, beat)


def add_ventricular_run(signal: Signal, labels: Labels, rng: Generator) -> None:
    """Wide beats at 70 to 230 bpm in place of the heart's own, for a while or throughout."""
    # Cutting just before a QRS leaves no half of a wave behind.
    cuts = np.array([0, *np.maximum(runs(labels, IS_QRS)[:, 0] - _DOUBT, 1), len(signal)])
    start, stop = cuts[np.sort(rng.choice(len(cuts), 2, replace=False))]
    if rng.random() < 0.3 or stop - start < NETWORK_HZ:
        start, stop = 0, len(signal)
    rr = 60 * NETWORK_HZ / log_uniform(70, 230, rng)
    beat, unevenness = _wide_beat(rng, log_uniform(0.6, 2.5, rng), rr), rng.uniform(0, 0.05)
    _erase(signal, labels, start, stop)
    at = start or -rng.uniform(0, rr)
    while at < (stop - len(beat.signal) if stop < len(signal) else stop):
        _lay(signal, labels, round(at), beat._replace(signal=beat.signal * rng.normal(1, 0.06)))
        at += rr * rng.normal(1, unevenness)


def peak_t_waves(signal: Signal, labels: Labels, rng: Generator) -> None:
    """Raise the T waves, up to twice the height of the QRS."""
    peaks, ends = runs(np.where(labels == IS_T | AFTER_PEAK, IS_T, 0).astype(np.uint8), IS_T).T
    whole = ends < len(signal)
    if whole.any():
        sigma = max(float(np.median((ends - peaks)[whole])) / 2.4, 0.032 * NETWORK_HZ)
        sign = np.sign(np.median(signal[peaks[whole]] - signal[ends[whole]]))
        distance = (np.arange(len(signal))[:, None] - peaks) / sigma
        signal += sign * log_uniform(0.5, 2, rng) * np.exp(-0.5 * distance**2).sum(axis=1)


def _wide_beat(rng: Generator, size: float, room: float = _LONGEST_QT) -> _Beat:
    """A QRS of 110 to 220 ms with one lobe or two, and a T wave that mostly points away."""
    width = min(rng.uniform(0.11, 0.22) * NETWORK_HZ, 0.6 * room)
    t_off = min(width + rng.uniform(0.18, 0.36) * NETWORK_HZ, 1.05 * room)
    t_peak = t_off - min(rng.uniform(0.07, 0.14) * NETWORK_HZ, 0.55 * (t_off - width))
    t_on = max(t_peak - rng.uniform(1, 2) * (t_off - t_peak), width - 2 * _DOUBT)
    at = np.arange(round(t_off) + _DOUBT)

    qrs = _lobe(at, 0, rng.uniform(0.38, 0.62) * width, width)
    if rng.random() < 0.55:
        first, second = rng.permutation([1, rng.uniform(-1, 0.9)])
        qrs = first * _lobe(at, 0, rng.uniform(0.2, 0.4) * width, rng.uniform(0.55, 0.8) * width)
        qrs += second * _lobe(at, rng.uniform(0.2, 0.45) * width, 0.68 * width, width)
    t_height = rng.uniform(0.12, 0.65) * (-1 if rng.random() < 0.9 else 0.6)
    signal = qrs / np.ptp(qrs) + t_height * _lobe(at, t_on, t_peak, t_off)

    labels = np.select(
        [
            at < _DOUBT,
            at < width - _DOUBT,
            at < width + _SLUR_AFTER,
            at < (t_on + t_peak) / 2,
            at < t_peak,
            at < t_off - 2 * _DOUBT,
        ],
        [IS_NONE | IS_QRS, IS_QRS, UNKNOWN, IS_NONE | IS_T, IS_T | BEFORE_PEAK, IS_T | AFTER_PEAK],
        IS_NONE | IS_T,
    )
    return _Beat(rng.choice([-1, 1]) * size * signal, labels.astype(np.uint8))


def _lobe(at: np.ndarray, on: float, peak: float, off: float) -> Signal:
    """Two halves of Gaussians, which have fallen to 4 % at `on` and `off`."""
    distance = 2.5 * (at - peak) / np.where(at < peak, peak - on, off - peak)
    return np.maximum(np.exp(-0.5 * distance**2) - 0.04, 0)


def _lay(signal: Signal, labels: Labels, at: int, beat: _Beat) -> None:
    part = slice(max(0, -at), max(0, len(signal) - at))
    where = slice(max(0, at), max(0, at + len(beat.signal)))
    signal[where] += beat.signal[part]
    new, old = beat.labels[part], labels[where]
    labels[where] = np.where((new == IS_QRS) | (old == IS_NONE), new, (new | old) & UNKNOWN)
    slur = labels[max(0, at - _SLUR_BEFORE) : max(0, at)]
    slur[:] = (slur | IS_QRS) & UNKNOWN


def _erase_beat(signal: Signal, labels: Labels, onset: int) -> bool:
    """Take out a QRS with its T wave, if the end of that is marked."""
    ends = runs(labels, IS_T)[:, 1]
    ends = ends[(ends > onset) & (ends < onset + _LONGEST_QT)]
    if len(ends):
        _erase(signal, labels, max(0, onset - 2), ends[0] + 4)
    return len(ends) > 0


def _erase_p_wave(signal: Signal, labels: Labels, qrs_onset: int) -> None:
    for start, stop in runs(labels, IS_P):
        if 0 < qrs_onset - start < _LONGEST_PR:
            _erase(signal, labels, start, stop)


def _erase(signal: Signal, labels: Labels, start: int, stop: int) -> None:
    """Leave a line with the window's own finest noise, as a smooth one would betray the edit."""
    bends = np.diff(signal, 2, prepend=signal[0], append=signal[-1]) / 3
    limit = 2 * np.median(np.abs(bends))
    erased = signal[start:stop]
    erased[:] = np.linspace(erased[0], erased[-1], len(erased))
    erased += bends[::-1][start:stop].clip(-limit, limit)
    labels[start:stop] = IS_NONE
