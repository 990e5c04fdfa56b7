import threading

import numpy as np
import pytest

import beatline
from beatline.analysis import loops
from beatline.analysis.shannon import Detector
from beatline.device.board import queries
from beatline.device.board.source import BoardSource
from beatline.device.live import LiveStream
from beatline.device.recording.observer import Observer
from beatline.device.recording.recorder import Recorder
from beatline.device.simulator.board import SimulatedBoard
from beatline.device.simulator.playback import Playback, play_synthetic
from beatline.device.sources import open_link
from beatline.errors import BeatlineError
from beatline.formats.reading import read
from beatline.synthetic import synthesize
from beatline_wire.words import CLIPPED, COUNT_MASK, LEAD_OFF
from tools.faulty_link import Fault, FaultyLink


def record(path, *observers, duration_s=10):
    with open_link("sim", speed=0) as link:
        return Recorder(BoardSource(link), path, duration_s=duration_s, observers=observers).run()


def test_notes_from_another_thread_are_stored_with_their_time(tmp_path):
    class Writes(Observer):
        def on_start(self, hello, add_note):
            self.add_note = add_note

        def on_chunk(self, chunk):
            if chunk.first <= 1500 < chunk.end:
                thread = threading.Thread(target=self.add_note, args=["stood up, 立つ"])
                thread.start()
                thread.join()
                self.add_note("earlier", 2.5)

    record(tmp_path / "a.beat", Writes())
    earlier, now = read(tmp_path / "a.beat").notes
    assert earlier == (2.5, "earlier")
    assert now == (pytest.approx(6, abs=0.6), "stood up, 立つ")


def test_the_twin_never_stops_to_compile(tmp_path, monkeypatch):
    """That takes some 20 s after installing, which is more than a small backlog holds."""
    loops.compile_from_now_on()
    monkeypatch.setattr(loops, "compiled", lambda function: pytest.fail(f"compiled {function}"))
    with open_link("sim", speed=0) as link:
        summary = Recorder(BoardSource(link), tmp_path / "a.beat", duration_s=10).run()
    assert summary.status.checked_beats > 5


def test_at_most_a_second_is_ever_held_back_from_the_file(tmp_path):
    class Peeks(Observer):
        def on_chunk(self, chunk):
            if chunk.first > 250:
                held_back_s.append(chunk.end / 250 - read(tmp_path / "a.beat").duration_s)

    held_back_s = []
    with open_link("sim", speed=8) as link:
        Recorder(BoardSource(link), tmp_path / "a.beat", duration_s=6, observers=[Peeks()]).run()
    assert 0 < max(held_back_s) < 1


def test_a_failing_observer_does_not_end_the_recording(tmp_path):
    class Broken(Observer):
        def on_chunk(self, chunk):
            raise RuntimeError("no display")

        def on_stop(self):
            stopped.append(True)

    stopped = []
    summary = record(tmp_path / "a.beat", Broken())
    assert summary.status.recorded_s == 10
    assert summary.warnings == ("Broken failed and was left out from then on: no display",)
    assert stopped == [True]


@pytest.mark.parametrize(
    ("last_word", "contact"),
    [(8192, "good"), (CLIPPED | COUNT_MASK, "clipping"), (LEAD_OFF, "electrode off")],
)
def test_the_status_gives_heart_rate_and_contact(tmp_path, last_word, contact):
    words = play_synthetic().read(0, 5000)
    words[1000], words[-2] = LEAD_OFF, last_word
    with FaultyLink(SimulatedBoard({}), Playback(words, 250, None)) as link:
        status = Recorder(BoardSource(link), tmp_path / "a.beat").run().status
    assert status.heart_rate_bpm == pytest.approx(70, abs=4)
    assert (status.link, status.contact) == ("live", contact)


def test_the_live_api_gives_the_signal_and_its_beats():
    truth = synthesize(600, 250)
    with beatline.stream("sim", duration_s=10, speed=0) as live:
        chunks = list(live)
    assert (live.fs, live.units) == (250, "mV")
    signal = np.concatenate([chunk.signal for chunk in chunks])
    np.testing.assert_allclose(signal, truth.signal[:2500], atol=0.001)
    beats_s = np.concatenate([chunk.beats_s for chunk in chunks])
    np.testing.assert_allclose(beats_s, truth.peak_s["R"][truth.peak_s["R"] < 10], atol=0.009)


def test_the_live_api_fills_a_gap_with_nan():
    link = FaultyLink(SimulatedBoard({}), play_synthetic(), faults=[Fault("restart", 3, 5)])
    chunks = list(LiveStream(BoardSource(link), 15))
    lengths = [len(chunk.signal) for chunk in chunks]
    assert [chunk.start_s for chunk in chunks] == list(np.cumsum([0, *lengths[:-1]]) / 250)
    is_lost = np.isnan(np.concatenate([chunk.signal for chunk in chunks]))
    assert len(is_lost) == 15 * 250
    assert is_lost[4 * 250 : 8 * 250].all()
    assert not is_lost[: 3 * 250].any()
    assert not is_lost[11 * 250 :].any()


def test_a_replay_is_echoed_with_the_twins_beats():
    words = play_synthetic().read(777, 2000)
    with open_link("sim", speed=0) as link:
        echoed, beats = queries.replay(link, words)
        assert queries.identify(link).self_test_passed
        assert queries.read_status(link)["missed_ticks"] == 0
    np.testing.assert_array_equal(echoed, words)
    np.testing.assert_array_equal(beats, Detector(250).process(words))


def test_a_port_without_firmware_says_so():
    with open_link("loop://") as link, pytest.raises(BeatlineError, match="beatline flash"):
        queries.identify(link, timeout_s=0.2)


def test_another_protocol_version_is_named():
    main = "from beatline_wire import messages\nmessages.VERSION = 2\n"
    main += "from beatline_board import app\napp.run()"
    board = SimulatedBoard({}, extra_files={"main.py": main})
    with FaultyLink(board, play_synthetic()) as link, pytest.raises(BeatlineError) as refusal:
        queries.identify(link)
    assert "version 2 of the protocol" in str(refusal.value)


def test_a_crash_of_the_simulated_firmware_is_shown():
    with pytest.raises(BeatlineError, match="no such pin"):
        SimulatedBoard({}, extra_files={"main.py": "raise ValueError('no such pin')"})
