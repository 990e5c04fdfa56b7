"""Sets of moments, kept as the starts and stops of their stretches."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from beatline.ecg import Indices, Signal
from beatline.long_signals import blocks


class Stretches(NamedTuple):
    """Sorted stretches that do not overlap."""

    starts_s: Signal
    stops_s: Signal

    @classmethod
    def covering(cls, starts_s: ArrayLike, stops_s: ArrayLike) -> "Stretches":
        """The stretches that spans in any order cover. Those that touch are joined."""
        spans_s = np.array([starts_s, stops_s], float).reshape(2, -1)
        starts, stops = np.sort(spans_s[:, spans_s[0] < spans_s[1]], axis=1)
        is_first, is_last = np.ones((2, len(starts)), bool)
        is_first[1:] = is_last[:-1] = starts[1:] > stops[:-1]
        return cls(starts[is_first], stops[is_last])

    @classmethod
    def none(cls) -> "Stretches":
        return cls(np.empty(0), np.empty(0))

    @classmethod
    def of_spans(cls, spans_s: ArrayLike) -> "Stretches":
        """The stretches that pairs of start and stop cover."""
        return cls.covering(*np.reshape(spans_s, (-1, 2)).T)

    @property
    def total_s(self) -> float:
        return float(np.sum(self.stops_s - self.starts_s))

    def touch(self, from_s: Signal, to_s: Signal) -> np.ndarray:
        """Which of the given spans overlap a stretch. One with a NaN end does not."""
        next_start_s = np.append(self.starts_s, np.inf)[np.searchsorted(self.stops_s, from_s)]
        return next_start_s <= to_s

    def where(self, which: np.ndarray) -> "Stretches":
        return Stretches(self.starts_s[which], self.stops_s[which])

    def union(self, other: "Stretches") -> "Stretches":
        return Stretches.covering(*np.concatenate([self, other], axis=1))

    def without(self, other: "Stretches") -> "Stretches":
        return self._outside().union(other)._outside()

    def within(self, other: "Stretches") -> "Stretches":
        return self.without(other._outside())

    def _outside(self) -> "Stretches":
        return Stretches.covering(
            np.append(-np.inf, self.stops_s), np.append(self.starts_s, np.inf)
        )


def time_of_beats(r_s: Signal, which: np.ndarray, duration_s: float) -> Stretches:
    """The moments whose nearest beat is one of these."""
    edges_s = np.concatenate([[0], (r_s[:-1] + r_s[1:]) / 2, [duration_s]])
    return Stretches.covering(edges_s[: len(r_s)][which], edges_s[1 : len(r_s) + 1][which])


def runs_of(flags: np.ndarray) -> Indices:
    """A row of start and stop for each run of true flags."""
    return np.flatnonzero(np.diff(np.pad(flags, 1))).reshape(-1, 2)


def runs_where(signal: np.ndarray, is_flagged: Callable[[np.ndarray], np.ndarray]) -> Indices:
    """Like `runs_of`, for a signal whose flags are too many to hold at once."""
    edges = [block.start + runs_of(is_flagged(signal[block])) for block in blocks(len(signal))]
    places, counts = np.unique(np.concatenate([np.empty((0, 2), int), *edges]), return_counts=True)
    return places[counts == 1].reshape(-1, 2)  # a run that a block's end cut is joined again
