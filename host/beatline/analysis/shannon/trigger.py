"""The twin of the board's trigger: a causal threshold on the slope, which the detector teaches.

docs/trigger.md explains the steps. Times are in samples at 250 Hz, and are doubled at 500 Hz.
"""

import numpy as np
from numpy.typing import ArrayLike

from beatline.analysis.loops import loop, step
from beatline.analysis.shannon.any_signal import checked_samples, digitize
from beatline.analysis.shannon.detector import R_AT, SCORE, Detector
from beatline.analysis.shannon.slots import RATE_HZ, Slots
from beatline.ecg import Indices, Signal
from beatline_wire.words import COUNT_MASK, MISSED, NO_SIGNAL_BIT

_SUMMED = 4
_SPAN = 5
_LONGEST_BRIDGE = 5
_REFRACTORY = 50
_T_WAVE = 90
_NOISE_LAG = 8
_NOISE_BITS = 6
_LESSON_LAG = 150
_CONFIRMATION_LAG = 176
_SILENCE = 1000
_LEAST_TRUST, _MOST_TRUST, _PENALTY = 4, 9, 3
_SURE_SCORE = 48  # odds of 20 to 1, which the stray beats in noise seldom reach
_FEWEST_LEVELS = 256

_RING, _WRAP = 512, 511
_LOST, _SINCE_LESSON, _NOISE_SUM, _QRS_SLOPE, _P_SLOPE, _RR, _TRUST, _SLOTS = range(8)


def trigger_times(signal: ArrayLike, fs: float) -> Signal:
    """Find the times at which the board's trigger would fire, with no added delay.

    Args:
        signal: One lead, in any unit and of either polarity, with NaN or a mask in gaps. An ADC's
            readings at 250 or 500 Hz are taken as they are, and any other signal is brought
            to 250 Hz.
        fs: Samples per second.

    Returns:
        The time of each pulse, in seconds from the first sample.
    """
    samples = checked_samples(signal, fs)
    words = _own_words(samples) if fs in (RATE_HZ, 2 * RATE_HZ) else None
    if words is None:
        return trigger_indices(digitize(samples, fs), RATE_HZ) / RATE_HZ
    return trigger_indices(words, round(fs)) / float(fs)


def trigger_indices(words: Slots, rate_hz: int) -> Indices:
    """The samples at which a board that took these words would fire."""
    beats = Detector(rate_hz).decisions(words, beats_only=True)
    pulses = np.empty(len(words) // _REFRACTORY + 1, np.int64)
    words = np.require(words, np.uint16, ["C", "W"])
    return pulses[: _run(words, beats[beats[:, R_AT] >= 0], rate_hz // 500, pulses)]


def _own_words(samples: Signal) -> Slots | None:
    """The counts behind a signal that lies on an ADC's levels, in any unit. Else None."""
    is_known = np.isfinite(samples)
    levels, level_of = np.unique(samples[is_known].astype(np.float64), return_inverse=True)
    if len(levels) < 2:
        return None
    are_counts = np.all(levels == np.rint(levels)) and np.ptp(levels) <= COUNT_MASK
    counts = (levels - levels[0]) / (1 if are_counts else np.diff(levels).min())
    is_on_grid = np.all(np.abs(counts - np.rint(counts)) < 0.01)
    if not (are_counts or (is_on_grid and _FEWEST_LEVELS <= round(counts[-1]) <= COUNT_MASK)):
        return None
    words = np.full(len(samples), MISSED, np.uint16)
    words[is_known] = np.rint(counts).astype(np.uint16)[level_of]
    return words


@loop
def _run(words: Slots, beats: Indices, shift: int, pulses: Indices) -> int:
    own = np.zeros(_SLOTS, np.int64)
    own[_LOST] = _SILENCE
    rings = np.zeros((3, _RING), np.int64)
    counts, slopes, unconfirmed = rings[0], rings[1], rings[2]
    count = taught = since_crossing = 0
    for now in range(len(words)):
        slopes[now & _WRAP] = _slope(own, counts, int(words[now]), now, shift)
        noise = own[_NOISE_SUM] >> (_NOISE_BITS + shift)
        threshold = max(_threshold(own, since_crossing, shift), 3 * noise)
        may_cross = own[_QRS_SLOPE] > 0 and since_crossing >= _REFRACTORY << shift
        crosses = may_cross and own[_LOST] == 0 and slopes[now & _WRAP] > threshold
        since_crossing = 0 if crosses else since_crossing + 1
        unconfirmed[now & _WRAP] = crosses
        if crosses and own[_TRUST] >= _LEAST_TRUST and 3 * noise < own[_QRS_SLOPE]:
            pulses[count] = now
            count += 1
        own[_NOISE_SUM] += min(slopes[(now - (_NOISE_LAG << shift)) & _WRAP], threshold + 1) - noise

        if taught < len(beats) and beats[taught, R_AT] + (_LESSON_LAG << shift) == now:
            _learn(own, slopes, unconfirmed, beats[taught], shift)
            taught += 1
        if unconfirmed[(now - (_CONFIRMATION_LAG << shift)) & _WRAP]:
            own[_TRUST] = max(own[_TRUST] - _PENALTY, 0)
        if own[_SINCE_LESSON] < _SILENCE << shift:
            own[_SINCE_LESSON] += 1
        else:
            own[_TRUST] = own[_QRS_SLOPE] = 0
    return count


@step
def _slope(own: Indices, counts: Indices, word: int, now: int, shift: int) -> int:
    """The change over 20 ms, which cancels 50 Hz, summed over 16 ms, which cancels 60 Hz."""
    if word & NO_SIGNAL_BIT:
        counts[now & _WRAP] = counts[(now - 1) & _WRAP]
        own[_LOST] += 1
        if own[_LOST] > _LONGEST_BRIDGE << shift:
            own[_TRUST] = 0
    else:
        if own[_LOST] > _LONGEST_BRIDGE << shift:  # carry on with no step
            counts[:] = word & COUNT_MASK
        counts[now & _WRAP], own[_LOST] = word & COUNT_MASK, 0
    change = 0
    for at in range(now + 1 - (_SUMMED << shift), now + 1):
        change += counts[at & _WRAP] - counts[(at - (_SPAN << shift)) & _WRAP]
    return abs(change) >> shift


@step
def _threshold(own: Indices, since_crossing: int, shift: int) -> int:
    """A share of the QRS's slope: more where a T wave is due, or if P waves are steep."""
    qrs = own[_QRS_SLOPE]
    if since_crossing < _T_WAVE << shift and 4 * since_crossing < 3 * own[_RR]:
        return 3 * qrs >> 2
    return max(3 * qrs >> 3, min(2 * own[_P_SLOPE], qrs >> 1))


@step
def _learn(own: Indices, slopes: Indices, unconfirmed: Indices, beat: Indices, shift: int) -> None:
    """Follow a beat's slopes and interval, and gain trust from a crossing at a sure one."""
    r_at = beat[R_AT]
    qrs = _steepest(slopes, r_at - (10 << shift), r_at + (10 << shift))
    p_wave = _steepest(slopes, r_at - (70 << shift), r_at - (24 << shift))
    usual = own[_QRS_SLOPE]
    if usual > 0:
        own[_QRS_SLOPE] = usual + ((min(qrs, 2 * usual) - usual + 3) >> 2)
        own[_P_SLOPE] += (min(p_wave, qrs) - own[_P_SLOPE]) >> 3
        own[_RR] += (own[_SINCE_LESSON] - own[_RR]) >> 2
    else:
        own[_QRS_SLOPE], own[_P_SLOPE], own[_RR] = qrs, 0, 2 * _T_WAVE << shift
    own[_SINCE_LESSON] = 0

    has_crossed = 0
    for at in range(r_at - (25 << shift), r_at + (20 << shift)):
        has_crossed |= unconfirmed[at & _WRAP]
        unconfirmed[at & _WRAP] = 0
    if has_crossed:
        is_sure = beat[SCORE] >= _SURE_SCORE
        own[_TRUST] = min(own[_TRUST] + 1, _MOST_TRUST) if is_sure else max(own[_TRUST] - 1, 0)


@step
def _steepest(slopes: Indices, start: int, stop: int) -> int:
    steepest = 0
    for at in range(start, stop):
        steepest = max(steepest, slopes[at & _WRAP])
    return steepest
