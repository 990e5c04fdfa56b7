"""Measures the time from sample to sample, undisturbed by losses and jumps of the clock."""

import math

import numpy as np

from beatline.ecg import Indices, Signal

_SIGMAS_PER_MAD = 1.4826
_OUTLIER_SIGMAS = 6


class PeriodFit:
    """The least-squares slope of time over index, shared by runs that each have their own offset.

    Attributes:
        span_s: The length of the runs together.
    """

    def __init__(self) -> None:
        self.span_s = 0.0
        self._squares = np.zeros((2, 2))  # sums of products of index and time, about their means
        self._freedom = -1
        self.start_run()

    def start_run(self) -> None:
        self._count, self._mean, self._last_s = 0, np.zeros(2), math.nan

    def add(self, index: int, time_s: float) -> None:
        deviation = np.array([index, time_s]) - self._mean
        if self._count:
            self._squares += np.outer(deviation, deviation) * self._count / (self._count + 1)
            self._freedom += 1
            self.span_s += time_s - self._last_s
        self._count, self._last_s = self._count + 1, time_s
        self._mean += deviation / self._count

    @property
    def period_s(self) -> float:
        """The slope, which is NaN until a run has two points."""
        indices, products = self._squares[0]
        return float(products / indices) if indices else math.nan

    @property
    def jitter_s(self) -> float:
        residual = self._squares[1, 1] - self.period_s * self._squares[0, 1]
        return math.sqrt(residual / self._freedom) if residual > 0 < self._freedom else 0.0

    @property
    def standard_error_s(self) -> float:
        return self.jitter_s / math.sqrt(self._squares[0, 0])


def measure_period(indices: Indices, times_s: Signal) -> tuple[float, float]:
    """The period and the jitter of a few seconds of stamps. The period is NaN if they are none."""
    is_last_of_its_time = np.isfinite(times_s) & (np.diff(times_s, append=np.inf) != 0)
    indices, times_s = indices[is_last_of_its_time], times_s[is_last_of_its_time]
    if len(indices) < 2:
        return math.nan, 0.0
    lag = max(1, len(indices) // 5)
    rough_s = np.median((times_s[lag:] - times_s[:-lag]) / (indices[lag:] - indices[:-lag]))
    surprises_s = np.abs(np.diff(times_s) - np.diff(indices) * rough_s)
    usual_s = _SIGMAS_PER_MAD * np.median(surprises_s)
    # Stamps in whole milliseconds, or those of small packets, often step further than the median.
    limit_s = max(_OUTLIER_SIGMAS * usual_s, 1.1 * np.quantile(surprises_s, 0.98), 0.75 * rough_s)
    fit = PeriodFit()
    for index, time_s, surprise_s in zip(indices, times_s, [0, *surprises_s], strict=True):
        if surprise_s > limit_s:
            fit.start_run()
        fit.add(index, time_s)
    return fit.period_s if fit.period_s > 0 else math.nan, fit.jitter_s
