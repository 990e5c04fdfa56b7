"""Tells a logger whose sampling stalls from one whose rows are delivered in bursts.

Their stamps are alike: runs of short steps with long ones between. But the waveform runs on
from burst to burst, and jumps at a stall.
"""

from typing import NamedTuple

import numpy as np

from beatline.ecg import Indices, Signal
from beatline.formats.timing.clock import Steps

_FEWEST_PAUSES = 10
_MOST_EXAMINED = 5000
_NEIGHBOURS = np.array([-2, -1, 1, 2])
_BY_CHANCE = 1 / (1 + len(_NEIGHBOURS))
_SURELY_JUMPS = 0.5


class Pauses(NamedTuple):
    """The long steps of a clock, and what the waveform says about them."""

    rows: Indices
    are_stalls: bool = False
    are_doubtful: bool = False


def judge_pauses(steps: Steps, values: Signal) -> Pauses:
    """Only pauses that keep coming are judged. A rare one shows in the clock alone."""
    rows = np.flatnonzero(steps > _longest_within_run(steps))
    if len(rows) < _FEWEST_PAUSES or steps[rows].sum(dtype=float) < 0.05 * steps.sum(dtype=float):
        return Pauses(rows)
    at = rows[(rows >= 2) & (rows < len(steps) - 2)][:: len(rows) // _MOST_EXAMINED + 1]
    across = _change(values, at, 1)
    beside = _change(values, at[:, None] + _NEIGHBOURS, 1)
    is_known = np.isfinite(across + beside.sum(axis=1))
    at, across, beside = at[is_known], across[is_known], beside[is_known]
    if len(at) < _FEWEST_PAUSES:
        return Pauses(rows)
    jump_share = np.mean(across > beside.max(axis=1))
    if jump_share > _BY_CHANCE + 4 * np.sqrt(_BY_CHANCE * (1 - _BY_CHANCE) / len(at)):
        return Pauses(rows, bool(jump_share > _SURELY_JUMPS), bool(jump_share <= _SURELY_JUMPS))
    # In a signal that is mostly noise, a jump would not show.
    far = _change(values, at[at + 16 < len(values)], 16)
    is_noise = (
        beside.mean() > 0 and np.mean(far[np.isfinite(far)].tolist() or 0) < 1.2 * beside.mean()
    )
    return Pauses(rows, are_doubtful=bool(is_noise))


def _longest_within_run(steps: Steps) -> float:
    """Well above the mean step, and above the last digit of a clock that ticks slower than rows."""
    forward = steps[:: len(steps) // 1_000_000 + 1]
    forward = forward[forward > 0]
    longest = 2.5 * float(np.minimum(steps[:1_000_000], np.percentile(forward, 99.9)).mean())
    tick = float(np.median(forward))
    return max(longest, 2.5 * tick) if np.mean(forward > 4 * tick) > 0.002 else longest


def _change(values: Signal, rows: Indices, lag: int) -> Signal:
    with np.errstate(invalid="ignore", over="ignore"):
        return np.abs(values[rows + lag] - values[rows])
