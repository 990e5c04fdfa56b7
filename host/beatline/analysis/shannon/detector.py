"""Runs the steps on a stream of sample words, and decides each peak of the envelope."""

from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from beatline.analysis.loops import loop, step
from beatline.analysis.shannon import (
    candidate,
    classifier,
    features,
    history,
    method,
    r_peak,
    rules,
    templates,
    tracing,
)
from beatline.analysis.shannon import weights as trained
from beatline.analysis.shannon.slots import (
    RATE_HZ,
    RING,
    WRAP,
    ZERO,
    Slots,
    load,
    log2,
    roll_up,
    unroll,
)
from beatline.ecg import Indices
from beatline.errors import InputError

_BLOCK = 4096  # words that stay in the processor's cache
_LINE = 2 * RING + _BLOCK  # a sample's place on a line is its place in the ring, plus whole turns
_REFRACTORY = 48
_JUST_BEGUN = 15  # the wait for a first beat counts from where the signal begins
_TRAINED_WEIGHTS = np.array(trained.WEIGHTS, np.int16)

TRACE, BAND, TRACING, METHOD, _HISTORY, _END = accumulate(
    (RING, RING, tracing.SLOTS, method.SLOTS, history.SLOTS), initial=0
)

# A decision is a row: where R lies, when it was decided, the score, whether a fixed rule
# decided it, and if not, the features.
R_AT, DECIDED_AT, SCORE, IS_BY_RULE, FEATURES = range(5)


class Detector:
    """The board's detector, for a stream of its sample words at 250 or 500 Hz.

    `state` holds all that it remembers, and may be overwritten with a copy of a board's.
    With `is_live` it never stops to compile, and is still hundreds of times faster than the heart.
    """

    def __init__(
        self, rate_hz: int, weights: classifier.Weights = _TRAINED_WEIGHTS, *, is_live: bool = False
    ) -> None:
        if rate_hz not in (RATE_HZ, 2 * RATE_HZ):
            raise InputError(f"The detector takes 250 or 500 Hz, not {rate_hz}.")
        self._words_per_sample = rate_hz // RATE_HZ
        self._weights = weights
        self._run = _run if is_live else loop(_run)
        self._words_seen = 0
        self.state = _initial_state()

    def process(self, words: Slots) -> Indices:
        """The beats that these words settle, as indices from the first word ever given."""
        decisions = self.decisions(words, beats_only=True)
        return decisions[:, R_AT].copy()

    def decisions(self, words: Slots, *, beats_only: bool = False) -> NDArray[np.int64]:
        """Run as `process` does, and return a decision for each candidate that was not trivial."""
        pending = int(self.state[TRACING + tracing.HAS_HALF_PAIR])
        least_spacing, columns = (
            (_REFRACTORY, FEATURES) if beats_only else (2, FEATURES + features.COUNT)
        )
        rows = np.empty((len(words) // least_spacing + 2, columns), np.int64)
        count = self._run(
            self.state,
            np.require(words, np.uint16, ["C", "W"]),
            self._words_per_sample == 2,
            self._weights,
            beats_only,
            rows,
        )
        rows = rows[:count]
        rows[:, :SCORE] = rows[:, :SCORE] * self._words_per_sample + self._words_seen - pending
        self._words_seen += len(words)
        return rows


def _initial_state() -> Slots:
    state = np.zeros(_END, np.uint16)
    state[TRACE:BAND] = tracing.TRACE_MIDDLE
    state[METHOD:][method.SIGNED_SLOTS] = ZERO
    state[_HISTORY + history.LAST_BASELINE] = tracing.TRACE_MIDDLE
    state[_HISTORY + history.BEAT_TEMPLATES :] = ZERO
    return state


def _run(
    state: Slots,
    words: Slots,
    in_pairs: bool,
    weights: classifier.Weights,
    beats_only: bool,
    decisions: NDArray[np.int64],
) -> int:
    lines = np.empty((6, _LINE), np.uint16)
    trace, band, scales, envelope = lines[0], lines[1], lines[2], lines[5]
    own, recent = state[METHOD:_HISTORY], state[_HISTORY:]
    measured = np.zeros(candidate.SLOTS, np.uint16)
    activations = np.zeros(classifier.SLOTS, np.uint16)

    count = elapsed = 0
    for block in range(0, len(words), _BLOCK):
        now, stop = _extend_lines(state, words[block : block + _BLOCK], in_pairs, lines)
        origin, elapsed = now - elapsed, elapsed + stop - now
        while now < stop:
            peak = method.next_peak(own, envelope, now, stop)
            history.pass_samples(recent, min(peak + 1, stop) - now)
            now = peak + 1
            if peak == stop:
                break
            measured[candidate.ENERGY] = log2(load(envelope, peak))
            measured[candidate.SCALE] = scales[peak]
            r_age = _examine(trace, band, recent, peak, measured)
            if not r_age:
                continue
            is_by_rule = rules.is_beat(recent, measured)
            score = history.RULE_SCORE
            if not is_by_rule:
                _extract_features(trace, recent, peak, r_age, measured, activations)
                score = classifier.score(weights, activations)
            _learn(recent, measured, r_age, score)
            if score >= 0 or not beats_only:
                _record(decisions[count], peak - origin, r_age, score, is_by_rule, activations)
                count += 1
    return count


@step
def _extend_lines(state: Slots, words: Slots, in_pairs: bool, lines: Slots) -> tuple[int, int]:
    """Lay out the past, and extend it by these words. Returns the range of the new samples."""
    trace, band = lines[0], lines[1]
    start = RING + (load(state, TRACING + tracing.HEAD) & WRAP)
    unroll(state[TRACE:BAND], trace, start)
    unroll(state[BAND:TRACING], band, start)
    stop = tracing.follow_trace(state[TRACING:METHOD], words, in_pairs, trace, start)
    method.shannon_envelope(state[METHOD:_HISTORY], lines, start, stop)
    roll_up(trace, state[TRACE:BAND], stop)
    roll_up(band, state[BAND:TRACING], stop)
    state[TRACING + tracing.HEAD] = stop & WRAP
    return start, stop


@step
def _examine(trace: Slots, band: Slots, recent: Slots, now: int, measured: Slots) -> int:
    """Measure the candidate. Returns how long ago its R peak was, or 0 if it can be no beat."""
    middle = now - method.PEAK_LAG
    candidate.measure_height(trace, band, middle, measured)
    if rules.is_trivial(recent, measured):
        return 0
    r_at = r_peak.locate(trace, middle, recent, measured)
    interval = load(recent, history.SINCE_BEAT) - (now - r_at)
    if interval < (_REFRACTORY if recent[history.BEATS_SEEN] else 0):
        return 0
    candidate.measure_band_flanks(band, middle, measured)
    if not (recent[history.BEATS_SEEN] or measured[candidate.BAND_FLANKS]):
        interval = min(interval, _JUST_BEGUN)
    measured[candidate.SAMPLES], measured[candidate.INTERVAL] = interval, log2(interval)
    candidate.measure_baseline(trace, r_at, load(recent, history.LAST_BASELINE), measured)
    candidate.measure_sharpness(trace, middle, measured)
    templates.compare_with_beats(
        measured, recent[history.BEAT_TEMPLATES : history.REJECTED_TEMPLATES]
    )
    return now - r_at


@step
def _extract_features(
    trace: Slots, recent: Slots, now: int, r_age: int, measured: Slots, activations: Slots
) -> None:
    candidate.measure_sharp_flanks(trace, now - method.PEAK_LAG, measured)
    beat_templates = recent[history.BEAT_TEMPLATES : history.REJECTED_TEMPLATES]
    templates.compare_further(measured, beat_templates, recent[history.REJECTED_TEMPLATES :])
    features.extract(recent, measured, activations)
    r_peak.draw_contour(trace, now - r_age, activations[features.CONTOUR :])


@step
def _learn(recent: Slots, measured: Slots, r_age: int, score: int) -> None:
    history.learn_noise_level(recent, measured, score)
    if score >= 0:
        history.learn_beat(recent, measured, score, r_age)
    else:
        history.learn_rejected(recent, measured)


@step
def _record(
    decision: Indices, now: int, r_age: int, score: int, is_by_rule: bool, activations: Slots
) -> None:
    decision[R_AT], decision[DECIDED_AT] = now - r_age, now
    decision[SCORE], decision[IS_BY_RULE] = score, is_by_rule
    for index in range(len(decision) - FEATURES):
        decision[FEATURES + index] = activations[index]
