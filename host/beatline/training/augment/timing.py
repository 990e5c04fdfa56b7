"""Augmentation with other heart rates, other intervals and irregular timing."""

import numpy as np
from numpy.random import Generator

from beatline.analysis.lstm.classes import STEP
from beatline.ecg import Signal
from beatline.training.augment.beats import EASING, Phase, eased, phases
from beatline.training.augment.distributions import log_uniform
from beatline.training.labels import IS_QRS, UNKNOWN, Labels

_PHASE_STRETCH = {  # how often, and by the least and the greatest factor
    Phase.PR: (0.15, 0.75, 1.7),
    Phase.QRS: (0.15, 0.8, 1.7),
    Phase.ST_T: (0.25, 0.65, 1.7),
    Phase.DIASTOLE: (0.3, 0.2, 1.6),
}
_HURRY = {Phase.PR: (0.7, 1.0), Phase.ST_T: (0.6, 0.9), Phase.DIASTOLE: (0.05, 0.3)}


def retimed_window(
    signal: Signal,
    labels: Labels,
    centre: int,
    length: int,
    rng: Generator,
    *,
    irregular: bool,
    hurried: bool = False,
) -> tuple[Signal, Labels]:
    """A window at NETWORK_HZ from about sample `centre` of a stretch at WORK_HZ."""
    clock = np.cumsum(_durations(labels, rng, irregular=irregular, hurried=hurried))
    start = np.clip(clock[centre] - length / 2, 0, max(0, clock[-1] - length))
    ticks = start + rng.random() + np.arange(length)
    position = np.interp(ticks, clock, np.arange(len(signal)))
    cut_labels = np.where(ticks < clock[-1], labels[position.astype(int)], UNKNOWN)
    return np.interp(position, np.arange(len(signal)), signal), cut_labels.astype(np.uint8)


def _durations(labels: Labels, rng: Generator, *, irregular: bool, hurried: bool) -> Signal:
    """How long each sample is to last, in the network's samples."""
    speed = log_uniform(0.65, 1.6, rng) if rng.random() < 0.25 else log_uniform(0.9, 1.1, rng)
    durations = np.full(len(labels), 1 / (STEP * speed))
    phase_of = phases(labels)
    if hurried:  # at a fast rate diastole shortens, and the QRS does not
        for phase, factors in _HURRY.items():
            durations *= eased(phase_of == phase, log_uniform(*factors, rng), EASING * STEP)
    for phase, (chance, least, most) in _PHASE_STRETCH.items():
        if rng.random() < chance:
            durations *= eased(phase_of == phase, log_uniform(least, most, rng), EASING * STEP)
    if irregular:
        beat = np.cumsum(np.diff(labels == IS_QRS, prepend=False)) // 2
        factors = np.exp(rng.uniform(np.log(0.2), np.log(1.8), beat[-1] + 1))
        durations *= eased(phase_of == Phase.DIASTOLE, factors[beat], EASING * STEP)
    return durations
