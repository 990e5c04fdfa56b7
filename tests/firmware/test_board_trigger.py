"""The firmware's trigger and marker, on the stand-in chip."""

import re

import numpy as np
import pytest

from beatline.analysis.shannon.trigger import trigger_indices
from beatline.device.board.source import BoardSource
from beatline.device.recording.recorder import Recorder
from beatline.device.simulator.board import SimulatedBoard
from beatline.device.simulator.playback import Playback
from beatline.formats.beat import read_recording
from beatline_wire.words import LEAD_OFF, MISSED
from tests.support.cards import QUICK, ecg_words, new_card, recordings_on
from tests.support.command import run_beatline
from tests.support.detector_vectors import TRIGGER_VECTORS
from tests.support.stand_in_chip import run_on_chip
from tools.card.board import CardBoard
from tools.faulty_link import Fault, FaultyLink

RUN_TRIGGER = """
from array import array
from beatline_board.detector import Detector
from beatline_board.extras.trigger import Trigger
words, size, result = array('H', given['words']), given['block'], []
trigger = Trigger(given['rate_hz'], given['delay_ms'], lambda level: result.append((now, level)))
detector = Detector(given['rate_hz'])
for start in range(0, len(words), size):
    block = words[start : start + size]
    for now in range(start, start + len(block)):
        trigger.step(words[now])
    for beat in range(detector.process(block, len(block))):
        trigger.teach(now - detector.beat_ages[beat], detector.beat_scores[beat])
"""


def pin_changes(vector, runtime="micropython", block=10, delay_ms=0):
    changes = run_on_chip(
        RUN_TRIGGER, runtime, given=vector | {"block": block, "delay_ms": delay_ms}
    )
    return [[index for index, level in changes if level == wanted] for wanted in (1, 0)]


@pytest.mark.parametrize("name", TRIGGER_VECTORS)
@pytest.mark.parametrize(("runtime", "block"), [("micropython", 50), ("cpython", 1)])
def test_a_vector_gives_its_pulses_however_often_the_main_loop_runs(name, runtime, block):
    vector = TRIGGER_VECTORS[name]
    rises, falls = pin_changes(vector, runtime, block)
    assert rises == vector["pulses"]
    assert set(np.subtract(falls, rises[: len(falls)])) == {vector["rate_hz"] // 50}


@pytest.mark.parametrize("rate_hz", [250, 500])
def test_board_and_twin_agree_through_random_trouble_and_the_wrap_of_the_count(rate_hz):
    rng = np.random.default_rng(rate_hz)
    words = np.repeat(ecg_words(200), rate_hz // 250)
    for start in rng.integers(0, len(words) - 400, 20):
        part = words[start : start + rng.integers(1, 400)]
        part[:] = (MISSED, part | LEAD_OFF, rng.integers(0, 2**14, len(part)))[start % 3]
    rises, _ = pin_changes({"rate_hz": rate_hz, "words": words.tolist()})
    assert rises == trigger_indices(words, rate_hz).tolist()
    assert len(rises) > 80


def test_a_delayed_pulse_is_withheld_if_an_electrode_has_come_off():
    words = ecg_words(15).copy()
    *earlier, last = trigger_indices(words[:3000], 250)
    words[last + 10 :] |= LEAD_OFF
    rises, _ = pin_changes({"rate_hz": 250, "words": words.tolist()}, delay_ms=299)
    assert rises == [index + 75 for index in earlier]


def test_pulses_outlast_an_outage_and_reach_the_report(tmp_path):
    board = SimulatedBoard({"trigger_pin": 21, "trigger_delay_ms": 200})
    front_end = Playback(ecg_words(60), 250, None, is_endless=True)
    with FaultyLink(board, front_end, faults=[Fault("outage", 10, 15)]) as link:
        Recorder(BoardSource(link), tmp_path / "a.beat", duration_s=40).run()
    recording = read_recording(tmp_path / "a.beat")

    expected = trigger_indices(recording.words[:-50], 250)
    assert recording.pulses.tolist() == [[index + 50, 200] for index in expected]
    run_beatline("analyze", tmp_path / "a.beat", "-o", tmp_path / "out")
    (report,) = (tmp_path / "out").rglob("report.html")
    figures = dict(re.findall(r"<dt>(.*?)</dt><dd>(.*?)<", report.read_text(encoding="utf-8")))
    assert figures["Pulses at a beat"] == f"{len(expected)} of {len(expected)}"
    assert 4 <= int(figures["Beats with no pulse"]) <= 7  # while it learns
    assert -30 < int(figures["Median time after R"]) < 0


def test_pulses_reach_the_card(tmp_path):
    image = new_card(tmp_path)
    with CardBoard(image.path, QUICK, settings={"trigger_pin": 21}) as board:
        board.run(ecg_words(20))
    (recording,) = recordings_on(image)
    expected = trigger_indices(recording.words, 250).tolist()
    assert recording.pulses[:, 0].tolist() == expected
    assert len(expected) > 12


def test_a_marker_that_chatters_says_how_many_edges_were_lost(tmp_path):
    chatter = """
from beatline_board.extras import marker
def start(self):
    for _ in range(100):
        self._last[0] = 1 - self._pin.value()
        self._on_edge(None)
marker.MarkerInput.start = start
"""
    image = new_card(tmp_path)
    with CardBoard(image.path, QUICK, settings={"marker_pin": 20}, set_up=chatter) as board:
        board.run(ecg_words(8))
    texts = [note.text for note in recordings_on(image)[0].notes]
    edges = sum(text.startswith("marker") for text in texts)
    lost = sum(int(text.split()[0]) for text in texts if "were lost" in text)
    assert (edges >= 31, edges + lost) == (True, 100)
