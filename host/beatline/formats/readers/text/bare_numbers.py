"""Tells RR intervals from samples by how they vary, for a column with no heading.

A small network weighs signs that do not depend on the unit. docs/files.md has its scores.
"""

import numpy as np
from scipy.ndimage import uniform_filter1d

from beatline.analysis.ensembles import Ensemble, Features, shipped_ensemble
from beatline.ecg import Signal

FEWEST = 10
MOST_EXAMINED = 6000

_PIECE = 1500
_SURE = 0.7
_TINY = 1e-4


def varies_like_intervals(values: Signal, ensemble: Ensemble | None = None) -> bool:
    """Whether consecutive positive values vary as RR intervals do."""
    if len(values) < FEWEST or not np.ptp(values):
        return False
    ensemble = ensemble or shipped_ensemble("bare_intervals")
    return bool(ensemble.probabilities(piece_features(values))[:, 1].mean() > _SURE)


def piece_features(values: Signal) -> Features:
    """A row for each piece of the first values."""
    first = values[:MOST_EXAMINED]
    pieces = np.array_split(first, -(-len(first) // _PIECE))
    return np.array([_features(piece / np.median(piece)) for piece in pieces], np.float32)


def _features(relative: Signal) -> list[float]:
    relative = np.minimum(relative, 4)
    steps, calm = np.diff(relative), np.clip(relative, *np.percentile(relative, [5, 95]))
    sizes = [
        *np.percentile(np.abs(steps), [25, 50, 90, 100]),
        *np.abs(np.percentile(relative, [0, 10, 90, 100]) - 1),
        *(
            np.median(np.abs(relative[lag:] - relative[:-lag]))
            for lag in np.minimum([2, 4, 32], len(relative) // 2)
        ),
    ]
    return [
        np.log(len(relative)),
        *np.log(np.add(sizes, _TINY)),
        *(_autocorrelation(calm, lag) for lag in (1, 2, 4, 8)),
        # A QRS complex rises over several rows. An early or missed beat takes one.
        *(_autocorrelation(steps, lag) for lag in (1, 2, 3, 4)),
        *(_autocorrelation(np.diff(calm), lag) for lag in (1, 2, 3)),
        *(_autocorrelation(np.abs(steps), lag) for lag in (1, 2, 5)),
        _line_share(steps),
        _unsteadiness(steps),
        *_recurrence(relative),
    ]


def _line_share(steps: Signal) -> float:
    """The power in the sharpest spectral line. Mains hum is one; breathing is never so steady."""
    power = np.abs(np.fft.rfft(steps * np.hanning(len(steps)))) ** 2
    return float(np.convolve(power, np.ones(5)).max() / (power.sum() or 1))


def _unsteadiness(steps: Signal) -> float:
    """How much the roughness varies. An amplifier's noise is as strong in each stretch."""
    if len(steps) < 100:
        return np.nan
    roughness = np.median(_in_groups(np.abs(np.diff(steps)), 25), axis=1)
    return float(roughness.std() / (roughness.mean() + _TINY))


def _recurrence(relative: Signal) -> list[float]:
    """How well steep stretches recur at a steady distance, as beats do, at three scales."""
    scores = []
    for group in (1, 3, 8):
        if len(relative) < 90 * group:
            scores.append(np.nan)
            continue
        steepness = uniform_filter1d(np.abs(np.diff(_in_groups(relative, group).mean(axis=1))), 3)
        steepness = np.minimum(steepness, np.percentile(steepness, 98))
        steepness -= uniform_filter1d(steepness, 61)
        products = np.correlate(steepness, steepness, "full")[len(steepness) - 1 :]
        scores.append(products[18 : len(steepness) // 2].max() / (products[0] or 1))
    return scores


def _autocorrelation(values: Signal, lag: int) -> float:
    centred = values - values.mean()
    return float(centred[lag:] @ centred[:-lag] / (centred @ centred or 1))


def _in_groups(values: Signal, size: int) -> Signal:
    return values[: len(values) // size * size].reshape(-1, size)
