"""From probabilities to regions: the likeliest sequence of waves whose durations are plausible."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from beatline.analysis.loops import inner, loop, step, value_at
from beatline.analysis.lstm.classes import CLASSES, NETWORK_HZ, NONE, PAST_PEAK, QRS, STEP, P, T
from beatline.analysis.lstm.network import Probabilities
from beatline.ecg import Indices, Signal

DURATIONS_S = {"P": (0.036, 0.22), "QRS": (0.036, 0.30), "T": (0.06, 0.50)}

_P_LIMITS, _QRS_LIMITS, _T_LIMITS = (
    (int(least_s * NETWORK_HZ), int(most_s * NETWORK_HZ))
    for least_s, most_s in DURATIONS_S.values()
)
_SHORTEST = min(_P_LIMITS + _QRS_LIMITS + _T_LIMITS)
_WAVE_COST = 2.0  # in log odds: a flicker of the probabilities makes no wave
# Log odds added to each sample. Fusion, which sees the other beats, drops false waves later.
_HEAD_STARTS = {P: 2.2, QRS: 1.0, T: 1.0}
_BOUND_REACH = 12  # samples about a bound over which its place is averaged
_UNCERTAINTY_REACH = {P: 12, QRS: 10, T: 25}
_PEAK_REACH = 2  # the peak is the likeliest stretch of this many samples either way
_FLOOR = 1e-5


class Regions(NamedTuple):
    """The waves of one class, in order, in samples of the conditioned signal.

    Attributes:
        peak: Where the network expects the peak; NaN if it does not say.
        middle: Known even for a wave that lacks a bound.
        confidence: The class's mean probability over the region's middle half.
        onset_uncertainty: The time over which the probability rises at the onset.
        end_uncertainty: The same for its fall at the end.
    """

    on: Signal
    peak: Signal
    off: Signal
    middle: Signal
    confidence: Signal
    onset_uncertainty: Signal
    end_uncertainty: Signal


def decode(probabilities: Probabilities) -> dict[str, Regions]:
    """The regions of each wave. One that runs into either end of the signal has no bound there."""
    kinds, starts, stops = _likeliest_waves(_log_odds(probabilities)).T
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
        onset_uncertainty, end_uncertainty = (
            STEP
            * _uncertainty(
                probabilities[kind], np.where(np.isnan(at), edge, at), _UNCERTAINTY_REACH[kind]
            )
            for at, edge in ((on[own], start), (off[own], stop))
        )
        regions[CLASSES[kind]] = Regions(
            *places,
            confidence=confidence[own],
            onset_uncertainty=onset_uncertainty,
            end_uncertainty=end_uncertainty,
        )
    return regions


def _log_odds(probabilities: Probabilities) -> Probabilities:
    """The log odds of P, QRS and T against no wave, each with its head start."""
    odds = probabilities[P : T + 1] + _FLOOR
    odds /= probabilities[NONE] + _FLOOR
    np.log(odds, out=odds)
    odds += np.array([[_HEAD_STARTS[kind]] for kind in (P, QRS, T)], np.float32)
    return odds


@loop
def _likeliest_waves(log_odds: Probabilities) -> Indices:
    """Viterbi search with explicit durations. Gives a row of class, start and stop for each wave.

    A wave from s to t scores best[s] - total[s] + total[t], where total sums the log odds.
    """
    p_total, qrs_total, t_total = _running_totals(log_odds)
    best, last_kind = np.zeros(len(p_total)), np.zeros(len(p_total), np.int8)
    last_start = np.zeros(len(p_total), np.int32)
    top, p_start, qrs_start, t_start = 0.0, 0, 0, 0
    for stop in range(1, len(best)):
        p_start, score = _best_wave(best, p_total, p_start, stop, _P_LIMITS)
        if score > top:
            top, last_kind[stop], last_start[stop] = score, P, p_start
        qrs_start, score = _best_wave(best, qrs_total, qrs_start, stop, _QRS_LIMITS)
        if score > top:
            top, last_kind[stop], last_start[stop] = score, QRS, qrs_start
        t_start, score = _best_wave(best, t_total, t_start, stop, _T_LIMITS)
        if score > top:
            top, last_kind[stop], last_start[stop] = score, T, t_start
        best[stop] = top
    return _trace_back(last_kind, last_start)


@inner
def _running_totals(rows: Probabilities) -> tuple[Signal, Signal, Signal]:
    """The sum before each sample. One pass for all three is twice as fast as `cumsum`."""
    totals = np.zeros((3, rows.shape[1] + 1))
    for at in range(rows.shape[1]):
        for row in range(3):
            totals[row, at + 1] = totals[row, at] + rows[row, at]
    return totals[0], totals[1], totals[2]


@step
def _best_wave(
    best: Signal, total: Signal, start: int, stop: int, limits: tuple[int, int]
) -> tuple[int, float]:
    """The start and score of the best wave that ends at `stop`, given that for the sample before.

    Only the latest start is new. The others are searched again if the best has become too early.
    """
    rival = latest = stop - limits[0]
    if latest < 0:
        return 0, -np.inf
    if stop - start > limits[1]:
        start = rival = start + 1
    gain = value_at(best, start) - value_at(total, start)
    while rival <= latest:
        rival_gain = value_at(best, rival) - value_at(total, rival)
        if rival_gain >= gain:
            start, gain = rival, rival_gain
        rival += 1
    return start, gain + value_at(total, stop) - _WAVE_COST


@inner
def _trace_back(last_kind: NDArray[np.int8], last_start: NDArray[np.int32]) -> Indices:
    waves = np.empty((len(last_kind) // _SHORTEST + 1, 3), dtype=np.int64)
    first, stop = len(waves), len(last_kind) - 1
    while stop > 0:
        if last_kind[stop] == NONE:
            stop -= 1
            continue
        first, start = first - 1, int(last_start[stop])
        waves[first, 0], waves[first, 1], waves[first, 2] = last_kind[stop], start, stop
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
    """Each region's onset and end, between samples.

    The probability's ramp at a bound is that bound's distribution, so its sum gives the mean.
    """
    at = _samples_of(starts, stops)
    regions = probability[at]
    plateau = regions.max(axis=1, keepdims=True)
    # The head start has widened the region. The ramps lie where half is reached.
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


def _uncertainty(probability: Probabilities, bounds: Signal, reach: int) -> Signal:
    """How slowly the probability fades at each bound.

    This is the scale of the logistic curve with the same sum of p (1 - p). The SD of that
    distribution is 1.8 times its scale.
    """
    at = np.rint(bounds).astype(int)[:, None] + np.arange(-reach, reach + 1)
    ramps = probability.take(at, mode="clip")
    return (ramps * (1 - ramps)).astype(float).sum(axis=1)


def _uncross(on: Signal, off: Signal, confidence: Signal) -> None:
    """Where two waves overlap, as each bound was estimated alone, shorten the less certain one."""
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
