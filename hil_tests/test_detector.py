"""The detector on the chip, where integers have 32 bits, against the vectors and the twin."""

import numpy as np
import pytest

import beatline
from beatline.analysis.shannon import Detector
from beatline.analysis.shannon.any_signal import digitize
from beatline.device.board.queries import identify, replay
from beatline.device.flashing.repl import open_repl
from beatline.device.links.serial_link import SerialLink
from beatline_wire.words import COUNT_MASK
from tests.support.detector_vectors import VECTORS

RUN_DETECTOR = """
from array import array
from beatline_board.detector import Detector
def feed(data):
    global fed
    words = array('H', data)
    found = detector.process(words, len(words))
    fed += len(words)
    beats.extend(fed - 1 - age for age in detector.beat_ages[:found])
"""


def replay_on_board(port, words):
    with SerialLink(port) as link:
        rate_hz = identify(link).rate_hz
        echoed, beats = replay(link, words)
    assert echoed.tolist() == words.tolist()
    return beats.tolist(), rate_hz


def beats_and_state_at_prompt(port, words, rate_hz):
    """At the prompt the detector can run at either rate, and its state can be read."""
    with open_repl(port) as repl:
        repl.clear_memory()
        repl.run(f"{RUN_DETECTOR}\ndetector, fed, beats = Detector({rate_hz}), 0, []")
        blocks = [words[start : start + 61].tobytes() for start in range(0, len(words), 61)]
        for first in range(0, len(blocks), 8):
            repl.run(f"for data in {blocks[first : first + 8]}: feed(data)")
        beats, state = repl.evaluate("(beats, list(detector.state))")
        repl.restart()
    return beats, state


@pytest.mark.parametrize("name", VECTORS)
def test_a_vector_leaves_its_beats_and_its_final_state(port, name):
    vector = VECTORS[name]
    words = np.array(vector["words"], "<u2")

    beats, state = beats_and_state_at_prompt(port, words, vector["rate_hz"])

    assert beats == vector["beats"]
    assert state == vector["final_state"]


def test_full_scale_input_overflows_nothing(port):
    rng = np.random.default_rng(0)
    squares = [np.arange(300) // half_period % 2 for half_period in (1, 4, 9, 14, 25)]
    words = np.concatenate([COUNT_MASK * np.concatenate(squares), rng.integers(0, 2**16, 500)])
    words = words.astype("<u2")
    twin = Detector(250)

    beats, state = beats_and_state_at_prompt(port, words, 250)

    assert beats == twin.process(words).tolist()
    assert state == twin.state.tolist()


def test_a_vector_replayed_through_the_whole_firmware(port):
    words = np.array(VECTORS["rough"]["words"], np.uint16)

    beats, rate_hz = replay_on_board(port, words)

    assert beats == Detector(rate_hz).process(words).tolist()
    assert len(beats) >= 5


def test_a_minute_of_mit_bih_replayed_through_the_whole_firmware(port, data):
    ecg = beatline.read(data / "mitdb/203.hea")  # among the hardest records
    words = digitize(ecg.signal[: round(60 * ecg.fs)], ecg.fs)

    beats, rate_hz = replay_on_board(port, words)

    assert beats == Detector(rate_hz).process(words).tolist()
    assert len(beats) >= 40
