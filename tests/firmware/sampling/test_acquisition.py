import numpy as np
import pytest

from beatline import __version__
from beatline.analysis.shannon import Detector
from beatline.synthetic import synthesize
from beatline_wire.words import LEAD_OFF

START = """
from beatline_board import watchdog
from beatline_board.acquisition import Acquisition

class Sink:
    def __init__(self):
        self.words, self.beats = [], []
    def on_samples(self, words, count):
        self.words.extend(words[:count])
    def on_beat(self, age):
        self.beats.append(len(self.words) - 1 - age)
    def on_quality(self, *figures):
        pass

def play(words, ticks_per_poll):
    for tick, word in enumerate(words):
        bench.reading, bench.levels[14] = (word & 0x3FFF) << 2, word >> 15
        bench.tick(1_000_000 // settings.rate_hz)
        if tick % ticks_per_poll == 0:
            acquisition.poll()
            led.append(bench.levels['LED'])
    acquisition.poll()

settings, sink, led = Settings(given.get('settings', {})), Sink(), []
acquisition = Acquisition(settings, sink)
acquisition.start()
"""


def ecg_words(rate_hz=250):
    return np.rint(8192 + 4000 * synthesize(10, rate_hz).signal).astype(np.uint16)


@pytest.mark.parametrize(("rate_hz", "ticks_per_poll"), [(250, 1), (250, 64), (500, 1500)])
def test_the_sink_gets_every_word_and_the_twins_beats(on_micropython, rate_hz, ticks_per_poll):
    words = ecg_words(rate_hz)
    script = f"{START}\nplay(given['words'], {ticks_per_poll})\nresult = sink.words, sink.beats"

    heard, beats = on_micropython(script, words=words.tolist(), settings={"rate_hz": rate_hz})

    assert heard == words.tolist()
    assert beats == Detector(rate_hz).process(words).tolist()
    assert len(beats) >= 10


def test_the_led_blinks_briefly_for_each_beat(on_micropython):
    script = f"{START}\nplay(given['words'], 10)\nresult = led, sink.beats"

    led, beats = on_micropython(script, words=ecg_words().tolist())

    assert np.count_nonzero(np.diff(np.array(led, int)) == 1) == len(beats)
    assert 0.05 < np.mean(led) < 0.15


def test_the_led_tells_a_loose_electrode_and_noise_from_beats(on_micropython):
    ecg = ecg_words()
    noise = np.random.default_rng(0).integers(6000, 10_000, len(ecg))
    words = np.concatenate([ecg | LEAD_OFF, noise, ecg])
    script = f"{START}\nplay(given['words'], 10)\nresult = led"

    led = np.array(on_micropython(script, words=words.tolist()), int)

    off, noisy, recovered = led.reshape(3, -1)[:, 125:]  # the last 5 s of each
    assert off.all()
    assert np.count_nonzero(np.diff(noisy) == 1) == pytest.approx(5 / 0.16, abs=1)
    assert np.count_nonzero(np.diff(recovered) == 1) in (5, 6)


def test_replay_takes_the_adcs_place_with_a_fresh_detector(on_micropython):
    words = ecg_words()
    script = f"""{START}
play(given['words'][:777], 10)
acquisition.start_replay()
sink.__init__()
for start in range(0, len(given['words']), 50):
    play([123] * 5, 5)
    acquisition.replay(array('H', given['words'][start : start + 50]), 50)
beats = list(sink.beats)
acquisition.stop_replay()
play([4321], 1)
result = sink.words, beats
"""
    heard, beats = on_micropython(script, words=words.tolist())

    assert heard == [*words.tolist(), 4321]
    assert beats == Detector(250).process(words).tolist()


def test_a_failed_self_test_leaves_samples_and_no_beats(on_micropython):
    script = f"""
from beatline_board.detector import known_answer
known_answer.passes = lambda: False
{START}
play(given['words'], 10)
result = acquisition.self_test_passed, len(sink.words), sink.beats
"""
    assert on_micropython(script, words=ecg_words().tolist()) == [False, 2500, []]


def test_a_heap_too_full_for_the_quality_meter_costs_no_sample(on_micropython):
    script = f"""{START}
class Meter:
    calls = 0
    def measure(self, counts, oldest):
        Meter.calls += 1
        raise MemoryError
acquisition._meter, sink.on_quality = Meter(), print
play(given['words'], 10)
result = Meter.calls, len(sink.words)
"""
    assert on_micropython(script, words=ecg_words().tolist()) == [9, 2500]


def test_the_board_says_what_it_lacks(on_micropython):
    script = f"bench.hard_timer_error = ValueError\n{START}\nresult = acquisition.lacks"

    assert on_micropython(script, settings={"board": "esp32"}) == ["ulab", "hard-timer"]


def test_the_watchdog_is_fed_only_while_ticks_come(on_micropython):
    script = f"""{START}
watchdog.arm()
acquisition.poll()
result = [bench.feeds]
bench.tick()
acquisition.poll()
result.append(bench.feeds)
"""
    assert on_micropython(script) == [0, 1]


def test_sampling_detection_and_quality_run_with_the_heap_locked(on_micropython):
    script = f"""{START}
import micropython
class CountingSink:
    def __init__(self):
        self.beats = self.kurtosis = 0
    def on_samples(self, words, count):
        pass
    def on_beat(self, age):
        self.beats += 1
    def on_quality(self, mains_50, mains_60, qrs_band, kurtosis):
        self.kurtosis = kurtosis
def run(words):
    micropython.heap_lock()
    for tick in range(len(words)):
        bench.reading = words[tick] << 2
        bench.tick()
        if tick % 10 == 0:
            acquisition.poll()
            acquisition.rest(0)
    micropython.heap_unlock()
sink = CountingSink()
acquisition = Acquisition(settings, sink)
acquisition.start()
run(given['words'])
result = sink.beats, sink.kurtosis
"""
    beats, kurtosis = on_micropython(script, words=ecg_words().tolist())
    assert beats >= 10
    assert kurtosis > 500


def test_the_cpu_share_is_the_time_outside_the_rests(on_micropython):
    script = f"""{START}
for _ in range(20_000):  # long enough for the clock to wrap
    clock.now_us += 20_000
    acquisition.rest(60)
result = acquisition.take_figures()[1]
"""
    assert on_micropython(script) == 250


def test_quality_is_measured_each_second_on_the_latest_counts(on_micropython):
    script = f"""{START}
class Meter:
    def measure(self, counts, oldest):
        result.append(list(counts[oldest:] + counts[:oldest]))
        return 0, 0, 0, 0
result, acquisition._meter = [], Meter()
play(range(1000, 1400), 1)
clock.now_us += 2 * 4000
play(range(1402, 1600), 1)
"""
    first, second = on_micropython(script)

    assert first == list(range(1000, 1256))
    assert second == [*range(1250, 1400), 1399, 1399, *range(1402, 1506)]


def test_the_firmware_has_the_packages_version(on_micropython):
    assert on_micropython("from beatline_board import VERSION as result") == __version__
