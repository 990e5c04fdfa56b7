"""Tells data that arrived late from data that never arrived.

A stamp taken on arrival is late by a varying delay, but never early. After a hold-up the delay
falls back to its usual least value. After a loss it never does.
"""

import numpy as np
import pandas as pd

from beatline.ecg import Signal

_FEWEST_FOR_ONE_PROMPT = 8  # arrivals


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
    noise = -2 * float(np.percentile(rises, 5)) if len(rises) else 0.0
    settling = max(reach / 4, spread / float(np.median(least)))  # arrivals until one is prompt
    least = np.maximum(least, max(noise, 0.1 * spread))
    rest, lost = excess.copy(), np.zeros(len(excess))
    suspects = np.flatnonzero(excess > least / 2)
    # Clear losses go first, or a late arrival just before one would take part of it.
    is_clear = excess > least + 1.3 * usual_delay(excess, reach)
    for at in sorted(suspects, key=lambda at: not is_clear[at]):
        before = -np.cumsum(rest[max(0, at - reach) : at][::-1]).max(initial=0)
        after = np.cumsum(rest[at : at + reach]).min()
        delay = min(after - before, excess[at] + spread)
        unseen = max(0.0, 1 - min(at, len(excess) - at) / settling)  # near an end
        if delay > least[at] + unseen * spread:
            lost[at] = delay
            rest[at] -= delay
    return lost


def usual_delay(excess: Signal, reach: int) -> float:
    """How much later than the promptest nearby arrival three in four are, at most."""
    backwards = np.cumsum(excess)[::-1]
    return float(np.percentile(backwards - _least_so_far(backwards, reach), 75))


def drift(excess: Signal, spans: Signal, reach: int) -> float:
    """How much the least delay grows for each unit of `spans`. Rare losses do not count."""
    lateness, elapsed = np.cumsum(excess), np.cumsum(spans)
    size = max(_FEWEST_FOR_ONE_PROMPT, min(reach // 2, len(excess) // 8))
    if (count := len(excess) // size) < 3:
        return 0.0
    prompt = lateness[: count * size].reshape(count, -1).argmin(axis=1) + size * np.arange(count)
    rises, runs = np.diff(lateness[prompt]), np.diff(elapsed[prompt])
    # A median in which two prompt neighbours weigh little.
    return float(np.quantile(rises / runs, 0.5, weights=runs, method="inverted_cdf"))


def _least_so_far(values: Signal, reach: int) -> Signal:
    return pd.Series(values).rolling(reach, min_periods=1).min().to_numpy()
