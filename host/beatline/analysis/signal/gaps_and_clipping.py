"""Where the input itself is faulty: missing, filled in, or at the converter's limits."""

import math
from typing import NamedTuple

import numpy as np

from beatline.analysis.loops import inner, loop
from beatline.analysis.signal.stretches import Stretches
from beatline.ecg import Indices, Signal
from beatline.long_signals import blocks, extremes, filled

_SHORTEST_CLIP_S = 0.010
_FEWEST_EQUAL = 4  # a coarse converter may give a natural peak a few equal samples

_SHORTEST_REST_S = 0.02
_SHORTEST_FILL_S = 0.2
_SHORTEST_RAIL_S = 1.0  # a shorter stay at a limit is a clipped wave
_SURELY_FILLED_S = 30.0
_NEARBY_S = 10.0
_BEAT_EVERY_S = 2.0
_COARSE_REST_S = 0.06
_TIMES_USUAL_REST = 12
_SUSPECTS_AT_ONCE = 64


class GapsAndClipping(NamedTuple):
    """Where a signal is missing or clipped.

    Gaps are the samples that are not finite, and the `fills`: stretches of one stale value.
    """

    gaps: Stretches
    fills: Stretches
    clips: Stretches
    flat: bool


def find_gaps_and_clipping(signal: Signal, fs: float) -> GapsAndClipping:
    """Find missing, filled and clipped stretches, with no array as long as the signal."""
    lowest, highest = extremes(signal)
    shortest_clip, shortest_rest = (
        max(_FEWEST_EQUAL, round(least_s * fs)) for least_s in (_SHORTEST_CLIP_S, _SHORTEST_REST_S)
    )
    found, found_values, first = [], [], 0
    for block in blocks(len(signal)):
        runs, first = _runs(
            signal, first, block.stop, lowest, highest, shortest_clip, shortest_rest
        )
        found.append(runs)
        found_values.append(signal[runs[:, 0]])
    runs, values = np.concatenate(found), np.concatenate(found_values)
    stretches = Stretches(*np.where(runs < len(signal), runs - 0.5, runs).T / fs)
    is_missing, is_at_limit = ~np.isfinite(values), np.isin(values, (lowest, highest))
    flat = not lowest < highest
    is_filled = ~is_missing & (flat | _are_filled(signal, fs, runs, is_missing, is_at_limit))
    return GapsAndClipping(
        gaps=Stretches.covering(*stretches.where(is_missing | is_filled)),
        fills=stretches.where(is_filled),
        clips=stretches.where(is_at_limit & ~is_missing & ~is_filled),
        flat=flat,
    )


def without_fills(signal: Signal, fs: float, faults: GapsAndClipping) -> Signal:
    """The signal with NaN in all its gaps. It is copied only if that changes it."""
    if not len(faults.fills.starts_s):
        return signal
    starts, stops = np.ceil(np.array(faults.fills) * fs).astype(int)
    blanked = filled(len(signal))
    for start, stop in zip([0, *stops], [*starts, len(signal)], strict=True):
        for block in blocks(stop - start):
            blanked[start:][block] = signal[start:][block]
    return blanked


@inner
def _extremes(signal: Signal) -> tuple[float, float]:
    lowest, highest = np.inf, -np.inf
    for value in signal:
        if (value < lowest or value > highest) and np.isfinite(value):
            lowest, highest = min(lowest, value), max(highest, value)
    return lowest, highest


@loop
def _runs(
    signal: Signal,
    first: int,
    until: int,
    lowest: float,
    highest: float,
    shortest_clip: int,
    shortest_rest: int,
) -> tuple[Indices, int]:
    """A row of start and stop for each run of missing samples, and each long one of equal ones.

    The last may go on past `until`, so it also gives the place at which to resume.
    """
    edges = [0][:0]  # an empty list that numba knows to hold integers
    stop = first
    while stop < until:
        start, value = stop, signal[stop]
        stop += 1
        if math.isfinite(value):
            while stop < len(signal) and signal[stop] == value:
                stop += 1
            if stop - start < (shortest_rest if lowest < value < highest else shortest_clip):
                continue
        else:
            while stop < len(signal) and not np.isfinite(signal[stop]):
                stop += 1
        edges.extend([start, stop])
    return np.array(edges, dtype=np.int64).reshape(-1, 2), stop


def _are_filled(
    signal: Signal, fs: float, runs: Indices, is_missing: np.ndarray, is_at_limit: np.ndarray
) -> np.ndarray:
    """Which runs of one value are a logger's filling of a dropout.

    A coarse signal also rests on one value, but it does so between all its beats, and without a
    jump.
    """
    durations_s = np.diff(runs)[:, 0] / fs
    is_filled = durations_s >= _SURELY_FILLED_S
    suspects = np.flatnonzero(~is_missing & (durations_s >= _SHORTEST_FILL_S))
    if not len(suspects):  # the usual case, which is spared compiling the rest
        return is_filled
    usual_s = _usual_rests_s(runs / fs, is_missing, suspects, len(signal) / fs)
    least_s = np.maximum(_TIMES_USUAL_REST * usual_s, _SHORTEST_RAIL_S * is_at_limit[suspects])
    is_filled[suspects] |= (usual_s < _COARSE_REST_S) & (durations_s[suspects] >= least_s)
    for some in blocks(len(suspects), _SUSPECTS_AT_ONCE):
        apart = _lie_apart(signal, runs[suspects[some]], round(_BEAT_EVERY_S * fs))
        is_filled[suspects[some]] |= apart
    return is_filled


@loop
def _usual_rests_s(
    runs_s: Signal, is_missing: np.ndarray, suspects: Indices, duration_s: float
) -> Signal:
    """For each suspect: how long the signal about it rests on one value, at least once a beat."""
    starts_s, stops_s = runs_s[:, 0].copy(), runs_s[:, 1].copy()
    usual_s = np.zeros(len(suspects))
    for number, run in enumerate(suspects):
        from_s, to_s = max(starts_s[run] - _NEARBY_S, 0), min(stops_s[run] + _NEARBY_S, duration_s)
        first, last = np.searchsorted(stops_s, from_s), np.searchsorted(starts_s, to_s)
        near_s = np.minimum(stops_s[first:last], to_s) - np.maximum(starts_s[first:last], from_s)
        is_dead = is_missing[first:last] | (near_s > _BEAT_EVERY_S)
        is_dead[run - first] = True
        rests_s = np.sort(near_s[~is_dead])
        beats = max(1, int((to_s - from_s - near_s[is_dead].sum()) / _BEAT_EVERY_S))
        usual_s[number] = rests_s[-beats] if len(rests_s) >= beats else 0.0
    return usual_s


@loop
def _lie_apart(signal: Signal, runs: Indices, reach: int) -> np.ndarray:
    """Which runs are entered and left by jumps larger than the whole swing of the signal nearby."""
    apart = np.zeros(len(runs), np.bool_)
    for run in range(len(runs)):
        start, stop = int(runs[run, 0]), int(runs[run, 1])
        before, after = signal[max(0, start - reach) : start][::-1], signal[stop : stop + reach]
        apart[run] = _jumps(signal[start], before) and _jumps(signal[start], after)
    return apart


@inner
def _jumps(value: float, outwards: Signal) -> bool:
    if len(outwards) == 0:
        return True
    lowest, highest = _extremes(outwards[outwards != value])
    return abs(outwards[0] - value) > highest - lowest > 0
