"""The ways in which a user's recording is worse than a clinic's."""

import numpy as np

from beatline.ecg import Signal

_LEAST_S = 2.5


def with_noise(signal: Signal, noise: Signal, snr_db: float, rng: np.random.Generator) -> Signal:
    """The signal with a stretch of the noise added, which must have the same rate."""
    first = rng.integers(len(noise) - len(signal))
    own = noise[first : first + len(signal)]
    return signal + (own - own.mean()) * signal.std() / own.std() * 10 ** (-snr_db / 20)


def in_steps(signal: Signal, steps: float) -> Signal:
    """The signal as if stored with so many steps from its lowest value to its highest."""
    step = np.ptp(signal) / steps
    return np.round(signal / step) * step


def cut_short(signal: Signal, fs: float, rng: np.random.Generator) -> Signal:
    length = round(fs * rng.uniform(_LEAST_S, 2 * _LEAST_S))
    first = rng.integers(len(signal) - length)
    return signal[first : first + length]
