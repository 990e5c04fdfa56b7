"""The steps in order: sample words in, beats out."""

import micropython
from micropython import const

from beatline_board.detector import candidate as its
from beatline_board.detector import (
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
from beatline_board.detector.envelope import next_peak
from beatline_board.detector.filters import band_pass, follow_trace
from beatline_board.detector.slots import RING, fill, log2, zeros

MAX_BLOCK = const(64)  # with the 185 samples that a candidate looks back, this fits the rings
_MOST_BEATS = const(3)
_REFRACTORY = const(48)
_JUST_BEGUN = const(15)  # the wait for a first beat counts from where the signal begins

# Looking up a name in another module costs as much as filtering a sample, so these are repeated.
_HEAD = const(0)  # filters.HEAD
_SINCE_BEAT = const(0)  # memory.SINCE_BEAT
_LONGEST_INTERVAL = const(2000)  # memory.LONGEST_INTERVAL
_PEAK_LAG = const(68)  # envelope.PEAK_LAG


class Detector:
    """Finds R peaks in a stream of sample words at 250 or 500 Hz.

    `state` holds all that it remembers, laid out as in the host's twin.
    """

    def __init__(self, rate_hz: int) -> None:
        if rate_hz not in (250, 500):
            raise ValueError("the detector takes 250 or 500 Hz")
        self._in_pairs = rate_hz // 500
        self.beat_ages = zeros(_MOST_BEATS)
        self.activations = memoryview(zeros(judge.SLOTS))
        self._contour = self.activations[evidence.CONTOUR :]
        self._candidate = memoryview(zeros(its.SLOTS))
        self._scratch = zeros(r_peak.SCRATCH_SLOTS)

        filters_end = 2 * RING + filters.SLOTS
        envelope_end = filters_end + envelope.SLOTS
        self.state = zeros(envelope_end + memory.SLOTS)
        view = memoryview(self.state)
        self.trace, self.band = view[:RING], view[RING : 2 * RING]
        self.filtering = view[2 * RING : filters_end]
        self.smoothing = view[filters_end:envelope_end]
        self._recent = view[envelope_end:]
        self._beat_shapes = self._recent[memory.BEAT_SHAPES :]
        self._passed_shapes = self._recent[memory.PASSED_SHAPES :]
        self._parts = (self.filtering, self.smoothing, self.trace, self.band, self._recent)
        self.reset()

    def reset(self) -> None:
        fill(self.state, 0, len(self.state), 0)
        filters.rest(self.filtering, self.trace)
        memory.forget(self._recent, filters.TRACE_MIDDLE)

    @micropython.viper
    def process(self, words: object, count: int) -> int:
        """Take the first `count` words, at most MAX_BLOCK. Returns how many beats they settle.

        `beat_ages` then tells, oldest first, how many words before the last each R peak lies.
        """
        filtering, smoothing, trace, band, recent_slots = self._parts
        now = ptr16(filtering)[_HEAD]
        stop = now + int(follow_trace(filtering, words, count, self._in_pairs, trace))
        band_pass(trace, band, filtering, now, stop)

        recent = ptr16(recent_slots)
        beats = 0
        while now < stop:
            peak = int(next_peak(smoothing, band, now, stop))
            reached = peak + 1 if peak < stop else stop
            since_beat = recent[_SINCE_BEAT] + reached - now
            recent[_SINCE_BEAT] = (
                since_beat if since_beat < _LONGEST_INTERVAL else _LONGEST_INTERVAL
            )
            now = reached
            r_age = int(self._examine(peak)) if peak < stop else 0
            if r_age > 0 and bool(self._decide(peak, r_age)):
                age = r_age + stop - now
                if self._in_pairs:
                    age = 2 * age + 1 + ptr16(filtering)[int(filters.HAS_HALF_PAIR)]
                ptr16(self.beat_ages)[beats] = age
                beats += 1
        return beats

    @micropython.viper
    def _examine(self, now: int) -> int:
        """Measure the candidate. Returns how long ago its R peak was, or 0 if it can be no beat."""
        _, smoothing, trace, band, recent = self._parts
        candidate = self._candidate
        middle = now - _PEAK_LAG
        its.measure_height(candidate, trace, band, middle)
        if plain.is_trivial(recent, candidate):
            return 0
        r_at = int(
            r_peak.locate(trace, middle, recent, self._beat_shapes, candidate, self._scratch)
        )
        interval = int(recent[_SINCE_BEAT]) - (now - r_at)
        if interval < (_REFRACTORY if recent[memory.BEATS_SEEN] else 0):
            return 0
        its.measure_flanks(band, candidate, middle)
        if interval > _JUST_BEGUN and not (recent[memory.BEATS_SEEN] or candidate[its.BAND_FLANKS]):
            interval = _JUST_BEGUN
        candidate[its.SAMPLES] = interval
        candidate[its.INTERVAL] = log2(interval)
        candidate[its.ENERGY] = log2(smoothing[envelope.ENVELOPE])
        candidate[its.SCALE] = smoothing[envelope.SCALE]
        its.measure_baseline(candidate, trace, r_at, recent[memory.LAST_BASELINE])
        sharpness.measure_own(trace, candidate, middle)
        shapes.compare_with_beats(candidate, self._beat_shapes)
        return now - r_at

    def _decide(self, now: int, r_age: int) -> bool:
        is_plain = plain.is_beat(self._recent, self._candidate)
        score = memory.PLAIN_SCORE if is_plain else self._ask_the_judge(now, r_age)
        memory.learn_unrest(self._recent, self._candidate, score)
        if score >= 0:
            if memory.learn_beat(self._recent, self._candidate, score, r_age):
                shapes.keep(self._beat_shapes, self._candidate)
        elif memory.learn_passed(self._recent, self._candidate):
            shapes.keep(self._passed_shapes, self._candidate)
        return score >= 0

    def _ask_the_judge(self, now: int, r_age: int) -> int:
        sharpness.measure_flanks(self.trace, self._candidate, now - _PEAK_LAG)
        shapes.compare_further(self._candidate, self._beat_shapes, self._passed_shapes)
        evidence.weigh(self._recent, self._candidate, self.activations)
        r_peak.draw_contour(self.trace, self._contour, now - r_age)
        return judge.score(self.activations)
