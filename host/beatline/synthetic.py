"""Synthetic ECG with known wave times, after McSharry, Clifford, Tarassenko and Smith (2003).

Their model drives the voltage with the derivative of a Gaussian for each of P, Q, R, S and T.
We sum the Gaussians themselves, which needs no integrator and leaves the times exact.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from beatline.ecg import Signal


class GaussianWave(NamedTuple):
    """One Gaussian of a beat at 60 bpm."""

    after_r_s: float
    sigma_s: float
    height_mv: float


NORMAL_BEAT: Mapping[str, GaussianWave] = {
    "P": GaussianWave(-0.165, 0.021, 0.14),
    "Q": GaussianWave(-0.027, 0.007, -0.13),
    "R": GaussianWave(0.0, 0.010, 1.15),
    "S": GaussianWave(0.029, 0.008, -0.27),
    "T": GaussianWave(0.270, 0.042, 0.32),
}

_EDGE_SIGMAS = 2.5  # where a wave has fallen to 4 % of its height
_FOLLOWS_RATE = ("P", "T")
_MAYER_HZ = 0.1
_BREATHING_HZ = 0.25


@dataclass(frozen=True, eq=False)
class SyntheticEcg:
    """A signal in mV and, by wave name, the true times of its waves in every beat."""

    signal: Signal
    fs: float
    on_s: dict[str, Signal]
    peak_s: dict[str, Signal]
    off_s: dict[str, Signal]


class _Train(NamedTuple):
    """One wave in every beat."""

    centre_s: Signal
    sigma_s: Signal
    height_mv: float


def synthesize(
    duration_s: float,
    fs: float = 250.0,
    *,
    heart_rate_bpm: float = 70.0,
    rate_variation: float = 0.04,
    noise_mv: float = 0.01,
    wander_mv: float = 0.05,
    mains_mv: float = 0.0,
    mains_hz: float = 50.0,
    waves: Mapping[str, GaussianWave] = NORMAL_BEAT,
    seed: int = 0,
) -> SyntheticEcg:
    """Make an ECG. `rate_variation` is the RR intervals' deviation as a share of their mean."""
    rng = np.random.default_rng(seed)
    r_s, rr_s = _beat_times(duration_s, 60 / heart_rate_bpm, rate_variation, rng)
    trains = {}
    for name, wave in waves.items():
        stretch = np.sqrt(rr_s) if name in _FOLLOWS_RATE else np.ones_like(rr_s)
        trains[name] = _Train(
            r_s + wave.after_r_s * stretch, wave.sigma_s * stretch, wave.height_mv
        )

    time_s = np.arange(round(duration_s * fs)) / fs
    signal = rng.normal(0.0, noise_mv, len(time_s))
    signal += wander_mv * np.sin(2 * np.pi * _BREATHING_HZ * time_s)
    signal += mains_mv * np.sin(2 * np.pi * mains_hz * time_s)
    for train in trains.values():
        _add_train(signal, fs, train)

    return SyntheticEcg(
        signal,
        fs,
        on_s={name: t.centre_s - _EDGE_SIGMAS * t.sigma_s for name, t in trains.items()},
        peak_s={name: _peaks(t, list(trains.values())) for name, t in trains.items()},
        off_s={name: t.centre_s + _EDGE_SIGMAS * t.sigma_s for name, t in trains.items()},
    )


def _beat_times(
    duration_s: float, mean_rr_s: float, variation: float, rng: np.random.Generator
) -> tuple[Signal, Signal]:
    """R times and RR intervals whose spectrum has a Mayer-wave peak and a breathing peak."""
    count = int(1.5 * duration_s / mean_rr_s) + 64
    frequency_hz = np.fft.rfftfreq(count, mean_rr_s)
    power = sum(
        weight * np.exp(-0.5 * ((frequency_hz - centre_hz) / 0.01) ** 2)
        for centre_hz, weight in ((_MAYER_HZ, 0.5), (_BREATHING_HZ, 1.0))
    )
    swing = np.fft.irfft(np.sqrt(power) * np.exp(2j * np.pi * rng.random(len(frequency_hz))), count)
    rr_s = mean_rr_s * (1 + variation * swing / swing.std())
    r_s = 0.5 + np.cumsum(rr_s) - rr_s[0]
    whole = r_s < duration_s - 0.45  # leave room for the last T wave
    return r_s[whole], rr_s[whole]


def _add_train(signal: Signal, fs: float, train: _Train) -> None:
    reach = int(5 * fs * train.sigma_s.max(initial=0.0)) + 1
    index = np.rint(train.centre_s * fs).astype(int)[:, None] + np.arange(-reach, reach + 1)
    distance = (index / fs - train.centre_s[:, None]) / train.sigma_s[:, None]
    inside = (index >= 0) & (index < len(signal))
    np.add.at(signal, index[inside], train.height_mv * np.exp(-0.5 * distance[inside] ** 2))


def _peaks(train: _Train, beat: list[_Train]) -> Signal:
    """Where the wave really peaks: its neighbours' slopes push it off its Gaussian's centre."""
    peak_s = train.centre_s.copy()
    for _ in range(30):
        slope = np.zeros_like(peak_s)
        for other in beat:
            distance = (peak_s - other.centre_s) / other.sigma_s
            slope -= other.height_mv * distance / other.sigma_s * np.exp(-0.5 * distance**2)
        peak_s += 0.4 * slope * train.sigma_s**2 / train.height_mv  # a damped Newton step
    return peak_s
