"""Gives a scene another heart: other rates, ectopic beats, other waves and pauses."""

from dataclasses import replace

import numpy as np
from scipy import signal as dsp

from beatline.analysis.shannon.slots import RATE_HZ
from beatline.ecg import Signal
from beatline.training.augment.chance import log_uniform
from beatline.training.augment.instruments import undulation
from tools.detector.scene import Rng, Scene, coloured_noise


def turn(lead: Scene, other: Scene, rng: Rng) -> Scene:
    """A lead nearly across the QRS's axis, as III and aVL often are: small beats, all the noise."""
    around = np.clip(lead.beats[:, None] + np.arange(-10, 11), 0, len(lead.signal) - 1)
    own, others = (np.diff(scene.signal[around]).ravel() for scene in (lead, other))
    shared = own @ others / max(others @ others, np.finfo(float).tiny)
    return replace(lead, signal=lead.signal - rng.uniform(0.4, 1) * shared * other.signal)


def retime(scene: Scene, rng: Rng, fastest_bpm: float = 260) -> Scene:
    """The same beats at another rate, steady or fibrillating, which may change midway."""
    count = len(scene.beats)
    rr = np.full(count, 60 * RATE_HZ / log_uniform(28, fastest_bpm, rng))
    if rng.random() < 0.4:
        rr[rng.integers(count) :] = 60 * RATE_HZ / log_uniform(40, 0.85 * fastest_bpm, rng)
    rr = np.maximum(rr * np.exp(rng.normal(0, rng.choice([0.01, 0.05, 0.25]), count)), 57)
    beats = np.cumsum(rr).astype(np.int64)
    signal = rng.normal(0, scene.qrs_size * log_uniform(0.001, 0.02, rng), beats[-1] + 150)
    before = np.minimum(0.35 * np.diff(scene.beats, prepend=scene.beats[0] - 200), 60)
    after = np.minimum(0.65 * np.diff(scene.beats, append=scene.beats[-1] + 200), 125)
    for old, new, lead, tail, gap in zip(scene.beats, beats, before, after, rr, strict=True):
        _lay_beat(signal, new, scene.signal, old, min(lead, 0.5 * gap), tail, 0.8 * gap)
    return Scene(signal, beats, np.full(len(signal), scene.unscored.any()))


def add_beats(scene: Scene, donor: Scene, rng: Rng) -> Scene:
    """Put another heart's beats between this one's: early, alone or in runs."""
    first = rng.integers(max(1, len(donor.beats) - 8))
    donor = replace(donor, beats=donor.beats[first : first + 8])
    if len(donor.beats) < 4 or donor.unscored[donor.beats].any():
        return scene
    gain = rng.choice([1, -1]) * log_uniform(0.45, 3.5, rng) * scene.qrs_size / donor.qrs_size
    share, run_chance = rng.choice([0.05, 0.2, 0.6]), rng.choice([0, 0.3])
    coupling = rng.uniform(0.45, 0.95)
    for index in np.flatnonzero(rng.random(len(scene.beats) - 1) < share)[::-1]:
        rr = int(scene.beats[index + 1] - scene.beats[index])
        if not 120 < rr < 450:
            continue
        count = round(log_uniform(2, 30, rng)) if rng.random() < run_chance else 1
        early = round(max(70, rr * coupling * rng.uniform(0.9, 1.1)))
        run_rr = int(rng.integers(65, 130))
        beats = early + np.cumsum([0, *(run_rr + rng.integers(-5, 6, count - 1))])
        added = beats[-1] + rng.choice([0, rr - early])  # with or without a compensatory pause
        at = scene.beats[index] + round(0.62 * rr)
        quiet = scene.signal[at] + rng.normal(0, 0.005 * scene.qrs_size, added)
        signal = np.insert(scene.signal, at, quiet)
        beats += scene.beats[index]
        for beat in beats:
            source = donor.beats[rng.integers(1, len(donor.beats) - 1)]
            around = gain * donor.signal[max(0, source - RATE_HZ) : source + RATE_HZ]
            _lay_beat(signal, beat, around, min(source, RATE_HZ), 32, 110, run_rr + 10)
        later = np.where(scene.beats > at, scene.beats + added, scene.beats)
        unscored = np.insert(scene.unscored, at, np.full(added, scene.unscored[at]))
        scene = Scene(signal, np.sort(np.append(later, beats)), unscored)
    return scene


def enlarge_p_waves(scene: Scene, rng: Rng) -> Scene:
    impulses = np.zeros(len(scene.signal))
    pr = round(log_uniform(35, 100, rng))
    conducted = scene.beats[np.diff(scene.beats, prepend=-RATE_HZ) > 85 + pr]
    impulses[np.clip(conducted - pr, 0, len(impulses) - 1)] = 1
    wave = dsp.windows.gaussian(41, rng.uniform(3.5, 7)) * rng.uniform(-0.65, 0.65)
    return replace(
        scene, signal=scene.signal + np.convolve(impulses, wave, "same") * scene.qrs_size
    )


def enlarge_t_waves(scene: Scene, rng: Rng) -> Scene:
    """Peaked T waves, up to twice as tall as the QRS, where the rate leaves room for them."""
    rr = np.median(np.diff(scene.beats))
    if rr < 125 or len(scene.signal) < 200:
        return scene
    impulses = np.zeros(len(scene.signal))
    after = round(rng.uniform(0.23, 0.33) * np.sqrt(min(rr, 350) * RATE_HZ))
    impulses[np.clip(scene.beats + after, 0, len(impulses) - 1)] = 1
    wave = dsp.windows.gaussian(121, rng.uniform(9, 15)) * rng.uniform(-1.6, 1.6)
    return scene.with_noise(np.convolve(impulses, wave, "same"), 1)


def widen(scene: Scene, rng: Rng) -> Scene:
    """Blunt the QRS complexes, as slow conduction does."""
    blur = dsp.windows.gaussian(31, rng.uniform(1, 4.5))
    blunt = np.convolve(scene.signal - scene.signal[0], blur / blur.sum(), "same")
    made = replace(scene, signal=blunt)
    hiss = rng.normal(0, made.qrs_size * log_uniform(0.002, 0.02, rng), len(blunt))
    return replace(scene, signal=blunt + hiss)


def stretch(scene: Scene, rng: Rng) -> Scene:
    speed = log_uniform(0.72, 1.35, rng)
    speed = min(speed, max(1.0, np.median(np.diff(scene.beats)) / 58))
    at = np.arange(0, len(scene.signal) - 1, speed)
    signal = np.interp(at, np.arange(len(scene.signal)), scene.signal)
    beats = np.rint(scene.beats / speed).astype(np.int64)
    return Scene(signal, beats, scene.unscored[at.astype(int)])


def pause(scene: Scene, rng: Rng) -> Scene:
    """Asystole of 2 to 12 s between two beats, with a little noise and sometimes P waves."""
    length = round(rng.uniform(2, 12) * RATE_HZ)
    pause = coloured_noise(length, rng) * log_uniform(0.0005, 0.035, rng)
    return _interrupted(scene, pause + (rng.random() < 0.75) * _p_waves(length, rng), rng)


def block_completely(scene: Scene, rng: Rng) -> Scene:
    """Slow beats, and P waves that keep a rate of their own."""
    slow = retime(scene, rng, fastest_bpm=50)
    return slow.with_noise(_p_waves(len(slow.signal), rng), 1)


def _p_waves(length: int, rng: Rng) -> Signal:
    phase = np.arange(length) % rng.integers(130, 260) - 90.0
    wave = np.exp(-0.5 * (phase / rng.uniform(4, 7)) ** 2)
    return rng.choice([1, -1]) * rng.uniform(0.03, 0.2) * wave


def undulate(scene: Scene, rng: Rng) -> Scene:
    """Large waves with no QRS, as in ventricular fibrillation."""
    return _interrupted(scene, undulation(round(rng.uniform(2, 12) * RATE_HZ), rng), rng)


def _interrupted(scene: Scene, insert: Signal, rng: Rng) -> Scene:
    index = rng.integers(len(scene.beats) - 1)
    at = round(0.35 * scene.beats[index] + 0.65 * scene.beats[index + 1])
    return Scene(
        np.insert(scene.signal, at, scene.signal[at] + insert * scene.qrs_size),
        np.where(scene.beats > at, scene.beats + len(insert), scene.beats),
        np.insert(scene.unscored, at, np.zeros(len(insert), bool)),
    )


def _lay_beat(
    signal: Signal, at: int, source: Signal, peak: int, before: float, after: float, room: float
) -> None:
    """Add the beat at `source[peak]` to `signal[at]`, hurrying its T wave to fit the room."""
    offsets = np.arange(-int(min(before, at)), int(min(after, room, len(signal) - at)))
    hurried = np.where(offsets > 15, 15 + (offsets - 15) * max(1.0, after / room), offsets)
    start = max(0, peak - RATE_HZ)
    around = source[start : peak + RATE_HZ]
    beat = np.interp(peak - start + hurried, np.arange(len(around)), around)
    if len(beat) > 8:
        beat -= np.linspace(beat[0], beat[-1], len(beat))
        signal[at + offsets] += beat * dsp.windows.tukey(len(beat), 0.15)
