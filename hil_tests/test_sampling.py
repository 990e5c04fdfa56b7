"""From the ADC's pin to the host, on time and within the limits of CPU and heap."""

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

import beatline
from beatline.device.board.queries import read_status
from beatline.device.flashing.repl import open_repl
from beatline.device.links.serial_link import SerialLink
from beatline.formats.beat import read_recording
from beatline.synthetic import synthesize
from beatline_wire.words import CLIPPED, LEAD_OFF, MEASURED, MISSED, STATE_MASK
from hil_tests.support import await_firmware
from tests.support.command import run_beatline
from tests.support.quality_vectors import CIRCULAR, MEASURE, assert_agrees_with_ulab
from tools.emulator.signals import as_adc_codes, rate_and_jitter

MAX_JITTER_US = 20
MAX_CPU_SHARE = 0.15
MID_SCALE = 2048
LO_MINUS_PIN = 15


def status_of(port):
    with SerialLink(port) as link:
        return read_status(link)


def stream_for(port, duration_s):
    with beatline.stream(port, duration_s=duration_s) as live:
        return list(live)


def record(port, path, duration_s):
    run_beatline("record", port, "-o", path, "--duration", duration_s)
    return read_recording(path)


def test_an_ecg_at_the_pin_arrives_sample_for_sample_with_its_beats(pico, tmp_path):
    ecg = synthesize(60, 1000, seed=3)
    codes = np.array(as_adc_codes(ecg.signal))
    began_s = pico.play(codes, ecg.fs)
    pico.take_sample_times_s()
    pico.sleep(3)  # the detector and the verdict get used to the new signal
    pico.take_blink_times_s()

    recording = record(pico.port, tmp_path / "pin.beat", 10)

    times_s = np.array(pico.take_sample_times_s()) - began_s
    counts = recording.words.astype(int)
    # A burst of conversions that straddles a step of the signal gives a count between the two.
    ends = [4 * codes[((times_s + lag_s) * ecg.fs).astype(int) % len(codes)] for lag_s in (0, 1e-4)]
    low, high = (sliding_window_view(side, len(counts)) for side in np.sort(ends, axis=0))
    (fitting,) = np.nonzero(np.all((low <= counts) & (counts <= high), axis=1))
    assert len(fitting) == 1
    first = fitting[0]

    start_s, end_s = times_s[first] + 0.1, times_s[first + len(counts) - 1] - 0.5
    laps_s = np.arange(0, times_s[-1] + 60, 60)
    played_s = np.concatenate([ecg.peak_s["R"] + lap_s for lap_s in laps_s])
    true_s = played_s[(played_s > start_s) & (played_s < end_s)]
    found_s = times_s[first + recording.beats]
    found_s = found_s[(found_s > true_s[0] - 0.1) & (found_s < true_s[-1] + 0.1)]
    assert len(true_s) >= 9
    assert found_s == pytest.approx(true_s, abs=0.006)

    blinks_s = np.array(pico.take_blink_times_s()) - began_s
    delays_s = np.array([blinks_s[blinks_s > r_s][0] - r_s for r_s in true_s])
    assert delays_s.max() < 0.45


def test_lead_off_and_clipping_are_flagged_and_the_led_shows_it(pico, tmp_path):
    def states(name):
        return set(record(pico.port, tmp_path / name, 0.5).words & STATE_MASK)

    pico.play([4095], 1)
    assert states("clipped.beat") == {CLIPPED}
    pico.play([MID_SCALE], 1)
    pico.drive_pin(LO_MINUS_PIN, True)
    assert states("off.beat") == {LEAD_OFF}
    pico.take_blink_times_s()
    pico.sleep(1)
    assert pico.take_blink_times_s() == []  # it stays on, whereas a flat line makes it flicker
    pico.drive_pin(LO_MINUS_PIN, False)
    pico.sleep(0.2)
    assert states("on.beat") == {MEASURED}
    pico.sleep(5)
    assert np.diff(pico.take_blink_times_s())[-3:] == pytest.approx([0.2] * 3, abs=0.05)


def test_the_boards_own_figures_while_streaming(port):
    stream_for(port, 1)  # whatever is made on first use is made now
    before = status_of(port)

    chunks = stream_for(port, 10)

    after = status_of(port)
    hello = await_firmware(port)
    assert sum(len(chunk.signal) for chunk in chunks) == 10 * hello.rate_hz
    assert after["free_heap_bytes"] == pytest.approx(before["free_heap_bytes"], abs=512)
    assert 0 < after["cpu_permille"] < 1000 * MAX_CPU_SHARE
    if "hard-timer" not in hello.lacks:
        assert after["missed_ticks"] == before["missed_ticks"]
        assert after["worst_jitter_us"] <= MAX_JITTER_US


def test_rate_jitter_and_cpu_share_as_the_emulator_counts_them(pico):
    ecg = synthesize(10, 1000)
    pico.play(as_adc_codes(ecg.signal), ecg.fs)
    status_of(pico.port)
    pico.take_sample_times_s()
    before = pico.now()

    stream_for(pico.port, 5)

    cpu_share = pico.now().cpu_share_since(before)
    claimed_share = status_of(pico.port)["cpu_permille"] / 1000
    for _ in range(20):
        status_of(pico.port)  # each answer collects garbage
    rate_hz, jitter_us = rate_and_jitter(pico.take_sample_times_s())
    assert rate_hz == pytest.approx(250, rel=20e-6)
    assert jitter_us <= MAX_JITTER_US
    assert cpu_share <= MAX_CPU_SHARE
    assert claimed_share == pytest.approx(cpu_share, abs=0.02)


@pytest.fixture
def prompt(port):
    """The board's prompt, with an `acquisition` whose sink keeps a tally of words by state."""
    with open_repl(port) as repl:
        repl.clear_memory()
        repl.run(
            """
import gc, machine, time
from beatline_board.acquisition import Acquisition
from beatline_board.settings import load
class Tally:
    states = [0, 0, 0, 0]
    def on_samples(self, words, count):
        for index in range(count):
            self.states[words[index] >> 14] += 1
    def on_beat(self, age): pass
    def on_quality(self, mains_50, mains_60, qrs_band, kurtosis): pass
settings = load()
acquisition = Acquisition(settings, Tally())
def run(duration_ms):
    for _ in range(duration_ms // 40):
        time.sleep_ms(40)
        acquisition.poll()
"""
        )
        yield repl
        repl.run("acquisition.stop()")
        repl.restart()


def test_sampling_and_detection_allocate_nothing(prompt):
    prompt.run(
        """
def allocated():
    before = gc.mem_alloc()
    run(3000)
    return gc.mem_alloc() - before
if 'ulab' not in acquisition.lacks:  # it does allocate, and is neither sampling nor detection
    acquisition._measure_quality = int
acquisition.start()
gc.disable()
bytes_taken = allocated()
gc.enable()
"""
    )

    assert prompt.evaluate("bytes_taken") == 0
    assert prompt.evaluate("sum(Tally.states)") >= 750


def test_the_integer_quality_does_not_overflow_32_bits(prompt):
    prompt.run(MEASURE)
    assert_agrees_with_ulab([prompt.evaluate(f"measure({counts})") for counts in CIRCULAR])


def test_ticks_lost_while_interrupts_are_off_are_counted_and_keep_the_time_base(prompt):
    prompt.run(
        """
acquisition.start()
began_us = time.ticks_us()
run(200)
interrupts = machine.disable_irq()
blocked_us = time.ticks_us()
while time.ticks_diff(time.ticks_us(), blocked_us) < 100_000:
    pass
machine.enable_irq(interrupts)
run(200)
ticks = time.ticks_diff(time.ticks_us(), began_us) * settings.rate_hz / 1e6
"""
    )

    states, missed, ticks, rate_hz = prompt.evaluate(
        "(Tally.states, acquisition.missed_ticks, ticks, settings.rate_hz)"
    )
    assert states[MISSED >> 14] == missed == pytest.approx(0.1 * rate_hz, abs=2)
    assert sum(states) == pytest.approx(ticks, abs=2)
