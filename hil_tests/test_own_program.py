"""The trigger and the marker at the chip's pins, a user's program, the library and the examples."""

from itertools import pairwise

import numpy as np
import pytest

from beatline.analysis.shannon.trigger import trigger_indices
from beatline.device.board.queries import read_status
from beatline.device.board.source import BoardSource
from beatline.device.flashing.repl import open_repl
from beatline.device.recording.recorder import Recorder
from beatline.formats.beat import read_recording
from beatline.synthetic import synthesize
from hil_tests.support import EmulatedLink, await_firmware, flash, skip_ahead
from tests.support.cards import QUICK, new_card, recordings_on
from tests.support.detector_vectors import TRIGGER_VECTORS
from tests.support.guides import DOCS
from tools import library
from tools.emulator.signals import as_adc_codes

EXAMPLES = DOCS.parent / "firmware/examples"
TRIGGER_PIN, MARKER_PIN, LO_PLUS_PIN = 21, 20, 14
PIEZO_PIN, LED_PIN, YES_PIN, NO_PIN = 10, 11, 12, 13
CODES = as_adc_codes(synthesize(60, 1000, heart_rate_bpm=100).signal)
SETTINGS = ("trigger_pin", "trigger_delay_ms", "marker_pin", "card")


def flash_and_await(port, *options, **expectations):
    done = flash(port, *options, **expectations)
    await_firmware(port)
    return done


def choose(**settings):
    """Options that set these, and reset what other tests have set."""
    return [f"--set={name}={settings.get(name, 'default')}" for name in SETTINGS]


@pytest.fixture(scope="module", autouse=True)
def _restore(flashed):
    yield
    flash_and_await(flashed[0], "--app", "none", *choose())


def start(pico, app="none", **settings):
    pico.play(CODES, 1000)
    for pin in (MARKER_PIN, YES_PIN, NO_PIN):
        pico.drive_pin(pin, True)
    flash_and_await(pico.port, "--app", app, *choose(**settings))


def record(pico, path, duration_s, meanwhile=int):
    with EmulatedLink(pico) as link:
        recorder = Recorder(BoardSource(link), path, duration_s=duration_s)
        meanwhile()
        summary = recorder.run()
    assert summary.status.lost_s == 0
    return summary, read_recording(path)


def rises_s(edges):
    return np.array([time_s for time_s, is_high in edges if is_high])


def tone_onsets_s(edges):
    times_s = rises_s(edges)
    return times_s[1:][np.diff(times_s) > 0.05]


def test_the_trigger_and_the_marker_are_on_time_and_recorded(pico, tmp_path):
    start(pico, trigger_pin=TRIGGER_PIN, trigger_delay_ms=202, marker_pin=MARKER_PIN, card="on")
    image = new_card(tmp_path)
    pico.take_edges(TRIGGER_PIN)
    pico.power_up_with_card(image.path, **QUICK)
    await_firmware(pico.port)
    skip_ahead(pico, 4)
    edges, driven_s = [(0.5, False), (0.7013, True), (1.3027, False), (1.30271, True)], []
    _, streamed = record(
        pico, tmp_path / "a.beat", 3, lambda: driven_s.append(pico.drive_edges(MARKER_PIN, edges))
    )
    pico.sleep(1.5)
    pico.pull_card()
    image.repair()
    (stored,) = recordings_on(image)
    ticks_s = np.array(pico.take_sample_times_s())
    ticks_s = ticks_s[np.flatnonzero(np.abs(np.diff(ticks_s[:20]) - 0.004) < 1e-4)[0] :]

    assert stored.description["first_index"] == 0
    end = len(stored.words) - 25  # a later pulse may belong to the sector that was never written
    deciding = trigger_indices(stored.words[: end - 51], 250)
    assert [pulse for pulse in stored.pulses[:, 0] if pulse < end] == (deciding + 51).tolist()
    at_pin_s = rises_s(pico.take_edges(TRIGGER_PIN))
    at_pin_s = at_pin_s[at_pin_s > ticks_s[0]][: len(deciding)]
    assert len(deciding) >= 6
    assert at_pin_s - ticks_s[deciding + 51] == pytest.approx(0.0002, abs=0.0002)
    assert at_pin_s - ticks_s[deciding] == pytest.approx(0.202, abs=0.0025)

    noted_s = ticks_s[[round(250 * note.time_s) for note in stored.notes]]
    assert noted_s - driven_s[0] == pytest.approx([edge[0] for edge in edges], abs=0.0021)
    assert sorted(note.text for note in stored.notes) == 2 * ["marker high"] + 2 * ["marker low"]
    first = stored.words.tobytes().index(streamed.words.tobytes()) // 2
    shifted = [(round(250 * time_s) + first, text) for time_s, text in streamed.notes]
    assert shifted == [(round(250 * time_s), text) for time_s, text in stored.notes]
    assert len(streamed.pulses) >= 4
    assert set(streamed.pulses[:, 0] + first) <= set(stored.pulses[:, 0])

    pico.drive_pin(LO_PLUS_PIN, True)
    pico.sleep(0.01)
    pico.take_edges(TRIGGER_PIN)
    skip_ahead(pico, 3)
    silence = rises_s(pico.take_edges(TRIGGER_PIN))
    pico.drive_pin(LO_PLUS_PIN, False)
    assert silence.tolist() == []


def test_the_trigger_gives_a_vectors_pulses_with_the_heap_locked(port):
    vector = TRIGGER_VECTORS["fast_500_hz"]
    words = np.array(vector["words"], "<u2")
    with open_repl(port) as repl:
        repl.clear_memory()
        repl.run(
            """
import micropython
from array import array
from beatline_board.detector import Detector
from beatline_board.extras.trigger import Trigger
pulses, count, now = array('H', bytes(200)), 0, 0
def set_pin(level):
    global count
    if level:
        pulses[count] = now
        count += 1
trigger, detector = Trigger(500, 0, set_pin), Detector(500)
def feed(words):
    global now
    micropython.heap_lock()
    for index in range(50):
        trigger.step(words[index])
        now += 1
    for beat in range(detector.process(words, 50)):
        trigger.teach(now - 1 - detector.beat_ages[beat], detector.beat_scores[beat])
    micropython.heap_unlock()
"""
        )
        for blocks in words.reshape(-1, 10, 50):
            repl.run(f"for data in {[b.tobytes() for b in blocks]}: feed(array('H', data))")
        pulses = repl.evaluate("list(pulses[:count])")
        repl.restart()
    assert pulses == vector["pulses"]


def test_a_program_outlasts_a_flash_and_its_error_comes_with_its_line(pico, tmp_path):
    app = tmp_path / "mine.py"
    app.write_text("from machine import Pin\ndef on_beat(beat):\n  1 / Pin(12, Pin.IN).value()\n")
    start(pico, app)
    assert "runs mine.py" in flash_and_await(pico.port).stdout
    summary, _ = record(pico, tmp_path / "a.beat", 3, lambda: pico.drive_pin(YES_PIN, False))
    assert "mine.py, line 3: ZeroDivisionError" in summary.warnings[0]

    app.write_text("import absent\ndef on_beat(beat): pass\n")
    assert (
        "mine.py, line 1: ImportError" in flash_and_await(pico.port, "--app", app, status=1).stderr
    )
    refusal = flash_and_await(pico.port, "--app", EXAMPLES / "beep.py", status=2).stderr
    assert "the trigger is off" in refusal


def test_after_a_call_that_never_returns_the_board_runs_without_the_program(pico, tmp_path):
    app = tmp_path / "mine.py"
    hang = "  while not Pin(12, Pin.IN).value(): time.sleep_ms(100)\n"
    app.write_text(f"import time\nfrom machine import Pin\ndef on_update(_):\n{hang}")
    start(pico, app)
    pico.drive_pin(YES_PIN, False)
    skip_ahead(pico, 10)
    assert "a call did not return" in await_firmware(pico.port).app_error
    assert len(record(pico, tmp_path / "a.beat", 2)[1].beats) >= 2


def test_example_beep(pico):
    start(pico, EXAMPLES / "beep.py", trigger_pin=TRIGGER_PIN)
    pico.take_edges(TRIGGER_PIN), pico.take_edges(PIEZO_PIN)
    skip_ahead(pico, 8)
    onsets_s = tone_onsets_s(pico.take_edges(PIEZO_PIN))
    pulses_s = rises_s(pico.take_edges(TRIGGER_PIN))
    assert len(onsets_s) >= 5
    lags_s = onsets_s - pulses_s[np.searchsorted(pulses_s, onsets_s) - 1]
    assert lags_s.max() < 0.06


def test_example_display(pico):
    start(pico, EXAMPLES / "display.py")
    pico.play(as_adc_codes(synthesize(6, 1000, heart_rate_bpm=60, rate_variation=0).signal), 1000)
    skip_ahead(pico, 17)
    writes = pico.take_i2c_writes()
    last = max(at for at, (_, data) in enumerate(writes[:-6]) if data[0] == 0)
    assert {address for address, _ in writes} == {0x3C}
    assert writes[last][1] == bytes([0, 0x21, 12, 107, 0x22, 1, 5])
    picture = ["".join(" #"[dot > 0] for dot in data[1::8]) for _, data in writes[last + 1 :][:5]]
    assert picture == [
        "     ### ###",
        "     #   # #",
        "     ### # #",
        "     # # # #",
        "     ### ###",
    ]


def test_example_breathing(pico, tmp_path):
    start(pico, EXAMPLES / "breathing.py")
    pico.take_edges(LED_PIN)
    _, recording = record(pico, tmp_path / "a.beat", 11)
    edges = pico.take_edges(LED_PIN)
    duties = [500 * (end[0] - begin[0]) for begin, end in pairwise(edges) if begin[1]]
    assert min(duties) < 0.01 < 0.95 < max(duties)
    assert 2 < float(recording.notes[0].text.split("swing ")[1].removesuffix(" bpm")) < 40


def test_example_perception(pico, tmp_path):
    start(pico, EXAMPLES / "perception.py", trigger_pin=TRIGGER_PIN)
    pico.take_edges(TRIGGER_PIN), pico.take_edges(PIEZO_PIN)
    skip_ahead(pico, 13)
    onsets_s = tone_onsets_s(pico.take_edges(PIEZO_PIN))
    pulses_s = rises_s(pico.take_edges(TRIGGER_PIN))
    press = [(0.3, False), (0.5, True)]
    _, recording = record(pico, tmp_path / "a.beat", 1.5, lambda: pico.drive_edges(YES_PIN, press))

    (note,) = recording.notes
    assert note.text.endswith("ms after R, in step: yes")
    delay_s = int(note.text.split()[1]) / 1000
    assert len(onsets_s) >= 6
    assert np.abs(onsets_s[:, None] - delay_s - pulses_s).min(axis=1).max() < 0.01
    with EmulatedLink(pico) as link:
        assert read_status(link)["app_error"] is None


def test_example_library_alone(blank_pico):
    ecg = synthesize(30, 1000, heart_rate_bpm=100)
    blank_pico.play(as_adc_codes(ecg.signal), 1000)
    source = (EXAMPLES / "library_alone.py").read_text(encoding="utf-8")
    with open_repl(blank_pico.port) as repl:
        repl.run("import os; os.mkdir('lib')")
        repl.write_file("lib/mine.py", b"")
        library.install(repl)
        names = repl.evaluate("os.listdir() + sorted(os.listdir('lib'))")
        blank_pico.take_sample_times_s()
        printed = repl.run(source.replace("True", "monitor.time_ms < 3500"), timeout_s=300)
    assert names == ["lib", "beatline_board", "beatline_wire", "mine.py"]
    ticks_s = blank_pico.take_sample_times_s()
    assert ticks_s[-1] - ticks_s[0] == pytest.approx(3.496, abs=0.01)
    beats = [line.split() for line in printed.splitlines()]
    assert len(beats) >= 4
    assert float(beats[-1][2]) == pytest.approx(100, abs=8)
