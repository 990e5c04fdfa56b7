"""Turns ticks into samples, beats and quality figures, and hands those to a sink."""

from array import array

from beatline_board import unload, watchdog
from beatline_board.detector import MAX_BLOCK, Detector
from beatline_board.led import StatusLed
from beatline_board.load_meter import LoadMeter
from beatline_board.quality import QualityWindow, open_meter
from beatline_board.sampler import Sampler
from beatline_board.settings import Settings
from beatline_wire.quality import Verdict

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from beatline_board.card.recorder import CardRecorder


class Acquisition:
    """Hands blocks of words to `sink`, each followed by the beats and quality that it completes.

    The sink has three methods:
        on_samples(words, count): the first `count` words, valid only during the call.
        on_beat(age): an R peak, `age` samples before the block's last.
        on_quality(mains_50, mains_60, qrs_band, kurtosis): see UlabMeter.

    A card recorder gets the same calls. During a replay it gets the sampled words and nothing else.

    A detector that fails its self-test is not run: wrong beats are worse than none.
    """

    def __init__(
        self,
        settings: Settings,
        sink: "Any",
        card: "CardRecorder | None" = None,
        sampler: "Sampler | None" = None,
    ) -> None:
        self.self_test_passed = _detector_passes_self_test()
        self.detector = Detector(settings.rate_hz)
        self.is_replaying = False
        self._rate_hz = settings.rate_hz
        self._card = card
        self._replay_sink = sink
        self._sink = self._live_sink = BothSinks(sink, card.queue) if card else sink
        self._block = array("H", bytes(2 * MAX_BLOCK))
        self.sampler = sampler or Sampler(settings)
        self.front_end = self.sampler.front_end
        self._most_taken = min(MAX_BLOCK, self.sampler.ring.most_taken)
        self._led = card.led if card else StatusLed(settings)
        self._load_meter = LoadMeter(self.sampler)
        self._window = QualityWindow(settings.rate_hz)
        self._meter, has_ulab = open_meter(self._window.length)
        self._verdict = Verdict()
        self.lacks = () if has_ulab else ("ulab",)
        self.rest = self._load_meter.rest

    def add_sink(self, sink: "Any") -> None:
        """Add a sink, which gets the same calls as the first but none during a replay."""
        self._sink = self._live_sink = BothSinks(self._live_sink, sink)

    def start(self) -> None:
        self.sampler.start()
        if not self.front_end.has_hard_ticks and "hard-timer" not in self.lacks:
            self.lacks += ("hard-timer",)

    def stop(self) -> None:
        self.sampler.stop()
        self._led.off()

    def poll(self) -> None:
        """Process the words that have gathered in the ring."""
        self.front_end.poll()
        count = self._most_taken
        while count == self._most_taken:
            count = self.sampler.ring.take(self._block, MAX_BLOCK)
            if count:
                watchdog.feed()  # here, so that it fires if either the ticks or the loop stop
                if not self.is_replaying:
                    self._process(self._block, count)
                elif self._card:
                    self._card.queue.on_samples(self._block, count)

    def start_replay(self) -> None:
        """Drop the sampled words from now on, and start afresh on those given to `replay`."""
        self._switch_source(is_replaying=True)

    def replay(self, words: "array[int]", count: int) -> None:
        """Process the first `count` words, at most MAX_BLOCK, as if they had been sampled."""
        if self.is_replaying and 0 < count <= MAX_BLOCK:
            self._process(words, count)

    def stop_replay(self) -> None:
        if self.is_replaying:
            self._switch_source(is_replaying=False)

    @property
    def missed_ticks(self) -> int:
        return self.sampler.ring.missed_ticks

    def take_figures(self) -> "tuple[int, int]":
        """The worst jitter in microseconds and the CPU share in 1/1000, since the last call."""
        return self.sampler.take_worst_jitter_us(), self._load_meter.take_permille()

    def _switch_source(self, is_replaying: bool) -> None:
        self.is_replaying = is_replaying
        self._sink = self._replay_sink if is_replaying else self._live_sink
        self.detector.reset()
        self._window = QualityWindow(self._rate_hz)

    def _process(self, words: "array[int]", count: int) -> None:
        sink = self._sink
        beats = self.detector.process(words, count) if self.self_test_passed else 0
        sink.on_samples(words, count)
        for beat in range(beats):
            sink.on_beat(self.detector.beat_ages[beat])
        self._led.advance(count, beats, words[count - 1])
        if self._window.add(words, count):
            self._measure_quality()

    def _measure_quality(self) -> None:
        try:
            figures = self._meter.measure(self._window.counts, self._window.oldest)
        except MemoryError:
            return  # ulab needs kilobytes in one piece; skip this figure rather than restart
        mains_50, mains_60, qrs_band, kurtosis = figures
        self._sink.on_quality(mains_50, mains_60, qrs_band, kurtosis)
        self._led.is_usable = self._verdict.add(mains_50, mains_60, kurtosis)


def _detector_passes_self_test() -> bool:
    from beatline_board.detector.known_answer import passes

    unload("detector.known_answer")
    unload("detector.answer")
    return passes()


class BothSinks:
    def __init__(self, first: "Any", second: "Any") -> None:
        self._first = first
        self._second = second

    def on_samples(self, words: "array[int]", count: int) -> None:
        self._first.on_samples(words, count)
        self._second.on_samples(words, count)

    def on_beat(self, age: int) -> None:
        self._first.on_beat(age)
        self._second.on_beat(age)

    def on_quality(self, mains_50: int, mains_60: int, qrs_band: int, kurtosis: int) -> None:
        self._first.on_quality(mains_50, mains_60, qrs_band, kurtosis)
        self._second.on_quality(mains_50, mains_60, qrs_band, kurtosis)
