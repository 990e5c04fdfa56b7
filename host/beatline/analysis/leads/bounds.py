"""A wave's bounds across leads, from its earliest onset to its latest end.

The very earliest is often a mistake. So each bound is the mean over the outer third of the leads,
by their weight. Arrays have a row for each lead and a column for each beat, with NaN for no wave.
"""

from typing import NamedTuple

import numpy as np

from beatline.ecg import Signal


class WaveTimes(NamedTuple):
    """The onset, peak and end of one kind of wave."""

    on_s: Signal
    peak_s: Signal
    off_s: Signal


class _Rule(NamedTuple):
    """How far a lead's wave may lie from the others', and what is added before and after.

    A P wave is too faint for its velocity to show its ends, and the network's fall a little short.
    """

    reach_s: float
    before_s: float = 0
    after_s: float = 0


_RULES = {"p": _Rule(0.06, 0.001, 0.005), "qrs": _Rule(0.15), "t": _Rule(0.12)}
_OUTER_SHARE = 1 / 3
_LEAST_SHARE = 0.4  # of the weight, for a P or T wave to be there: one lead of two will do
_LOWEST_HEIGHT = 0.01
_TINY = 1e-12


def across_leads(
    name: str, waves: WaveTimes, weights: Signal, heights: Signal | float = 1
) -> WaveTimes:
    """The wave "p", "qrs" or "t" of each beat. Its peak is the median of the leads'.

    `heights` are shares of each lead's QRS. A flat wave's bounds are vague, and count for less.
    """
    rule = _RULES[name]
    middles_s = np.where(
        np.isnan(waves.on_s + waves.off_s), waves.peak_s, (waves.on_s + waves.off_s) / 2
    )
    agrees = np.abs(middles_s - weighted_median(middles_s, weights)) <= rule.reach_s
    agreeing = np.where(agrees, weights, 0)
    agreeing *= agreeing.sum(axis=0) >= _LEAST_SHARE * weights.sum(axis=0)
    of_other_leads = 1 - agreeing.max(axis=0) / np.maximum(agreeing.sum(axis=0), _TINY)
    clear = agreeing * np.sqrt(np.fmax(np.abs(heights), _LOWEST_HEIGHT))
    return WaveTimes(
        _lowest_mean(waves.on_s, clear) - of_other_leads * rule.before_s,
        weighted_median(waves.peak_s, agreeing),
        -_lowest_mean(-waves.off_s, clear) + of_other_leads * rule.after_s,
    )


def spread_s(bounds_s: Signal, weights: Signal) -> Signal:
    """How far the leads' bounds usually lie from their median."""
    return weighted_median(np.abs(bounds_s - weighted_median(bounds_s, weights)), weights)


def weighted_median(values: Signal, weights: Signal) -> Signal:
    """Each column's weighted median, which is one of its values; NaN where none has weight."""
    values, reached = _in_order(values, weights)
    median = np.take_along_axis(values, np.argmax(reached >= 0.5, axis=0)[None], axis=0)[0]
    return np.where(reached[-1] > 0, median, np.nan)


def _lowest_mean(values: Signal, weights: Signal) -> Signal:
    values, reached = _in_order(values, weights)
    parts = np.diff(np.minimum(reached / _OUTER_SHARE, 1), axis=0, prepend=0)
    return np.where(reached[-1] > 0, np.sum(parts * np.nan_to_num(values), axis=0), np.nan)


def _in_order(values: Signal, weights: Signal) -> tuple[Signal, Signal]:
    """Each column sorted, and the share of its weight that lies up to each value."""
    order = np.argsort(values, axis=0)
    reached = np.take_along_axis(np.where(np.isnan(values), 0, weights), order, 0).cumsum(axis=0)
    return np.take_along_axis(values, order, 0), reached / np.maximum(reached[-1], _TINY)
