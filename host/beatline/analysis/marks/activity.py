"""How much the signal moves, block by block. It shows what a stretch without beats holds."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from beatline.analysis.marks.outlines import row_means
from beatline.analysis.marks.tiles import Tile
from beatline.analysis.signal.conditioning import WORK_HZ
from beatline.ecg import Signal

_BLOCK = 64  # divides the tiles' grid
_POINT = 8  # means of this many samples keep a QRS, and little of the muscles' noise
BLOCK_S = _BLOCK / WORK_HZ


class Activity(NamedTuple):
    """An entry for each block, in the signal's units.

    Attributes:
        swing: From lowest to highest without the baseline, over the block and half of each beside.
        rise: The change of level from the block before.
        roughness: The mean size of the finest detail, which in a quiet block is noise.
    """

    swing: NDArray[np.float32]
    rise: NDArray[np.float32]
    roughness: NDArray[np.float32]


def measure_activity(conditioned: Signal, levelled: Signal, tile: Tile) -> Activity:
    """The swing, rise and roughness of the tile's own blocks."""
    blocks, padded = _in_blocks(conditioned), _in_blocks(levelled)
    points = row_means(padded.reshape(-1, _POINT))
    halves = np.ascontiguousarray(points.reshape(-1, _BLOCK // 2 // _POINT).T)
    highs, lows = (np.pad(ends, 1, "edge") for ends in (halves.max(axis=0), halves.min(axis=0)))
    highest = np.maximum.reduce([highs[:-3:2], highs[1:-2:2], highs[2:-1:2], highs[3::2]])
    lowest = np.minimum.reduce([lows[:-3:2], lows[1:-2:2], lows[2:-1:2], lows[3::2]])
    levels = row_means(blocks)
    roughness = row_means(np.abs(np.diff(blocks[:, ::4], 2)))
    own = tile.owns(_BLOCK * np.arange(len(blocks)))
    columns = (highest - lowest, np.diff(levels, prepend=levels[0]), roughness)
    with np.errstate(over="ignore"):  # what is too large to store is no ECG
        return Activity(*(column[own].astype(np.float32) for column in columns))


def _in_blocks(signal: Signal) -> Signal:
    return np.pad(signal, (0, -len(signal) % _BLOCK), "edge").reshape(-1, _BLOCK)
