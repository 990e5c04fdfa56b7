"""The firmware on a chip whose console is slow, whose timer is soft and whose heap is shared."""

from contextlib import closing

import numpy as np
import pytest

from beatline.device.board.queries import identify
from beatline.device.board.receiver import read_greeting
from beatline.device.board.source import BoardSource
from beatline.device.recording.recorder import Recorder
from beatline.device.simulator.board import CPYTHON, SimulatedBoard
from beatline.device.simulator.playback import play_synthetic
from beatline.formats.beat import read_recording
from beatline_wire import messages
from beatline_wire.lines import to_line
from beatline_wire.messages import encode
from beatline_wire.words import MISSED
from tests.support.ble.central import Central, kinds
from tests.support.cards import QUICK, BoardLink, ecg_words, new_card, recordings_on, span_in
from tests.support.stand_in_chip import esp32_files
from tools.card.board import CardBoard
from tools.faulty_link import Fault, FaultyLink


@pytest.fixture
def record(tmp_path):
    def run(duration_s, *, rate_hz=250, board="esp32", runtime=None, files=None, **faults):
        front_end, settings = play_synthetic(rate_hz), {"board": board, "rate_hz": rate_hz}
        chip = SimulatedBoard(settings, runtime=runtime, extra_files=files or esp32_files())
        # The UART drains only while the chip's time passes.
        with FaultyLink(chip, front_end, is_running=True, **faults) as link:
            summary = Recorder(BoardSource(link), tmp_path / "a.beat", duration_s=duration_s).run()
            elapsed_s = link._played / rate_hz
        words = read_recording(tmp_path / "a.beat").words
        assert np.count_nonzero(words == MISSED) == 0
        assert words.tobytes() in front_end.words.tobytes()
        return summary, elapsed_s

    return run


@pytest.mark.parametrize(("board", "rate_hz"), [("esp32", 250), ("esp32-s3", 500)])
def test_the_hello_and_the_snapshot_cost_no_sample(record, board, rate_hz):
    summary, _ = record(5, board=board, rate_hz=rate_hz)
    assert "hard-timer" in summary.description.details["lacks"]
    assert summary.status.checked_beats > 3


def test_fetching_a_backlog_costs_no_live_sample(record):
    _, elapsed_s = record(100, faults=[Fault("outage", 5, 60)])
    assert elapsed_s < 103  # it had caught up by the end


def test_the_console_runs_at_nearly_its_full_speed():
    front_end = play_synthetic()
    with closing(SimulatedBoard({"board": "esp32"}, extra_files=esp32_files())) as board:
        board.step(front_end.read(0, 5000), to_line(encode(messages.START, 1, 0)))
        board.step(front_end.read(5000, 20), to_line(encode(messages.ACK, 1, 0, 4096, 1)))
        assert len(board.step(front_end.read(5020, 50))) > 0.2 * 10_000


@pytest.mark.parametrize(
    ("heap", "least_backlog_bytes"),
    [
        ((128_000, 70_000, [110_000]), 32_000),  # the next doubling would take all that is left
        ((128_000, 70_000, [110_000, 24_000]), 130_000),
        ((56_000, 10_000, [14_000]), 4000),  # no 20 kB in one piece
    ],
)
def test_the_backlog_leaves_the_timer_its_memory(record, heap, least_backlog_bytes):
    summary, _ = record(5, runtime=CPYTHON, files=esp32_files(heap))
    assert summary.description.details["backlog_bytes"] >= least_backlog_bytes


def test_the_backlog_leaves_pairing_its_memory(make_air):
    files = esp32_files((128_000, 70_000, [110_000, 6000]))
    central = Central(air := make_air(board="esp32", can_pair=True, runtime=CPYTHON, files=files))
    air.do("encrypt", 1)
    assert kinds(central.log_in().send(encode(messages.IDENTIFY, 1))) == [messages.HELLO]


def test_a_real_esp32s_memory_holds_a_minute_of_backlog(record):
    summary, _ = record(5, runtime=CPYTHON)
    assert summary.description.details["backlog_bytes"] >= 60 * 600


def test_a_real_esp32s_memory_holds_ble_and_pairing(make_air):
    air = make_air(board="esp32", can_pair=True, runtime=CPYTHON, files=esp32_files())
    central = Central(air)
    air.do("encrypt", 1)
    ((_, payload),) = central.log_in().send(encode(messages.IDENTIFY, 1))
    assert read_greeting(payload).hello.backlog_bytes >= 8000


def test_a_real_esp32s_memory_holds_the_card(tmp_path):
    image, words = new_card(tmp_path), ecg_words(10)
    options = {"settings": {"board": "esp32"}, "runtime": CPYTHON, "extra_files": esp32_files()}
    with CardBoard(image.path, QUICK, **options) as board:
        board.run(words)
        assert identify(BoardLink(board, words)).backlog_bytes >= 16_000
    assert span_in(*recordings_on(image), words)[1] > 2000
