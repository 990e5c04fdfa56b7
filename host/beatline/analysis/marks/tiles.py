"""Cuts a long signal into overlapping tiles, so that memory stays flat and the cuts don't show.

Chunks start on the grids of the network's windows and of the baseline's pieces, and each is
analysed with margins that are wider than any step looks.
"""

from typing import NamedTuple

import numpy as np

from beatline.analysis.lstm.classes import STEP
from beatline.analysis.lstm.network import HOP, OVERLAP

GRID = STEP * HOP  # 14.3 s
LENGTH = 44 * GRID
_MARGIN = 2 * GRID


class Tile(NamedTuple):
    """Conditioned samples: `start` to `stop` are analysed, and `keep_from` to `keep_to` kept."""

    start: int
    keep_from: float
    keep_to: float
    stop: int

    def owns(self, at: np.ndarray) -> np.ndarray:
        """Which of these places, counted from its start, are kept. NaN is not."""
        return (self.start + at >= self.keep_from) & (self.start + at < self.keep_to)


def plan_tiles(length: int) -> list[Tile]:
    """The tiles that cover a conditioned signal of this length."""
    return [
        Tile(
            start=max(0, first - _MARGIN),
            keep_from=first if first else -float("inf"),
            keep_to=first + LENGTH if first + LENGTH < length else float("inf"),
            stop=min(length, first + LENGTH + _MARGIN + STEP * OVERLAP),
        )
        for first in range(0, length, LENGTH)
    ]
