"""Augments an ECG with other leads, rates, wave sizes and rhythms."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy.ndimage import binary_dilation

from beatline.analysis.lstm.classes import NETWORK_HZ, STEP
from beatline.analysis.lstm.features import beat_size
from beatline.ecg import Signal
from beatline.training.augment import atria, ventricles
from beatline.training.augment.beats import EASING, Phase, eased, lift, phases, runs
from beatline.training.augment.distributions import log_uniform
from beatline.training.augment.timing import retimed_window
from beatline.training.corpus import Example
from beatline.training.labels import IS_P, IS_QRS, IS_T, UNKNOWN, Labels


def draw_heart(example: Example, centre: int, length: int, rng: Generator) -> tuple[Signal, Labels]:
    """A window at NETWORK_HZ from about sample `centre` of an example, with beats of size 1."""
    rhythm = _RHYTHMS[int(rng.choice(len(_RHYTHMS), p=[each.share for each in _RHYTHMS]))]
    reach = 2 * STEP * length  # enough for the fastest playing
    stretch = slice(max(0, centre - reach), centre + reach)
    signal, labels = retimed_window(
        _turned_lead(example, stretch, rng),
        example.labels[stretch],
        centre - stretch.start,
        length,
        rng,
        irregular=rng.random() < rhythm.chance_of_irregular,
        hurried=rng.random() < rhythm.chance_of_hurry,
    )
    signal -= np.median(signal)
    signal /= beat_size(signal[None])[0]
    if rng.random() < 0.4:
        _resize_waves(signal, labels, rng)
    if rhythm.impose:
        rhythm.impose(signal, labels, rng)
    return signal, labels


def _turned_lead(example: Example, stretch: slice, rng: Generator) -> Signal:
    """The lead as electrodes in slightly other places would give it."""
    if not example.other_leads or rng.random() < 0.4:
        return example.signal[stretch]
    other = example.other_leads[int(rng.integers(len(example.other_leads)))]
    angle = rng.normal(0, example.mixing_rad)
    return np.cos(angle) * example.signal[stretch] + np.sin(angle) * other[stretch]


def _resize_waves(signal: Signal, labels: Labels, rng: Generator) -> None:
    """Make the P waves or the T waves smaller or larger, and at times turn them over."""
    onsets = runs(labels, IS_QRS)[:, 0]
    if len(onsets) < 2:
        return
    level = np.interp(np.arange(len(signal)), onsets, signal[onsets])
    atrial = binary_dilation(labels & UNKNOWN == IS_P, iterations=EASING // 2)
    for where in (atrial, np.isin(phases(labels), [Phase.ST_T, Phase.DIASTOLE])):
        if rng.random() < 0.5:
            factor = log_uniform(0.3, 2.2, rng) * rng.choice([1, 1, -1])
            signal[:] = level + (signal - level) * eased(where, factor)


def _block_beats(signal: Signal, labels: Labels, rng: Generator) -> None:
    """Erase some QRS complexes with their T waves and leave the P waves, as in heart block."""
    t_ends = runs(labels, IS_T)[:, 1]
    for start, _ in runs(labels, IS_QRS):
        ends = t_ends[(t_ends > start) & (t_ends < start + 0.6 * NETWORK_HZ)]
        if len(ends) and rng.random() < 0.35:
            lift(signal, labels, start - 2, ends[0] + 4, smoothing=1)


def _pace(signal: Signal, labels: Labels, rng: Generator) -> None:
    """Add a pacemaker's spike just before each QRS, of which it is no part."""
    atria.remove_p_waves(signal, labels, rng.choice([0.0, 1.0]), rng)
    spikes = runs(labels, IS_QRS)[:, 0] - rng.integers(2, 8)
    spikes = spikes[spikes > 0]
    heights = rng.choice([-1, 1]) * log_uniform(0.2, 5, rng) * rng.uniform(0.6, 1, len(spikes))
    for offset, share in enumerate((rng.uniform(-0.2, 0.6), 1, rng.uniform(-0.3, 0.6)), start=-1):
        signal[spikes + offset] += share * heights


def _lose_p_waves(signal: Signal, labels: Labels, rng: Generator) -> None:
    atria.remove_p_waves(signal, labels, rng.choice([0.3, 1.0]), rng)


class _Rhythm(NamedTuple):
    share: float
    impose: Callable[[Signal, Labels, Generator], None] | None
    chance_of_irregular: float
    chance_of_hurry: float = 0.0


# Sinus rhythm is irregular or fast at times, so that neither alone proves anything.
_RHYTHMS = (
    _Rhythm(0.53, None, 0.08, 0.06),
    _Rhythm(0.12, atria.delay_conduction, 0.25),
    _Rhythm(0.05, atria.fibrillate, 1.0, 0.2),
    _Rhythm(0.07, atria.flutter, 0.35, 0.55),
    _Rhythm(0.06, _block_beats, 0.05),
    _Rhythm(0.03, atria.dissociate, 0.0),
    _Rhythm(0.02, _pace, 0.0),
    _Rhythm(0.03, _lose_p_waves, 0.05, 0.5),
    _Rhythm(0.03, ventricles.add_ectopic_beats, 0.05),
    _Rhythm(0.02, ventricles.widen_every_beat, 0.2),
    _Rhythm(0.02, ventricles.add_ventricular_run, 0.0),
    _Rhythm(0.02, ventricles.peak_t_waves, 0.1),
)
