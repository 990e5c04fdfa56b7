"""Tells data that arrived late from data that never arrived.

A stamp taken on arrival is late by a varying delay, but never early. After a hold-up the delay
falls back to its usual least value. After a loss it never does.
"""

import numpy as np
import pandas as pd

from beatline.ecg import Signal

_BLOCK = 8  # arrivals, among which one is usually prompt


def lasting_delays(excess: Signal, least: Signal, reach: int) -> Signal:
    """The time lost at each step between two arrivals; mostly 0.

    Args:
        excess: How much longer each step is than the data that it brought.
        least: For each step, the smallest loss that is possible there.
        reach: A hold-up is over within so many arrivals.
    """
    lateness = np.append(0, np.cumsum(excess))
    ahead, behind = _least_so_far(lateness[::-1], reach)[::-1], _least_so_far(lateness, reach)
    spread = float(np.percentile(lateness - ahead, 95))
    # A loss never lowers the least delay, so the falls measure the noise.
    rises = (ahead[1:] - behind[:-1])[reach // 4 : -(reach // 4)]
    least = np.maximum(least, -2 * np.percentile(rises, 5)) if len(rises) else least
    rest, lost = excess.copy(), np.zeros(len(excess))
    suspects = np.flatnonzero(excess > least / 2)
    # Clear losses go first, or a late arrival just before one would take part of it.
    for at in sorted(suspects, key=lambda at: excess[at] <= least[at] + spread):
        before = -np.cumsum(rest[max(0, at - reach) : at][::-1]).max(initial=0)
        after = np.cumsum(rest[at : at + reach]).min()
        delay = min(after - before, excess[at] + spread)
        unseen = max(0.0, 1 - 4 * min(at, len(excess) - at) / reach)  # near an end
        if delay > least[at] + unseen * spread:
            lost[at] = delay
            rest[at] -= delay
    return lost


def drift(excess: Signal, spans: Signal) -> float:
    """How much the least delay grows for each unit of `spans`. Rare losses do not count."""
    lateness, elapsed = np.cumsum(excess), np.cumsum(spans)
    count = len(excess) // _BLOCK
    if count < 3:
        return 0.0
    prompt = lateness[: count * _BLOCK].reshape(count, -1).argmin(axis=1)
    prompt += _BLOCK * np.arange(count)
    lag = int(np.clip(count // 8, 1, 4))
    rises, runs = (each[prompt[lag:]] - each[prompt[:-lag]] for each in (lateness, elapsed))
    return float(np.median(rises / runs))


def _least_so_far(values: Signal, reach: int) -> Signal:
    return pd.Series(values).rolling(reach, min_periods=1).min().to_numpy()
