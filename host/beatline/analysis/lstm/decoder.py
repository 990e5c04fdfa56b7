"""From probabilities to regions: the likeliest sequence of waves whose durations are plausible."""

from typing import NamedTuple

import numpy as np

from beatline.analysis.lstm.classes import CLASSES, NETWORK_HZ, NONE, PAST_PEAK, QRS, STEP, P, T
from beatline.analysis.lstm.network import Probabilities
from beatline.analysis.signal.loops import inner, loop
from beatline.ecg import Indices, Signal

DURATIONS_S = {"P": (0.036, 0.22), "QRS": (0.036, 0.30), "T": (0.06, 0.50)}

_WAVE_COST = 2.0  # in log odds: a flicker of the probabilities makes no wave
# Log odds added to each sample. Fusion, which sees the other beats, drops false waves later.
_BENEFIT_OF_DOUBT = {"P": 2.2, "QRS": 1.0, "T": 1.0}
_BOUND_REACH = 12  # samples about a bound over which its doubt is averaged
_DOUBT_REACH = 25
_PEAK_REACH = 2  # the peak is the likeliest stretch of this many samples either way
_FLOOR = 1e-5


class Regions(NamedTuple):
    """The waves of one class, in order, in samples of the conditioned signal.

    Attributes:
        peak: Where the network expects the peak; NaN if it does not say.
        middle: Known even for a wave that lacks a bound.
        confidence: The class's mean probability over the region's middle half.
        end_doubt: The time over which the probability fades at the end of a T wave, or else 0.
    """

    on: Signal
    peak: Signal
    off: Signal
    middle: Signal
    confidence: Signal
    end_doubt: Signal


def decode(probabilities: Probabilities) -> dict[str, Regions]:
    """The regions of each wave. One that runs into either end of the signal has no bound there."""
    odds = probabilities[: len(CLASSES)] + np.float32(_FLOOR)
    np.log(odds, out=odds)
    for kind in (P, QRS, T):  # in place, as fresh memory costs more than the arithmetic
        odds[kind] -= odds[NONE]
        odds[kind] += _BENEFIT_OF_DOUBT[CLASSES[kind]]
    limits = np.array([(0, 0), *DURATIONS_S.values()]) * NETWORK_HZ
    kinds, starts, stops = _likeliest_waves(odds, limits.astype(np.int64)).T
    on, off, confidence = np.empty((3, len(kinds)))
    for kind in (P, QRS, T):
        own = kinds == kind
        on[own], off[own] = _expected_bounds(probabilities[kind], starts[own], stops[own])
        confidence[own] = _confidence(probabilities[kind], starts[own], stops[own])
    _uncross(on, off, confidence)

    regions = {}
    for kind in (P, QRS, T):
        own = kinds == kind
        start, stop = starts[own], stops[own]
        peak = np.full(len(start), np.nan)
        if len(probabilities) > PAST_PEAK and kind != QRS:
            peak = _likeliest_peaks(probabilities[PAST_PEAK], start, stop)
        places = STEP * np.stack([on[own], peak, off[own], (start + stop) / 2])
        doubt = np.zeros(len(start))
        if kind == T:
            doubt = STEP * _doubt(probabilities[T], np.where(np.isnan(off[own]), stop, off[own]))
        regions[CLASSES[kind]] = Regions(*places, confidence=confidence[own], end_doubt=doubt)
    return regions


@loop
def _likeliest_waves(odds: Probabilities, limits: Indices) -> Indices:
    """Viterbi search with explicit durations. Gives a row of class, start and stop for each wave.

    A wave from s to t scores best[s] + total[t] - total[s]. The best s within the allowed
    durations is a sliding maximum, kept in a queue, so a step costs the same for any limits.
    """
    kinds, length = odds.shape
    best = np.zeros(length + 1)
    total = np.zeros((kinds, length + 1))
    last_kind = np.zeros(length + 1, dtype=np.int64)
    last_start = np.arange(-1, length)
    queue = np.empty((kinds, length + 1), dtype=np.int32)
    head, tail = np.zeros(kinds, dtype=np.int64), np.zeros(kinds, dtype=np.int64)
    for stop in range(1, length + 1):
        best[stop] = best[stop - 1]
        for kind in range(1, kinds):
            total[kind, stop] = total[kind, stop - 1] + odds[kind, stop - 1]
            newest = stop - limits[kind, 0]
            if newest < 0:
                continue
            while tail[kind] > head[kind]:
                rival = queue[kind, tail[kind] - 1]
                if best[rival] - total[kind, rival] > best[newest] - total[kind, newest]:
                    break
                tail[kind] -= 1
            queue[kind, tail[kind]] = newest
            tail[kind] += 1
            if queue[kind, head[kind]] < stop - limits[kind, 1]:
                head[kind] += 1
            start = queue[kind, head[kind]]
            score = best[start] + total[kind, stop] - total[kind, start] - _WAVE_COST
            if score > best[stop]:
                best[stop], last_kind[stop], last_start[stop] = score, kind, start
    return _trace_back(last_kind, last_start)


@inner
def _trace_back(last_kind: Indices, last_start: Indices) -> Indices:
    waves = np.empty((len(last_kind), 3), dtype=np.int64)
    first = len(waves)
    stop = len(last_kind) - 1
    while stop > 0:
        kind, start = last_kind[stop], last_start[stop]
        if kind != NONE:
            first -= 1
            waves[first, 0], waves[first, 1], waves[first, 2] = kind, start, stop
        stop = start
    return waves[first:]


def _confidence(probability: Probabilities, starts: Indices, stops: Indices) -> Signal:
    quarter = (stops - starts) // 4
    starts, stops = starts + quarter, stops - quarter
    sums = np.add.reduceat(probability, np.column_stack([starts, stops]).ravel())[::2]
    return sums / (stops - starts)


def _expected_bounds(
    probability: Probabilities, starts: Indices, stops: Indices
) -> tuple[Signal, Signal]:
    """The probability's ramp at a bound is that bound's distribution, so its sum gives the mean."""
    at = _samples_of(starts, stops)
    regions = probability[at]
    plateau = regions.max(axis=1, keepdims=True)
    # The benefit of the doubt has widened the region. The ramps lie where half is reached.
    likely = regions >= plateau / 2
    starts = at.min(axis=1, where=likely, initial=len(probability))
    stops = at.max(axis=1, where=likely, initial=0) + 1
    reach = np.minimum(_BOUND_REACH, (stops - starts) // 2)

    def samples_inside(bounds: Indices) -> Signal:
        offsets = np.arange(-_BOUND_REACH, _BOUND_REACH)
        ramps = probability.take(bounds[:, None] + offsets, mode="clip") / plateau.clip(_FLOOR)
        return np.minimum(ramps, 1).sum(axis=1, where=np.abs(offsets + 0.5) < reach[:, None])

    on = starts + reach - samples_inside(starts) - 0.5
    off = stops - reach + samples_inside(stops) - 0.5
    on[starts < reach] = off[stops + reach > len(probability)] = np.nan
    return on, off


def _doubt(probability: Probabilities, bounds: Signal) -> Signal:
    """How slowly the probability fades at each bound.

    This is the scale of the logistic curve with the same sum of p (1 - p). The SD of that
    distribution is 1.8 times its scale.
    """
    at = np.rint(bounds).astype(int)[:, None] + np.arange(-_DOUBT_REACH, _DOUBT_REACH + 1)
    ramps = probability.take(at, mode="clip")
    return (ramps * (1 - ramps)).astype(float).sum(axis=1)


def _uncross(on: Signal, off: Signal, confidence: Signal) -> None:
    """Each bound was estimated alone. Where two waves overlap, the less certain one gives way."""
    first = np.flatnonzero(off[:-1] > on[1:])
    second = first + 1
    meeting = np.where(confidence[first] > confidence[second], off[first], on[second])
    middles = (on + off) / 2  # so that neither vanishes
    off[first] = on[second] = np.fmin(np.fmax(meeting, middles[first] + 1), middles[second] - 1)


def _likeliest_peaks(past_peak: Probabilities, starts: Indices, stops: Indices) -> Signal:
    """Where `past_peak` rises most. Its mean would fall between the lobes of a biphasic wave."""
    span = 2 * _PEAK_REACH + 1
    at = _samples_of(starts, stops - span)
    firsts = starts + np.argmax(past_peak[at + span] - past_peak[at], axis=1)
    steps = np.diff(past_peak[firsts[:, None] + np.arange(span + 1)]).clip(_FLOOR)
    return firsts + steps @ (np.arange(span) + 0.5) / steps.sum(axis=1, dtype=np.float64)


def _samples_of(starts: Indices, stops: Indices) -> Indices:
    """A row of indices for each region, filled up by repeating its last."""
    longest = (stops - starts).max(initial=1)
    return np.minimum(starts[:, None] + np.arange(longest), stops[:, None] - 1)
