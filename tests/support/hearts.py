"""ECGs of Gaussian beats, for the beat shapes and rhythms that `synthesize` cannot make."""

from typing import NamedTuple

import numpy as np

FS = 250


class Beat(NamedTuple):
    """A QRS of one lobe, or two with an S. A wide one's T wave points away from it."""

    width_ms: float = 55
    height: float = 1.0
    s_share: float = 0.0
    t_share: float | None = None
    t_sigma_s: float = 0.045
    has_p: bool = True

    def drawn(self, after_s, rr_s):
        def wave(at_s, sigma_s, height):
            return height * np.exp(-0.5 * ((after_s - at_s) / sigma_s) ** 2)

        sigma_s, hurry = self.width_ms / 5000, np.sqrt(min(rr_s, 1.2))
        t_share = self.t_share or (0.3 if self.width_ms < 120 else -0.3)
        t_at_s = min(0.26 * hurry + sigma_s, 0.65 * rr_s)
        return (
            wave(-0.13 - 2 * sigma_s, 0.02, 0.1 * (self.has_p and rr_s > 0.5))
            + wave(0, sigma_s, self.height)
            + wave(3 * sigma_s, sigma_s, -self.s_share * self.height)
            + wave(t_at_s, self.t_sigma_s * hurry, t_share * self.height)
        )


USUAL = Beat(s_share=0.2)
WIDE = Beat(150, -1.4, has_p=False)


def play(*passages, noise=0.005, fs=FS):
    """Each passage is (beat, the RR interval before it, count). Returns the signal and R times."""
    beats = [(beat, rr_s) for beat, rr_s, count in passages for _ in range(count)]
    r_s = 0.5 + np.cumsum([rr_s for _, rr_s in beats]) - beats[0][1]
    time_s = np.arange(round((r_s[-1] + 0.7) * fs)) / fs
    signal = np.random.default_rng(0).normal(0, noise, len(time_s))
    for at_s, (beat, rr_s) in zip(r_s, beats, strict=True):
        near = slice(*np.searchsorted(time_s, [at_s - 0.4, at_s + 0.7]))
        signal[near] += beat.drawn(time_s[near] - at_s, rr_s)
    return signal, r_s


def r_and_s_by_turns(duration_s, second=-1, apart_s=0.04, balance=1.0):
    """Every RR is 800 ms. Breathing decides which of the QRS's two deflections is the larger."""
    time_s = np.arange(round(duration_s * FS)) / FS
    after_s = (time_s - 0.1) % 0.8 - 0.4
    sway = 0.12 * np.sin(2 * np.pi * 0.23 * time_s)
    other = second * balance * (1 - sway) * np.exp(-0.5 * ((after_s - apart_s) / 0.01) ** 2)
    signal = Beat(50).drawn(after_s, 0.8) + sway * np.exp(-0.5 * (after_s / 0.01) ** 2) + other
    return signal + np.random.default_rng(0).normal(0, 0.005, len(signal))


def with_a_ventricular_run():
    """Ten usual beats, four early wide ones, and eleven usual ones."""
    return play((USUAL, 0.85, 10), (WIDE, 0.5, 4), (USUAL, 1.2, 1), (USUAL, 0.85, 10), noise=0.01)


def with_two_runs():
    """Beats 30 to 35 are a run at 120 bpm, and 77 to 79 one at 136. The rest are at 75."""
    first = (USUAL, 0.8, 30), (WIDE, 0.5, 6), (USUAL, 1.1, 1)
    return play(*first, (USUAL, 0.8, 40), (WIDE, 0.44, 3), (USUAL, 1.1, 1), (USUAL, 0.8, 30))


def at_rates(times_s, rates_bpm, beat=USUAL):
    """Passages of a sinus rhythm whose rate moves evenly between these, and sways a little."""
    rng, passages, at_s = np.random.default_rng(0), [], 0
    while at_s < times_s[-1]:
        rr_s = 60 / np.interp(at_s, times_s, rates_bpm)
        rr_s *= 1 + 0.03 * rr_s**2 * np.sin(1.6 * at_s) + 0.01 * np.sin(0.5 * at_s)
        passages.append((beat, rr_s * rng.normal(1, 0.004), 1))
        at_s += rr_s
    return passages


def strides(length, size=0.6, fs=FS):
    """A runner's swing of the baseline, with the muscles' noise."""
    time_s = np.arange(length) / fs
    swing = np.sin(17 * time_s + np.sin(0.4 * time_s)) + 0.4 * np.sin(34 * time_s + 1)
    return size * (swing + np.random.default_rng(1).normal(0, 0.1, length))


def in_bigeminy(duration_s):
    """At 65 bpm, with intervals that alone would mean 105 and 47."""
    pair = (USUAL, 1.276, 1), (WIDE, 0.57, 1)
    return play(*pair * round(duration_s))[0][: round(duration_s * FS)]
