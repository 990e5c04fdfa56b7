"""Where the input itself is faulty: missing samples, and samples at the converter's limits."""

from typing import NamedTuple

import numpy as np
from numba import njit

from beatline.ecg import Indices, Signal

_SHORTEST_CLIP_S = 0.010
_FEWEST_CLIPPED = 4  # a coarse converter may give a natural peak a few equal samples


class Stretches(NamedTuple):
    """Sorted stretches that do not overlap."""

    starts_s: Signal
    stops_s: Signal

    @property
    def total_s(self) -> float:
        return float(np.sum(self.stops_s - self.starts_s))

    def touch(self, from_s: Signal, to_s: Signal) -> np.ndarray:
        """Which of the given spans overlap a stretch. One with a NaN end does not."""
        next_start_s = np.append(self.starts_s, np.inf)[np.searchsorted(self.stops_s, from_s)]
        return next_start_s <= to_s


class Damage(NamedTuple):
    gaps: Stretches
    clips: Stretches
    flat: bool


def find_damage(signal: Signal, fs: float) -> Damage:
    """Makes no array as long as the signal."""
    lowest, highest = _extremes(signal)
    shortest = max(_FEWEST_CLIPPED, round(_SHORTEST_CLIP_S * fs))
    gaps, clips = _faulty_runs(signal, lowest, highest, shortest)
    return Damage(_stretches(gaps, fs), _stretches(clips, fs), flat=not lowest < highest)


def _stretches(edges: Indices, fs: float) -> Stretches:
    return Stretches(*((edges.reshape(-1, 2).T - 0.5) / fs))


@njit(cache=True)
def _extremes(signal: Signal) -> tuple[float, float]:
    lowest, highest = np.inf, -np.inf
    for value in signal:
        if (value < lowest or value > highest) and np.isfinite(value):
            lowest, highest = min(lowest, value), max(highest, value)
    return lowest, highest


@njit(cache=True)
def _faulty_runs(
    signal: Signal, lowest: float, highest: float, shortest_clip: int
) -> tuple[Indices, Indices]:
    """Starts and stops, in turn, of the gaps and of the runs at either extreme."""
    gaps, clips = [0][:0], [0][:0]  # empty lists that numba knows to hold integers
    stop = 0
    while stop < len(signal):
        start, value = stop, signal[stop]
        stop += 1
        if lowest < value < highest:
            continue
        if np.isfinite(value):
            while stop < len(signal) and signal[stop] == value:
                stop += 1
            if stop - start >= shortest_clip:
                clips.extend([start, stop])
        else:
            while stop < len(signal) and not np.isfinite(signal[stop]):
                stop += 1
            gaps.extend([start, stop])
    return np.array(gaps, dtype=np.int64), np.array(clips, dtype=np.int64)
