"""Least-squares parabolas y = a x² + b x + v over x = -w..w.

The paper fits a x² + v. The odd term changes neither a nor v, and it is the part of the paper's
error that vanishes at a peak. So a peak is where b changes sign, which places it between samples.
"""

from typing import NamedTuple

import numpy as np

from beatline.analysis.loops import inner, loop, step
from beatline.ecg import Signal

_RESTART = 256  # the sliding sums are begun anew this often, before rounding errors grow


class Fit(NamedTuple):
    """a, b and v at each sample, in the signal's units and samples."""

    curvature: Signal
    slope: Signal
    level: Signal


class Peaks(NamedTuple):
    """Vertices, with NaN for a wave that is not there."""

    at: Signal
    height: Signal
    curvature: Signal

    def where(self, present: np.ndarray) -> "Peaks":
        return Peaks(*(np.where(present, column, np.nan) for column in self))


def fit_parabolas(signal: Signal, w: int) -> Fit:
    """Fit at every sample, along the last axis. Within w of either end the fit is zero."""
    fitted = loop(slide)(np.ascontiguousarray(signal).ravel(), w).reshape(3, *signal.shape)
    fitted[..., :w] = fitted[..., -w:] = 0
    return Fit(*fitted)


def peaks_near(signal: Signal, guess: Signal, w: int, reach: int) -> Peaks:
    """The vertex nearest each guess. With none within reach, the parabola at the guess itself."""
    return Peaks(*_nearest_vertices(signal, guess, w, reach))


@step
def _sums(signal: Signal, centre: int, w: int) -> tuple[float, float, float]:
    zeroth = first = second = 0.0
    for x in range(-w, w + 1):
        y = signal[min(max(centre + x, 0), len(signal) - 1)]
        zeroth += y
        first += x * y
        second += x * x * y
    return zeroth, first, second


@step
def _solve(zeroth: float, first: float, second: float, w: int) -> tuple[float, float, float]:
    count = 2 * w + 1
    mean_x2 = w * (w + 1) / 3
    spread_x2 = count * mean_x2 * (4 * w * w + 4 * w - 3) / 15
    a = (second - mean_x2 * zeroth) * (1 / spread_x2)
    return a, first * (1 / (count * mean_x2)), zeroth * (1 / count) - a * mean_x2


@inner
def slide(signal: Signal, w: int) -> Signal:
    """Rows a, b and v from three sliding sums. Within w of either end they are left unset."""
    fitted = np.empty((3, len(signal)))
    end = len(signal) - w
    for restart in range(w, end, _RESTART):
        zeroth, first, second = _sums(signal, restart, w)
        for centre in range(restart, min(restart + _RESTART, end)):
            a, b, v = _solve(zeroth, first, second, w)
            fitted[0, centre], fitted[1, centre], fitted[2, centre] = a, b, v
            leaving, entering = signal[centre - w], signal[min(centre + w + 1, len(signal) - 1)]
            second += zeroth - 2 * first + w * w * entering - (w + 1) ** 2 * leaving
            first += w * entering + (w + 1) * leaving - zeroth
            zeroth += entering - leaving
    return fitted


@inner
def fit_at(signal: Signal, centre: int, w: int) -> tuple[float, float, float]:
    zeroth, first, second = _sums(signal, centre, w)
    return _solve(zeroth, first, second, w)


@loop
def _nearest_vertices(signal: Signal, guess: Signal, w: int, reach: int) -> Signal:
    found = np.full((3, len(guess)), np.nan)
    for wave in np.flatnonzero(np.isfinite(guess)):
        centre = round(guess[wave])
        a, b, v = fit_at(signal, centre, w)
        found[0, wave], found[1, wave], found[2, wave] = guess[wave], v, a
        step = 1 if a * b < 0 else -1  # uphill on a crest, downhill in a trough
        for _ in range(reach):
            next_a, next_b, next_v = fit_at(signal, centre + step, w)
            if b * next_b <= 0 and b != next_b:
                part = b / (b - next_b)
                found[0, wave] = centre + step * part
                found[1, wave] = v + part * (next_v - v)
                found[2, wave] = a + part * (next_a - a)
                break
            centre, a, b, v = centre + step, next_a, next_b, next_v
    return found
