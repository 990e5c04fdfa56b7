"""Runs the steps on a stream of sample words, and decides each peak of the envelope."""

import micropython
from micropython import const

from beatline_board.detector import (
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
from beatline_board.detector.method import band_pass, next_peak
from beatline_board.detector.slots import RING, fill, log2, zeros
from beatline_board.detector.tracing import follow_trace

MAX_BLOCK = const(64)  # with the 185 samples that a candidate looks back, this fits the rings
_MOST_BEATS = const(3)
_REFRACTORY = const(48)
_JUST_BEGUN = const(15)  # the wait for a first beat counts from where the signal begins

# Looking up a name in another module costs as much as trace_slots a sample, so these are repeated.
_HEAD = const(0)  # tracing.HEAD
_SINCE_BEAT = const(0)  # history.SINCE_BEAT
_LAST_CONFIDENCE = const(4)  # history.LAST_CONFIDENCE
_LONGEST_INTERVAL = const(2000)  # history.LONGEST_INTERVAL
_PEAK_LAG = const(68)  # the method's look-ahead and smoothing


class Detector:
    """Finds R peaks in a stream of sample words at 250 or 500 Hz.

    `state` holds all that it remembers, laid out as in the host's twin.
    """

    def __init__(self, rate_hz: int) -> None:
        if rate_hz not in (250, 500):
            raise ValueError("the detector takes 250 or 500 Hz")
        self._in_pairs = rate_hz // 500
        self.beat_ages = zeros(_MOST_BEATS)
        self.beat_scores = zeros(_MOST_BEATS)
        self.activations = memoryview(zeros(classifier.SLOTS))
        self._contour = self.activations[features.CONTOUR :]
        self._measured = memoryview(zeros(candidate.SLOTS))
        self._scratch = zeros(r_peak.SCRATCH_SLOTS)

        tracing_end = 2 * RING + tracing.SLOTS
        method_end = tracing_end + method.SLOTS
        self.state = zeros(method_end + history.SLOTS)
        view = memoryview(self.state)
        self.trace, self.band = view[:RING], view[RING : 2 * RING]
        self.trace_slots = view[2 * RING : tracing_end]
        self.method_slots = view[tracing_end:method_end]
        self._recent = view[method_end:]
        self._beat_templates = self._recent[history.BEAT_TEMPLATES :]
        self._rejected_templates = self._recent[history.REJECTED_TEMPLATES :]
        self._parts = (self.trace_slots, self.method_slots, self.trace, self.band, self._recent)
        self.reset()

    def reset(self) -> None:
        fill(self.state, 0, len(self.state), 0)
        fill(self.trace, 0, RING, tracing.TRACE_MIDDLE)
        method.rest(self.method_slots)
        history.forget(self._recent, tracing.TRACE_MIDDLE)

    @micropython.viper
    def process(self, words: object, count: int) -> int:
        """Take the first `count` words, at most MAX_BLOCK. Returns how many beats they settle.

        `beat_ages` then tells, oldest first, how many words before the last each R peak lies,
        and `beat_scores` its log odds in sixteenths, up to 96.
        """
        trace_slots, method_slots, trace, band, recent_slots = self._parts
        now = ptr16(trace_slots)[_HEAD]
        stop = now + int(follow_trace(trace_slots, words, count, self._in_pairs, trace))
        band_pass(trace, band, method_slots, now, stop)

        recent = ptr16(recent_slots)
        beats = 0
        while now < stop:
            peak = int(next_peak(method_slots, band, now, stop))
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
                    age = 2 * age + 1 + ptr16(trace_slots)[int(tracing.HAS_HALF_PAIR)]
                ptr16(self.beat_ages)[beats] = age
                ptr16(self.beat_scores)[beats] = recent[_LAST_CONFIDENCE]
                beats += 1
        return beats

    @micropython.viper
    def _examine(self, now: int) -> int:
        """Measure the candidate. Returns how long ago its R peak was, or 0 if it can be no beat."""
        _, method_slots, trace, band, recent = self._parts
        measured = self._measured
        middle = now - _PEAK_LAG
        candidate.measure_height(measured, trace, band, middle)
        if rules.is_trivial(recent, measured):
            return 0
        r_at = int(
            r_peak.locate(trace, middle, recent, self._beat_templates, measured, self._scratch)
        )
        interval = int(recent[_SINCE_BEAT]) - (now - r_at)
        if interval < (_REFRACTORY if recent[history.BEATS_SEEN] else 0):
            return 0
        candidate.measure_band_flanks(band, measured, middle)
        if interval > _JUST_BEGUN and not (
            recent[history.BEATS_SEEN] or measured[candidate.BAND_FLANKS]
        ):
            interval = _JUST_BEGUN
        measured[candidate.SAMPLES] = interval
        measured[candidate.INTERVAL] = log2(interval)
        measured[candidate.ENERGY] = log2(method_slots[method.ENVELOPE])
        measured[candidate.SCALE] = method_slots[method.SCALE]
        candidate.measure_baseline(measured, trace, r_at, recent[history.LAST_BASELINE])
        candidate.measure_sharpness(trace, measured, middle)
        templates.compare_with_beats(measured, self._beat_templates)
        return now - r_at

    def _decide(self, now: int, r_age: int) -> bool:
        is_by_rule = rules.is_beat(self._recent, self._measured)
        score = history.RULE_SCORE if is_by_rule else self._classify(now, r_age)
        history.learn_noise_level(self._recent, self._measured, score)
        if score >= 0:
            if history.learn_beat(self._recent, self._measured, score, r_age):
                templates.keep(self._beat_templates, self._measured)
        elif history.learn_rejected(self._recent, self._measured):
            templates.keep(self._rejected_templates, self._measured)
        return score >= 0

    def _classify(self, now: int, r_age: int) -> int:
        candidate.measure_sharp_flanks(self.trace, self._measured, now - _PEAK_LAG)
        templates.compare_further(self._measured, self._beat_templates, self._rejected_templates)
        features.extract(self._recent, self._measured, self.activations)
        r_peak.draw_contour(self.trace, self._contour, now - r_age)
        return classifier.score(self.activations)
