"""From the firmware's detector to `stream`, the status line and the Heart Rate Service."""

import numpy as np
import pytest

import beatline
from beatline.cli.recording import record_in_terminal
from beatline.device.board.source import BoardSource
from beatline.device.live import LiveChunk, LiveStream
from beatline.device.recording.observer import Observer
from beatline.device.recording.recorder import Recorder
from beatline.device.simulator.board import SimulatedBoard
from beatline.device.simulator.playback import play_file, play_synthetic
from beatline.device.sources import open_link
from beatline.ecg import Ecg
from beatline.formats.writers.writing import export
from tests.support.ble.air import Air
from tests.support.ble.central import Central
from tests.support.hearts import FS, in_bigeminy
from tools.faulty_link import Fault, FaultyLink


def from_stream(path):
    with beatline.stream(f"sim:{path}", speed=0) as live:
        return [(chunk.start_s, chunk.heart_rate_bpm) for chunk in live]


def from_service(path):
    """It sends 0 for no rate."""
    playback = play_file(path)
    air = Air(queue=-1, heart_rate_service=True, playback=playback, rate_hz=playback.rate_hz)
    try:
        app = Central(air)
        app.send(b"", steps=25 * len(playback.words) // playback.rate_hz)
    finally:
        air.board.close()
    return [(at, bytes.fromhex(event[3])[1] or None) for at, event in enumerate(app.events, 1)]


def between(readings, from_s, to_s):
    chosen = [bpm for time_s, bpm in readings if from_s <= time_s < to_s]
    assert len(chosen) >= to_s - from_s
    return np.array(chosen, float)


@pytest.fixture
def bigeminy(tmp_path):
    """At 65 bpm, with an electrode off from 20 to 26 s."""
    signal = in_bigeminy(40)
    signal[20 * FS : 26 * FS] = np.nan
    export(Ecg(signal, FS, "mV", lead="II"), tmp_path / "a.csv")
    return tmp_path / "a.csv"


@pytest.mark.parametrize("read", [from_stream, from_service])
def test_bigeminy_reads_its_true_rate_and_an_electrode_off_none(read, bigeminy):
    readings = read(bigeminy)
    np.testing.assert_allclose(between(readings, 4, 19), 65, atol=0.5)
    np.testing.assert_allclose(between(readings, 31, 39), 65, atol=0.5)
    assert np.isnan(between(readings, 0.5, 1.5)).all()
    assert np.isnan(between(readings, 20.5, 26.5)).all()


@pytest.mark.parametrize("read", [from_stream, from_service])
@pytest.mark.parametrize(("name", "true_bpm"), [("aami3a", 80), ("aami3b", 60)])
def test_the_ec13_bigeminy_waveforms_read_their_rate(data, read, name, true_bpm):
    readings = read(data / "ec13" / f"{name}.csv")
    np.testing.assert_allclose(between(readings, 15, 59), true_bpm, rtol=0.01)


def test_the_status_line_shows_it(bigeminy, tmp_path, capsys, monkeypatch):
    monkeypatch.setenv("TTY_COMPATIBLE", "1")  # only a terminal gets the last status
    monkeypatch.setenv("TERM", "xterm")
    record_in_terminal(f"sim:{bigeminy}", tmp_path / "a.beat", speed=0, duration_s=18)
    assert " 65 bpm" in capsys.readouterr().err


def test_a_stream_has_the_rate_that_the_live_view_is_given(tmp_path):
    class Viewer(Observer):
        def on_status(self, status):
            self.bpm = status.heart_rate_bpm

    viewer = Viewer()
    with open_link("sim", speed=0) as link:
        Recorder(BoardSource(link), tmp_path / "a.beat", duration_s=20, observers=[viewer]).run()
    *_, last = beatline.stream("sim", duration_s=20, speed=0)
    assert last.heart_rate_bpm == viewer.bpm == pytest.approx(70, abs=3)


def test_a_stream_has_no_rate_in_a_gap_and_the_right_one_after():
    ecg = play_synthetic()
    link = FaultyLink(SimulatedBoard({"gain": ecg.gain}), ecg, faults=[Fault("restart", 15, 1)])
    chunks = list(LiveStream(BoardSource(link), 35))
    assert {chunk.heart_rate_bpm for chunk in chunks if np.isnan(chunk.signal).any()} == {None}
    known = [chunk.heart_rate_bpm for chunk in chunks if chunk.start_s > 5 and chunk.heart_rate_bpm]
    np.testing.assert_allclose(known, 70, rtol=0.08)
    assert chunks[-1].heart_rate_bpm


def test_a_chunk_can_be_made_without_a_rate():
    assert LiveChunk(0.0, 0.0, np.empty(0), np.empty(0), None).heart_rate_bpm is None
