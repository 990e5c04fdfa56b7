"""Tells a logger whose sampling stalls from one whose rows are delivered in bursts.

Their stamps are alike: runs of short steps with long ones between. But the waveform runs on
from burst to burst, and jumps at a stall.
"""

from typing import NamedTuple

import numpy as np

from beatline.ecg import Indices, Signal
from beatline.formats.timing.clock import Steps
from beatline.formats.timing.gaps import excerpt_of

_FEWEST_PAUSES = 10
_MOST_EXAMINED = 5000
_NEIGHBOURS = np.array([-2, -1, 1, 2])
_BY_CHANCE = 1 / (1 + len(_NEIGHBOURS))
_SURELY_JUMPS = 0.5
_FAR_ROWS = 16


class Pauses(NamedTuple):
    """The long steps of a clock, and what the waveform says about them."""

    rows: Indices
    are_stalls: bool = False
    are_doubtful: bool = False


def judge_pauses(steps: Steps, values: Signal) -> Pauses:
    """Only recurring pauses are judged. Rare ones are left to the search for gaps."""
    rows = np.flatnonzero(steps > _longest_within_run(steps))
    if len(rows) < _FEWEST_PAUSES or steps[rows].sum(dtype=float) < 0.05 * steps.sum(dtype=float):
        return Pauses(rows)
    at = rows[(rows >= _FAR_ROWS) & (rows < len(steps) - 2)][:: len(rows) // _MOST_EXAMINED + 1]
    beside = _change(values, at[:, None] + _NEIGHBOURS, 1).max(axis=1)
    # How a jump would look in this signal, whose noise may hide it.
    across, far = _change(values, at, 1), _change(values, at - _FAR_ROWS, _FAR_ROWS)
    is_known = np.isfinite(across + beside + far)
    if (count := np.count_nonzero(is_known)) < _FEWEST_PAUSES or not far[is_known].any():
        return Pauses(rows)
    jumps, would_jump = (np.mean((each > beside)[is_known]) - _BY_CHANCE for each in (across, far))
    standard_error = np.sqrt(_BY_CHANCE * (1 - _BY_CHANCE) / count)
    if jumps <= 4 * standard_error:
        return Pauses(rows, are_doubtful=bool(would_jump < min(2 * standard_error, 0.1)))
    are_stalls = jumps + _BY_CHANCE > _SURELY_JUMPS or jumps > 0.7 * would_jump
    return Pauses(rows, bool(are_stalls), not are_stalls)


def _longest_within_run(steps: Steps) -> float:
    """The longest step that is no pause: well above the mean, and above a coarse clock's tick."""
    some = excerpt_of(steps)
    forward = some[some > 0]
    longest = 2.5 * float(np.minimum(some, np.percentile(forward, 99.9)).mean())
    tick = float(np.median(forward))
    return max(longest, 2.5 * tick) if np.mean(forward > 4 * tick) > 0.002 else longest


def _change(values: Signal, rows: Indices, lag: int) -> Signal:
    with np.errstate(invalid="ignore", over="ignore"):
        return np.abs(values[rows + lag] - values[rows])
