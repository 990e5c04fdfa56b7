"""Augmentation with other atrial rhythms. Each function edits a window in place."""

import numpy as np
from numpy.random import Generator

from beatline.analysis.lstm.classes import NETWORK_HZ
from beatline.ecg import Signal
from beatline.training.augment.beats import lift, runs
from beatline.training.augment.distributions import log_uniform, random_curve
from beatline.training.labels import IS_NONE, IS_P, IS_QRS, IS_T, UNKNOWN, Labels

_VISIBLE = 0.02  # a smaller P wave was marked with the help of other leads
_LONGEST_DELAY = round(0.25 * NETWORK_HZ)
_DEEPEST_IN_T = round(0.06 * NETWORK_HZ)


def fibrillate(signal: Signal, labels: Labels, rng: Generator) -> None:
    """Put a sawtooth of 4 to 9 Hz, whose rate and size wander, in place of the P waves."""
    remove_p_waves(signal, labels, 1.0, rng)
    hz = rng.uniform(4, 9) * random_curve(len(signal), 0.15, 0.25, rng)
    waves = sawtooth(np.cumsum(hz) / NETWORK_HZ, rng)
    signal += log_uniform(0.004, 0.08, rng) * random_curve(len(signal), 0.5, 0.25, rng) * waves


def flutter(signal: Signal, labels: Labels, rng: Generator) -> None:
    """Add 200 to 340 waves a minute: a sawtooth, up to as tall as the QRS, or bumps like P."""
    remove_p_waves(signal, labels, 1.0, rng)
    cycles = np.arange(len(signal)) * rng.uniform(3.3, 5.7) / NETWORK_HZ
    onsets = runs(labels, IS_QRS)[:, 0]
    if len(onsets) > 1 and rng.random() < 0.6:  # each QRS follows a flutter wave, as it would a P
        between = np.diff(cycles[onsets])
        slips = np.cumsum([0, *(np.rint(between) - between)])
        cycles += np.interp(np.arange(len(signal)), onsets, slips)
    if rng.random() < 0.6:
        waves = log_uniform(0.02, 0.6, rng) * sawtooth(cycles, rng)
    else:
        waves = log_uniform(0.04, 0.35, rng) * bumps(cycles, rng)
    signal += random_curve(len(signal), 0.1, 0.5, rng) * waves


def remove_p_waves(signal: Signal, labels: Labels, share: float, rng: Generator) -> None:
    """Erase some P waves or all, so that the network does not place them by habit."""
    for start, stop in runs(labels, IS_P):
        if rng.random() < share:
            lift(signal, labels, start, stop)


def delay_conduction(signal: Signal, labels: Labels, rng: Generator) -> None:
    """Move the P waves away from their QRS, at most onto the end of the T wave before."""
    if not _p_waves_show(signal, labels):
        return
    delay = rng.integers(4, _LONGEST_DELAY)
    overlap = rng.integers(-_DEEPEST_IN_T // 2, _DEEPEST_IN_T)
    t_ends = runs(labels, IS_T)[:, 1]
    for start, stop in runs(labels, IS_P):
        earliest = t_ends[t_ends <= start].max(initial=0) - overlap
        moved = np.clip(max(start - delay, earliest), 0, start)
        marks = labels[start:stop].copy()
        wave = lift(signal, labels, start, stop)
        signal[moved : moved + len(wave)] += wave
        onto = labels[moved : moved + len(wave)]
        onto[:] = np.where((onto == IS_QRS) | (onto == UNKNOWN), onto, marks)


def dissociate(signal: Signal, labels: Labels, rng: Generator) -> None:
    """Let the atria keep a rate of their own, as in complete block."""
    if not _p_waves_show(signal, labels):
        return
    p_waves = [
        (labels[start:stop].copy(), lift(signal, labels, start, stop))
        for start, stop in runs(labels, IS_P)
    ]
    marks, wave = p_waves[len(p_waves) // 2]
    period = round(rng.uniform(0.55, 1.1) * NETWORK_HZ)
    for start in range(rng.integers(period), len(signal) - len(wave), period):
        signal[start : start + len(wave)] += wave
        onto = labels[start : start + len(wave)]
        # One that touches a QRS or a T wave may be marked or not.
        onto[:] = marks if np.all(onto == IS_NONE) else np.where(onto & IS_NONE, onto | IS_P, onto)


def _p_waves_show(signal: Signal, labels: Labels) -> bool:
    sizes = [np.ptp(signal[start:stop]) for start, stop in runs(labels, IS_P)]
    return bool(sizes and np.median(sizes) > _VISIBLE)


def sawtooth(cycles: Signal, rng: Generator) -> Signal:
    """A sawtooth about 1 in size, with a shape that differs from one draw to the next."""
    phase = 2 * np.pi * (rng.random() + cycles)
    overtones = [
        rng.uniform(0, 1 / order) * np.sin(order * phase + rng.uniform(0, 2 * np.pi))
        for order in (2, 3)
    ]
    return np.sin(phase) + sum(overtones)


def bumps(cycles: Signal, rng: Generator) -> Signal:
    """A bump in each cycle, of height 1 and either sign, with a level line between."""
    from_peak = (rng.random() + cycles) % 1 - 0.5
    return rng.choice([-1, 1]) * np.exp(-0.5 * (from_peak / rng.uniform(0.06, 0.16)) ** 2)
