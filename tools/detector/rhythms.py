"""Augments a segment of ECG with other heart rates, ectopic beats, other waves and pauses."""

from dataclasses import replace

import numpy as np
from scipy import signal as dsp

from beatline.analysis.shannon.slots import RATE_HZ
from beatline.ecg import Signal
from beatline.training.augment.distributions import log_uniform
from beatline.training.augment.instruments import undulation
from tools.detector.segment import Rng, Segment, coloured_noise


def cancel_qrs(lead: Segment, other: Segment, rng: Rng) -> Segment:
    """Subtract another lead so that the QRS nearly cancels, while the noise stays.

    This imitates a lead at right angles to the QRS axis, as III and aVL often are.
    """
    around = np.clip(lead.beats[:, None] + np.arange(-10, 11), 0, len(lead.signal) - 1)
    own, others = (np.diff(segment.signal[around]).ravel() for segment in (lead, other))
    shared = own @ others / max(others @ others, np.finfo(float).tiny)
    return replace(lead, signal=lead.signal - rng.uniform(0.4, 1) * shared * other.signal)


def retime(segment: Segment, rng: Rng, fastest_bpm: float = 260) -> Segment:
    """The same beats at another rate, steady or fibrillating, which may change midway."""
    count = len(segment.beats)
    rr = np.full(count, 60 * RATE_HZ / log_uniform(28, fastest_bpm, rng))
    if rng.random() < 0.4:
        rr[rng.integers(count) :] = 60 * RATE_HZ / log_uniform(40, 0.85 * fastest_bpm, rng)
    rr = np.maximum(rr * np.exp(rng.normal(0, rng.choice([0.01, 0.05, 0.25]), count)), 57)
    beats = np.cumsum(rr).astype(np.int64)
    signal = rng.normal(0, segment.qrs_size * log_uniform(0.001, 0.02, rng), beats[-1] + 150)
    before = np.minimum(0.35 * np.diff(segment.beats, prepend=segment.beats[0] - 200), 60)
    after = np.minimum(0.65 * np.diff(segment.beats, append=segment.beats[-1] + 200), 125)
    for old, new, lead, tail, gap in zip(segment.beats, beats, before, after, rr, strict=True):
        _paste_beat(signal, new, segment.signal, old, min(lead, 0.5 * gap), tail, 0.8 * gap)
    return Segment(signal, beats, np.full(len(signal), segment.unscored.any()))


def add_beats(segment: Segment, donor: Segment, rng: Rng) -> Segment:
    """Insert beats from `donor` as early ectopic beats, alone or in runs."""
    first = rng.integers(max(1, len(donor.beats) - 8))
    donor = replace(donor, beats=donor.beats[first : first + 8])
    if len(donor.beats) < 4 or donor.unscored[donor.beats].any():
        return segment
    gain = rng.choice([1, -1]) * log_uniform(0.45, 3.5, rng) * segment.qrs_size / donor.qrs_size
    share, run_chance = rng.choice([0.05, 0.2, 0.6]), rng.choice([0, 0.3])
    coupling = rng.uniform(0.45, 0.95)
    for index in np.flatnonzero(rng.random(len(segment.beats) - 1) < share)[::-1]:
        rr = int(segment.beats[index + 1] - segment.beats[index])
        if not 120 < rr < 450:
            continue
        count = round(log_uniform(2, 30, rng)) if rng.random() < run_chance else 1
        early = round(max(70, rr * coupling * rng.uniform(0.9, 1.1)))
        run_rr = int(rng.integers(65, 130))
        beats = early + np.cumsum([0, *(run_rr + rng.integers(-5, 6, count - 1))])
        added = beats[-1] + rng.choice([0, rr - early])  # with or without a compensatory pause
        at = segment.beats[index] + round(0.62 * rr)
        quiet = segment.signal[at] + rng.normal(0, 0.005 * segment.qrs_size, added)
        signal = np.insert(segment.signal, at, quiet)
        beats += segment.beats[index]
        for beat in beats:
            source = donor.beats[rng.integers(1, len(donor.beats) - 1)]
            around = gain * donor.signal[max(0, source - RATE_HZ) : source + RATE_HZ]
            _paste_beat(signal, beat, around, min(source, RATE_HZ), 32, 110, run_rr + 10)
        later = np.where(segment.beats > at, segment.beats + added, segment.beats)
        unscored = np.insert(segment.unscored, at, np.full(added, segment.unscored[at]))
        segment = Segment(signal, np.sort(np.append(later, beats)), unscored)
    return segment


def enlarge_p_waves(segment: Segment, rng: Rng) -> Segment:
    impulses = np.zeros(len(segment.signal))
    pr = round(log_uniform(35, 100, rng))
    conducted = segment.beats[np.diff(segment.beats, prepend=-RATE_HZ) > 85 + pr]
    impulses[np.clip(conducted - pr, 0, len(impulses) - 1)] = 1
    wave = dsp.windows.gaussian(41, rng.uniform(3.5, 7)) * rng.uniform(-0.65, 0.65)
    return replace(
        segment, signal=segment.signal + np.convolve(impulses, wave, "same") * segment.qrs_size
    )


def enlarge_t_waves(segment: Segment, rng: Rng) -> Segment:
    """Peaked T waves, up to twice as tall as the QRS, where the rate leaves room for them."""
    rr = np.median(np.diff(segment.beats))
    if rr < 125 or len(segment.signal) < 200:
        return segment
    impulses = np.zeros(len(segment.signal))
    after = round(rng.uniform(0.23, 0.33) * np.sqrt(min(rr, 350) * RATE_HZ))
    impulses[np.clip(segment.beats + after, 0, len(impulses) - 1)] = 1
    wave = dsp.windows.gaussian(121, rng.uniform(9, 15)) * rng.uniform(-1.6, 1.6)
    return segment.with_noise(np.convolve(impulses, wave, "same"), 1)


def widen(segment: Segment, rng: Rng) -> Segment:
    """Blunt the QRS complexes, as slow conduction does."""
    blur = dsp.windows.gaussian(31, rng.uniform(1, 4.5))
    blunt = np.convolve(segment.signal - segment.signal[0], blur / blur.sum(), "same")
    made = replace(segment, signal=blunt)
    hiss = rng.normal(0, made.qrs_size * log_uniform(0.002, 0.02, rng), len(blunt))
    return replace(segment, signal=blunt + hiss)


def stretch(segment: Segment, rng: Rng) -> Segment:
    speed = log_uniform(0.72, 1.35, rng)
    speed = min(speed, max(1.0, np.median(np.diff(segment.beats)) / 58))
    at = np.arange(0, len(segment.signal) - 1, speed)
    signal = np.interp(at, np.arange(len(segment.signal)), segment.signal)
    beats = np.rint(segment.beats / speed).astype(np.int64)
    return Segment(signal, beats, segment.unscored[at.astype(int)])


def pause(segment: Segment, rng: Rng) -> Segment:
    """Asystole of 2 to 12 s between two beats, with a little noise and sometimes P waves."""
    length = round(rng.uniform(2, 12) * RATE_HZ)
    noise = coloured_noise(length, rng) * log_uniform(0.0005, 0.035, rng)
    return _interrupted(segment, noise + (rng.random() < 0.75) * _p_waves(length, rng), rng)


def block_completely(segment: Segment, rng: Rng) -> Segment:
    """Slow beats, and P waves that keep a rate of their own."""
    slow = retime(segment, rng, fastest_bpm=50)
    return slow.with_noise(_p_waves(len(slow.signal), rng), 1)


def _p_waves(length: int, rng: Rng) -> Signal:
    phase = np.arange(length) % rng.integers(130, 260) - 90.0
    wave = np.exp(-0.5 * (phase / rng.uniform(4, 7)) ** 2)
    return rng.choice([1, -1]) * rng.uniform(0.03, 0.2) * wave


def undulate(segment: Segment, rng: Rng) -> Segment:
    """Large waves with no QRS, as in ventricular fibrillation."""
    return _interrupted(segment, undulation(round(rng.uniform(2, 12) * RATE_HZ), rng), rng)


def _interrupted(segment: Segment, insert: Signal, rng: Rng) -> Segment:
    index = rng.integers(len(segment.beats) - 1)
    at = round(0.35 * segment.beats[index] + 0.65 * segment.beats[index + 1])
    return Segment(
        np.insert(segment.signal, at, segment.signal[at] + insert * segment.qrs_size),
        np.where(segment.beats > at, segment.beats + len(insert), segment.beats),
        np.insert(segment.unscored, at, np.zeros(len(insert), bool)),
    )


def _paste_beat(
    signal: Signal, at: int, source: Signal, peak: int, before: float, after: float, room: float
) -> None:
    """Add the beat at `source[peak]` to `signal[at]`, compressing its T wave to fit `room`."""
    offsets = np.arange(-int(min(before, at)), int(min(after, room, len(signal) - at)))
    hurried = np.where(offsets > 15, 15 + (offsets - 15) * max(1.0, after / room), offsets)
    start = max(0, peak - RATE_HZ)
    around = source[start : peak + RATE_HZ]
    beat = np.interp(peak - start + hurried, np.arange(len(around)), around)
    if len(beat) > 8:
        beat -= np.linspace(beat[0], beat[-1], len(beat))
        signal[at + offsets] += beat * dsp.windows.tukey(len(beat), 0.15)
