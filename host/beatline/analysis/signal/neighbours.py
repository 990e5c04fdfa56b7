"""Statistics over the beats near each beat.

Every window is bounded in time as well as in beats, so what is said of a beat rests on the signal
near it, however slow the heart or long a gap.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from beatline.ecg import Indices, Signal
from beatline.long_signals import blocks, release
from beatline.threads import map_pieces

_ADJACENT_S = 4.0
_BEATS_AT_ONCE = 4096


class Neighbours:
    """For each beat, a window of up to `count` beats within `reach_s`, itself among them.

    Where one side has too few, the window moves to the other. NaN values are left out.
    """

    def __init__(self, r_s: Signal, count: int, reach_s: float) -> None:
        first, stop = np.searchsorted(r_s, [r_s - reach_s, r_s + reach_s])
        start = np.maximum(np.minimum(np.arange(len(r_s)) - count // 2, stop - count), first)
        self._start, self._stop, self._count = start, np.minimum(start + count, stop), count

    def of(self, values: np.ndarray) -> np.ndarray:
        """A row for each beat: its window's values in order, padded with NaN."""
        return self._windows(self._padded(values), slice(None))

    def mean(self, values: np.ndarray) -> np.ndarray:
        is_known = np.isfinite(values)
        if is_known.all():
            return (self._sums(values).T / (self._stop - self._start)).T
        counts = self._sums(is_known)
        return self._sums(np.where(is_known, values, 0)) / np.where(counts, counts, np.nan)

    def median(self, values: np.ndarray) -> Signal:
        padded, medians = self._padded(values), np.empty(len(values))
        for some in blocks(len(values), _BEATS_AT_ONCE):  # a week's windows would not fit at once
            medians[some] = known_medians(self._windows(padded, some))
        return medians

    def _padded(self, values: np.ndarray) -> np.ndarray:
        return np.concatenate([values, np.zeros((self._count, *values.shape[1:]), np.float32)])

    def _windows(self, padded: np.ndarray, beats: slice) -> np.ndarray:
        places = np.arange(self._count)
        windows = padded.take(self._start[beats, None] + places, axis=0)
        lengths = self._stop[beats] - self._start[beats]
        if lengths.min(initial=self._count) < self._count:
            windows[places >= lengths[:, None]] = np.nan
        return windows

    def _sums(self, values: np.ndarray) -> np.ndarray:
        totals = np.zeros((len(values) + 1, *values.shape[1:]))
        np.cumsum(values, axis=0, dtype=float, out=totals[1:])
        return totals[self._stop] - totals[self._start]


def spread_evenly(count: int, most: int) -> Indices:
    """Up to `most` of `count` beats, from the first to the last."""
    return np.linspace(0, count - 1, min(count, most)).astype(int)


def known_median(values: ArrayLike) -> float:
    """The median of the finite values; NaN if there are none."""
    known = (numbers := np.asarray(values, float))[np.isfinite(numbers)]
    known.sort()  # faster than numpy's median
    count = len(known)
    return float(known[(count - 1) // 2] + known[count // 2]) / 2 if count else np.nan


def known_medians(windows: np.ndarray) -> Signal:
    """The median of each row without its NaN."""
    ordered, counts, firsts = _sorted_rows(windows)
    below, above = ordered[firsts + (counts - 1) // 2], ordered[firsts + counts // 2]
    return below + (above - below) * np.float64(0.5)


def known_quantiles(windows: np.ndarray, shares: list[float]) -> Signal:
    """For each share, that quantile of each row without its NaN."""
    ordered, counts, firsts = _sorted_rows(windows)
    places = np.outer(shares, counts - 1)
    whole = places.astype(int)
    below, above = ordered[firsts + whole], ordered[firsts + whole + (places > whole)]
    return below + (above - below) * (places - whole)


def lagged(values: np.ndarray, r_s: Signal, lag: int, reach_s: float = _ADJACENT_S) -> np.ndarray:
    """The value of the beat `lag` before each, or after it if negative. NaN if that is too far."""
    index = np.arange(len(r_s)) - lag
    inside = index.clip(0, len(r_s) - 1)
    is_near = (index == inside) & (np.abs(r_s[inside] - r_s) <= reach_s)
    return np.where(is_near, values[inside].T, np.nan).T


def in_pieces(r_s: Signal, reach_s: float, work: Callable[[slice], np.ndarray]) -> np.ndarray:
    """What `work` gives for all beats at once, if it looks no further than `reach_s`.

    It is given a few thousand beats at a time, which keeps the windows of a week small.
    """

    def of_piece(own: slice) -> np.ndarray:
        first, stop = np.searchsorted(r_s, [r_s[own.start] - reach_s, r_s[own.stop - 1] + reach_s])
        result = work(slice(first, stop))[own.start - first : own.stop - first]
        release()
        return result

    pieces = list(map_pieces(of_piece, list(blocks(len(r_s), _BEATS_AT_ONCE))))
    return np.concatenate(pieces) if pieces else np.empty(0)


def _sorted_rows(windows: np.ndarray) -> tuple[np.ndarray, Indices, Indices]:
    """All rows end to end, how many values each has (at least one), and where each begins."""
    ordered, width = np.sort(windows, axis=1), windows.shape[1]
    counts = np.full(len(ordered), width)
    short = np.flatnonzero(np.isnan(ordered[:, -1]))
    counts[short] = np.maximum(np.isnan(ordered[short]).argmax(axis=1), 1)
    return ordered.ravel(), counts, width * np.arange(len(ordered))
