"""Plays a person's own beats to another rhythm.

Each beat is cut into its P wave and its QRS with the T wave. These are laid down again at new
times, with PR and QT following the rate, so that at a high rate P sinks into the T wave before it.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from beatline.analysis.shannon.slots import RATE_HZ
from beatline.analysis.signal.conditioning import WORK_HZ
from beatline.ecg import Signal
from beatline.training.augment.atria import bumps, sawtooth
from beatline.training.augment.distributions import log_uniform, random_curve
from tools.detector.segment import Rng, Segment, coloured_noise
from tools.rhythm.schedules import Focus, Schedule, beats_of

_BEYOND_S = 0.016  # cut this far outside a wave's bounds
_ABERRANT_DELAY_S = 0.03


class WaveTemplate(NamedTuple):
    """Heights at times from R. It starts and ends at 0."""

    times_s: Signal
    heights: Signal


class BeatTemplate(NamedTuple):
    """One beat, cut into the parts that a new rhythm stretches.

    `qrs_end_s` is where the part that follows the rate begins, and `rr_s` is the donor's.
    """

    p: WaveTemplate
    qrs_and_t: WaveTemplate
    qrs_end_s: float
    rr_s: float


def cut_beats(conditioned: Signal, rows: pd.DataFrame, rr_s: float) -> list[BeatTemplate]:
    """The beats of these rows that have a bounded QRS and T wave, with a usual QRS of size 1."""
    rows = rows.dropna(subset=["qrs_on_s", "qrs_off_s", "t_off_s"])
    size = float(rows["size"].median()) if len(rows) else 1.0

    def wave(from_s: float, to_s: float, r_s: float) -> WaveTemplate:
        if np.isnan(from_s + to_s):
            return WaveTemplate(np.zeros(1), np.zeros(1))
        places = np.arange(round(from_s * WORK_HZ), round(to_s * WORK_HZ) + 1)
        heights = conditioned.take(places, mode="clip") / size
        return WaveTemplate(
            places / WORK_HZ - r_s, heights - np.linspace(heights[0], heights[-1], len(places))
        )

    marks = rows[["r_peak_s", "p_on_s", "p_off_s", "qrs_on_s", "qrs_off_s", "t_off_s"]].to_numpy()
    return [
        BeatTemplate(
            wave(p_on_s - _BEYOND_S, min(p_off_s + _BEYOND_S, on_s), r_s),
            wave(on_s - _BEYOND_S / 2, t_off_s + 2 * _BEYOND_S, r_s),
            off_s - r_s,
            rr_s,
        )
        for r_s, p_on_s, p_off_s, on_s, off_s, t_off_s in marks
    ]


def drawn_beat(rng: Rng) -> BeatTemplate:
    """A beat of Gaussians, as simulators and test signals have."""
    times_s = np.arange(-0.3, 0.6, 1 / WORK_HZ)

    def lobe(at_s: float, sigma_s: float, height: float) -> Signal:
        return height * np.exp(-0.5 * ((times_s - at_s) / sigma_s) ** 2)

    sigma_s = log_uniform(0.007, 0.015, rng) if rng.random() < 0.85 else rng.uniform(0.02, 0.035)
    p = lobe(
        -rng.uniform(0.11, 0.17) - 2 * sigma_s, rng.uniform(0.016, 0.027), rng.uniform(0.06, 0.2)
    )
    rest = lobe(0, sigma_s, 1) + lobe(
        rng.uniform(0.22, 0.32), rng.uniform(0.035, 0.06), rng.uniform(0.1, 0.5)
    )
    for side, deepest in ((-1, 0.2), (1, 0.4)):
        rest += lobe(side * 2.7 * sigma_s, 0.9 * sigma_s, -rng.uniform(0, deepest))
    return BeatTemplate(WaveTemplate(times_s, p), WaveTemplate(times_s, rest), 4 * sigma_s, 0.9)


def retimed(
    usual: list[BeatTemplate], ventricular: list[BeatTemplate], schedule: Schedule, rng: Rng
) -> Segment:
    """The signal, with a beat for each of the schedule's times that is not BLOCKED."""
    times_s, kinds = schedule.times_s, schedule.kinds
    signal = np.zeros(round((times_s[-1] + 0.7) * RATE_HZ))
    rr_s = np.diff(times_s, prepend=2 * times_s[0] - times_s[1])
    lasting_rr_s = pd.Series(rr_s).ewm(span=rng.choice([3, 12])).mean().to_numpy()
    quickness = rng.uniform(0.7, 1) if np.median(rr_s) < 0.5 and rng.random() < 0.3 else 1  # a baby
    qt_law, pr_law = rng.uniform(0.35, 0.6), rng.uniform(0.1, 0.45)
    ectopic_p = _ectopic_p_wave(usual[0].p, rng)
    aberrance = rng.uniform(0.1, 0.5) * (rng.random() < 0.5)
    ventricular_gain = log_uniform(0.7, 2.2, rng)
    gains = 1 + rng.uniform(0, 0.12) * np.sin(times_s * rng.uniform(1, 4))

    def add(wave: WaveTemplate, at_s: float, moved_s: Signal, gain: float) -> None:
        moved_s = at_s + quickness * moved_s
        places = np.arange(
            max(0, int(moved_s[0] * RATE_HZ)), min(int(moved_s[-1] * RATE_HZ) + 1, len(signal))
        )
        signal[places] += gain * np.interp(places / RATE_HZ, moved_s, wave.heights)

    for at_s, kind, own_rr_s, gain in zip(times_s, kinds, lasting_rr_s, gains, strict=True):
        beats = ventricular if kind == Focus.VENTRICULAR else usual
        beat = beats[rng.integers(len(beats))]
        if kind == Focus.ATRIAL and aberrance:
            beat = _aberrant(beat, ventricular[0], aberrance * rng.random())
        hurry = min(own_rr_s / quickness, 1.3) / beat.rr_s
        if kind in (Focus.SINUS, Focus.BLOCKED, Focus.ATRIAL):
            p = ectopic_p if kind == Focus.ATRIAL else beat.p
            add(p, at_s, p.times_s * min(hurry, 1.1) ** pr_law, gain)
        if kind != Focus.BLOCKED:
            own_s = beat.qrs_and_t.times_s
            moved_s = own_s + np.maximum(own_s - beat.qrs_end_s, 0) * (hurry**qt_law - 1)
            add(
                beat.qrs_and_t,
                at_s,
                moved_s,
                gain * (ventricular_gain if kind == Focus.VENTRICULAR else 1),
            )
    if schedule.atrial_hz:
        signal += _atrial_waves(len(signal), schedule, rng)
    signal += coloured_noise(len(signal), rng) * log_uniform(0.002, 0.02, rng)
    places = np.rint(beats_of(schedule)[0] * RATE_HZ).astype(np.int64)
    return Segment(signal, places, np.zeros(len(signal), bool))


def _aberrant(beat: BeatTemplate, wide: BeatTemplate, share: float) -> BeatTemplate:
    """An early beat finds a bundle still tired, so the later part of its QRS changes."""
    times_s, heights = beat.qrs_and_t
    other = np.interp(times_s - _ABERRANT_DELAY_S, *wide.qrs_and_t)
    blend = share * np.interp(times_s, [-0.02, 0.02, times_s[-1] - 0.05, times_s[-1]], [0, 1, 1, 0])
    return beat._replace(qrs_and_t=WaveTemplate(times_s, heights + blend * (other - heights)))


def _ectopic_p_wave(sinus: WaveTemplate, rng: Rng) -> WaveTemplate:
    """Another focus gives another P wave: none, one upside down, or one much the same."""
    gain = rng.choice([0, -1, 1], p=[0.25, 0.3, 0.45]) * rng.uniform(0.4, 1.4)
    return WaveTemplate(sinus.times_s * rng.uniform(0.75, 1.25), gain * sinus.heights)


def _atrial_waves(length: int, schedule: Schedule, rng: Rng) -> Signal:
    if schedule.is_irregular:
        cycles = np.cumsum(schedule.atrial_hz * random_curve(length, 0.15, 0.25, rng)) / RATE_HZ
        return (
            log_uniform(0.004, 0.07, rng)
            * random_curve(length, 0.5, 0.25, rng)
            * sawtooth(cycles, rng)
        )
    cycles = np.arange(length) * schedule.atrial_hz / RATE_HZ
    return log_uniform(0.04, 0.3, rng) * (sawtooth if rng.random() < 0.8 else bumps)(cycles, rng)
