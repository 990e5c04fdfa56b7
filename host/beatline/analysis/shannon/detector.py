"""The steps in order: sample words in, beats out."""

from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from beatline.analysis.shannon import candidate as its
from beatline.analysis.shannon import (
    envelope,
    evidence,
    filters,
    judge,
    memory,
    plain,
    r_peak,
    shapes,
    sharpness,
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
from beatline.analysis.signal.loops import loop, step
from beatline.ecg import Indices
from beatline.errors import InputError

_BLOCK = 4096  # words that stay in the processor's cache
_LINE = 2 * RING + _BLOCK  # a sample's place on a line is its place in the ring, plus whole turns
_REFRACTORY = 48
_JUST_BEGUN = 15  # the wait for a first beat counts from where the signal begins
_TRAINED_WEIGHTS = np.array(trained.WEIGHTS, np.int16)

TRACE, BAND, FILTERS, ENVELOPE, _MEMORY, _END = accumulate(
    (RING, RING, filters.SLOTS, envelope.SLOTS, memory.SLOTS), initial=0
)

# A verdict is a row: where R lies, when it was decided, the score, whether it was plain enough to
# need no judge, and if not, the evidence.
R_AT, DECIDED_AT, SCORE, IS_PLAIN, EVIDENCE = range(5)


class Detector:
    """The board's detector, for a stream of its sample words at 250 or 500 Hz.

    `state` holds all that it remembers, and may be overwritten with a copy of a board's.
    With `is_live` it never stops to compile, and is still hundreds of times faster than the heart.
    """

    def __init__(
        self, rate_hz: int, weights: judge.Weights = _TRAINED_WEIGHTS, *, is_live: bool = False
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
        verdicts = self.verdicts(words, beats_only=True)
        return verdicts[:, R_AT].copy()

    def verdicts(self, words: Slots, *, beats_only: bool = False) -> NDArray[np.int64]:
        """Like `process`, but with a whole verdict for every candidate that was not trivial."""
        pending = int(self.state[FILTERS + filters.HAS_HALF_PAIR])
        least_spacing, columns = (
            (_REFRACTORY, EVIDENCE) if beats_only else (2, EVIDENCE + evidence.COUNT)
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
    state[TRACE:BAND] = filters.TRACE_MIDDLE
    state[FILTERS + np.array([filters.MID_1, filters.MID_2, filters.OUT_1, filters.OUT_2])] = ZERO
    state[_MEMORY + memory.LAST_BASELINE] = filters.TRACE_MIDDLE
    state[_MEMORY + memory.BEAT_SHAPES :] = ZERO
    return state


def _run(
    state: Slots,
    words: Slots,
    in_pairs: bool,
    weights: judge.Weights,
    beats_only: bool,
    verdicts: NDArray[np.int64],
) -> int:
    lines = np.empty((5, _LINE), np.uint16)
    trace, band, scales, energies, sums = lines[0], lines[1], lines[2], lines[3], lines[4]
    smoothing, recent = state[ENVELOPE:_MEMORY], state[_MEMORY:]
    candidate, activations = np.zeros(its.SLOTS, np.uint16), np.zeros(judge.SLOTS, np.uint16)

    count = elapsed = 0
    for block in range(0, len(words), _BLOCK):
        now, stop = _filter(state, words[block : block + _BLOCK], in_pairs, trace, band)
        origin, elapsed = now - elapsed, elapsed + stop - now
        envelope.shannon_energy(smoothing, band, now, stop, scales, energies)
        envelope.smooth(smoothing, energies, now, stop, sums)
        while now < stop:
            peak = envelope.next_peak(smoothing, sums, now, stop)
            since_beat = load(recent, memory.SINCE_BEAT) + min(peak + 1, stop) - now
            recent[memory.SINCE_BEAT] = min(since_beat, memory.LONGEST_INTERVAL)
            now = peak + 1
            if peak == stop:
                break
            candidate[its.ENERGY] = log2(load(smoothing, envelope.ENVELOPE))
            candidate[its.SCALE] = scales[peak]
            r_age = _examine(trace, band, recent, peak, candidate)
            if not r_age:
                continue
            is_plain = plain.is_beat(recent, candidate)
            score = memory.PLAIN_SCORE
            if not is_plain:
                _gather_evidence(trace, recent, peak, r_age, candidate, activations)
                score = judge.score(weights, activations)
            _learn(recent, candidate, r_age, score)
            if score >= 0 or not beats_only:
                verdict = verdicts[count]
                verdict[R_AT], verdict[DECIDED_AT] = peak - origin - r_age, peak - origin
                verdict[SCORE], verdict[IS_PLAIN] = score, is_plain
                for index in range(len(verdict) - EVIDENCE):
                    verdict[EVIDENCE + index] = activations[index]
                count += 1
    return count


@step
def _filter(
    state: Slots, words: Slots, in_pairs: bool, trace: Slots, band: Slots
) -> tuple[int, int]:
    """Lay out the past, and extend it by these words. Returns the range of the new samples."""
    own = state[FILTERS:ENVELOPE]
    start = RING + (load(own, filters.HEAD) & WRAP)
    unroll(state[TRACE:BAND], trace, start)
    unroll(state[BAND:FILTERS], band, start)
    stop = filters.follow_trace(own, words, in_pairs, trace, start)
    filters.band_pass(own, trace, start, stop, band)
    roll_up(trace, state[TRACE:BAND], stop)
    roll_up(band, state[BAND:FILTERS], stop)
    own[filters.HEAD] = stop & WRAP
    return start, stop


@step
def _examine(trace: Slots, band: Slots, recent: Slots, now: int, candidate: Slots) -> int:
    """Measure the candidate. Returns how long ago its R peak was, or 0 if it can be no beat."""
    middle = now - envelope.PEAK_LAG
    its.measure_height(trace, band, middle, candidate)
    if plain.is_trivial(recent, candidate):
        return 0
    r_at = r_peak.locate(trace, middle, recent, candidate)
    interval = load(recent, memory.SINCE_BEAT) - (now - r_at)
    if interval < (_REFRACTORY if recent[memory.BEATS_SEEN] else 0):
        return 0
    its.measure_flanks(band, middle, candidate)
    if not (recent[memory.BEATS_SEEN] or candidate[its.BAND_FLANKS]):
        interval = min(interval, _JUST_BEGUN)
    candidate[its.SAMPLES], candidate[its.INTERVAL] = interval, log2(interval)
    its.measure_baseline(trace, r_at, load(recent, memory.LAST_BASELINE), candidate)
    sharpness.measure_own(trace, middle, candidate)
    shapes.compare_with_beats(candidate, recent[memory.BEAT_SHAPES : memory.PASSED_SHAPES])
    return now - r_at


@step
def _gather_evidence(
    trace: Slots, recent: Slots, now: int, r_age: int, candidate: Slots, activations: Slots
) -> None:
    sharpness.measure_flanks(trace, now - envelope.PEAK_LAG, candidate)
    beat_shapes = recent[memory.BEAT_SHAPES : memory.PASSED_SHAPES]
    shapes.compare_further(candidate, beat_shapes, recent[memory.PASSED_SHAPES :])
    evidence.weigh(recent, candidate, activations)
    r_peak.draw_contour(trace, now - r_age, activations[evidence.CONTOUR :])


@step
def _learn(recent: Slots, candidate: Slots, r_age: int, score: int) -> None:
    memory.learn_unrest(recent, candidate, score)
    if score >= 0:
        memory.learn_beat(recent, candidate, score, r_age)
    else:
        memory.learn_passed(recent, candidate)
