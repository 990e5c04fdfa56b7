"""Whatever the link does, the recording is what the ADC produced, or says which part is not."""

import numpy as np
import pytest

from beatline.analysis.shannon import Detector
from beatline.device.board.source import BoardSource
from beatline.device.recording.observer import Observer
from beatline.device.recording.recorder import Recorder
from beatline.device.simulator.board import SimulatedBoard
from beatline.device.simulator.playback import Playback, play_synthetic
from beatline.errors import BeatlineError
from beatline.formats.beat import GapCause, read_recording
from beatline.formats.reading import read
from beatline_wire.words import COUNT_MASK, LEAD_OFF, MISSED
from tests.support.stand_in_chip import RUNTIMES, runtime_command
from tools.faulty_link import Fault, FaultyLink

ECG = play_synthetic()


def faulty_link(playback=ECG, runtime=None, files=None, **faults):
    settings = {"rate_hz": playback.rate_hz, "gain": playback.gain}
    runtime = runtime and runtime_command(runtime)
    board = SimulatedBoard(settings, runtime=runtime, extra_files=files)
    return FaultyLink(board, playback, **faults)


@pytest.fixture
def record(tmp_path):
    def run(duration_s, **options):
        path = tmp_path / "a.beat"
        with faulty_link(**options) as link:
            summary = Recorder(BoardSource(link), path, duration_s=duration_s).run()
        return read_recording(path), summary, link

    return run


def assert_whole(recording, summary, duration_s, playback=ECG):
    length = duration_s * playback.rate_hz
    np.testing.assert_array_equal(recording.words, playback.read(0, length))
    beats = Detector(playback.rate_hz).process(playback.read(0, length + playback.rate_hz))
    np.testing.assert_array_equal(recording.beats, beats[beats < length])
    assert len(recording.beats) > duration_s / 2
    assert (recording.gaps, recording.mismatches, summary.status.lost_s) == ([], 0, 0)
    assert summary.warnings == ()


def assert_true_outside_gaps(recording, shift_after_gap=0):
    ((first, length, _),) = recording.gaps
    end, total = first + length, len(recording.words)
    np.testing.assert_array_equal(recording.words[:first], ECG.read(0, first))
    assert (recording.words[first:end] == MISSED).all()
    np.testing.assert_array_equal(
        recording.words[end:], ECG.read(end + shift_after_gap, total - end)
    )


@pytest.mark.parametrize("runtime", RUNTIMES)
@pytest.mark.parametrize("rate_hz", [250, 500])
def test_a_faultless_link_gives_every_sample_and_beat(record, runtime, rate_hz):
    playback = play_synthetic(rate_hz)
    recording, summary, _ = record(20, playback=playback, runtime=runtime)
    assert_whole(recording, summary, 20, playback)
    assert summary.description.details["runtime"].startswith(runtime)
    assert summary.status.checked_beats == len(recording.beats)


@pytest.mark.parametrize("seed", range(8))
def test_dropped_corrupted_repeated_and_split_bytes_cost_nothing(record, seed):
    recording, summary, link = record(120, bytes_per_error=(300, 1000)[seed % 2], seed=seed)
    assert_whole(recording, summary, 120)
    assert link.to_host.errors > 40
    assert link.to_board.errors > 0


@pytest.mark.parametrize("kind", ["outage", "stall"])
def test_five_minutes_without_the_host_cost_nothing(record, kind):
    recording, summary, _ = record(330, faults=[Fault(kind, 10, 300)])
    assert_whole(recording, summary, 330)


def test_the_backlog_holds_a_minute_of_the_worst_signal_at_500_hz_in_a_picos_heap(record):
    words = np.random.default_rng(0).integers(600, 15_780, 40_000).astype(np.uint16)
    words[1::4] = MISSED
    noise = Playback(words, 500, None, is_endless=True)
    recording, *_ = record(70, playback=noise, runtime="cpython", faults=[Fault("outage", 2, 62)])
    np.testing.assert_array_equal(recording.words, words[:35_000])


def test_an_outage_that_outlasts_the_duration_is_waited_out(record):
    recording, summary, _ = record(20, faults=[Fault("outage", 10, 60)])
    assert_whole(recording, summary, 20)


def test_a_longer_outage_is_a_gap_of_exactly_the_samples_that_were_dropped(record):
    recording, summary, _ = record(960, faults=[Fault("outage", 10, 900)], bytes_per_error=3000)
    ((first, length, cause),) = recording.gaps
    assert cause is GapCause.OUTAGE
    assert first / 250 == pytest.approx(10, abs=2)
    assert 0 < length / 250 < 900 - 300
    assert_true_outside_gaps(recording)
    assert summary.status.lost_s == length / 250
    assert summary.status.checked_beats > 30  # the twin has picked up again
    assert recording.mismatches == 0


def test_a_restart_is_a_gap_that_keeps_the_time_base(record, tmp_path):
    recording, summary, _ = record(60, faults=[Fault("restart", 20, 15)])
    ((first, length, cause),) = recording.gaps
    assert cause is GapCause.RESTART
    assert (first / 250, length / 250) == pytest.approx((20, 16), abs=2)
    resumed = recording.words[first + length :][:500].tobytes()
    shift = ECG.read(0, 15_000).tobytes().index(resumed) // 2 - (first + length)
    assert abs(shift) < 0.2 * 250  # only the host's clock could place the rest
    assert_true_outside_gaps(recording, shift)
    assert summary.status.checked_beats == pytest.approx(len(recording.beats), abs=1)
    assert any("restarted" in line for line in read(tmp_path / "a.beat").assumptions)


def test_a_board_that_never_returns_leaves_a_gap_to_the_end(record):
    recording, *_ = record(30, faults=[Fault("restart", 10, 1e9)])
    ((first, length, cause),) = recording.gaps
    assert (first + length, cause) == (30 * 250, GapCause.ENDED)
    assert_true_outside_gaps(recording)


def test_a_board_that_returns_with_another_rate_ends_the_recording(tmp_path):
    with faulty_link(faults=[Fault("restart", 10, 1)]) as link:
        (link.board.folder / "beatline.json").write_text('{"rate_hz": 500, "oversampling": 1}')
        with pytest.raises(BeatlineError, match="another rate or calibration"):
            Recorder(BoardSource(link), tmp_path / "a.beat", duration_s=60).run()
    assert read(tmp_path / "a.beat").duration_s == pytest.approx(10, abs=0.6)


def test_another_board_on_the_same_port_does_not_continue_the_recording(tmp_path):
    with faulty_link(faults=[Fault("restart", 5, 1)]) as link:
        chip = link.board.folder / "chip.py"
        chip.write_text(chip.read_text().replace('b"\\0sim"', 'b"else"'))
        summary = Recorder(BoardSource(link), tmp_path / "a.beat", duration_s=10).run()
    assert [(gap.end, gap.cause) for gap in summary.status.gaps] == [(2500, GapCause.ENDED)]


def test_missed_ticks_and_loose_electrodes_keep_their_place(record, tmp_path):
    words = ECG.read(0, 2500)
    words[1000:1003] = MISSED
    words[2250:] = LEAD_OFF | COUNT_MASK
    recording, summary, _ = record(None, playback=Playback(words, 250, ECG.gain))
    np.testing.assert_array_equal(recording.words, words)
    assert (summary.status.missed_ticks, summary.status.electrode_off_s) == (3, 1.0)
    empty = np.flatnonzero(np.isnan(read(tmp_path / "a.beat").signal))
    assert list(empty) == [1000, 1001, 1002, *range(2250, 2500)]


@pytest.mark.parametrize("drift_ppm", [-80, 35])
def test_drift_is_measured_through_stalls_and_outages(record, drift_ppm):
    faults = [Fault("stall", 20, 15), Fault("outage", 60, 40)]
    recording, *_ = record(300, drift_ppm=drift_ppm, faults=faults, bytes_per_error=5000)
    assert recording.drift_ppm == pytest.approx(drift_ppm, abs=2)


def test_stopping_during_a_catch_up_fetches_the_backlog_first(tmp_path):
    class StopsAtOnce(Observer):
        def on_chunk(self, chunk):
            if chunk.first > 11 * 250 and not stopped_at:
                stopped_at.append(chunk.first)
                recorder.stop()

    stopped_at = []
    with faulty_link(faults=[Fault("outage", 10, 100)]) as link:
        recorder = Recorder(BoardSource(link), tmp_path / "a.beat", observers=[StopsAtOnce()])
        summary = recorder.run()
    assert stopped_at[0] < 20 * 250
    assert summary.status.recorded_s == pytest.approx(112, abs=2)
    assert summary.status.gaps == ()


WRONG_MAIN = """
from beatline_board import app
from beatline_board.link.stream import Stream
true_on_beat = Stream.on_beat
Stream.on_beat = lambda self, age: true_on_beat(self, age + (5000 < self.next_sample < 5200))
app.run()
"""


def test_a_beat_that_the_twin_places_elsewhere_is_reported(record):
    recording, summary, _ = record(40, files={"main.py": WRONG_MAIN})
    assert recording.mismatches == summary.status.mismatches == 2  # one too many, one missing
    assert "disagree on 2 beats" in summary.warnings[0]
    assert summary.status.checked_beats > len(recording.beats) - 3


def test_a_beat_just_before_the_start_is_neither_stored_nor_a_mismatch(tmp_path):
    with faulty_link() as link:
        r_peak = Detector(250).process(ECG.read(0, 2500))[5]
        link.board.step(ECG.read(0, r_peak + 30))
        link._playback = Playback(ECG.read(r_peak + 30, 1000), 250, None)
        summary = Recorder(BoardSource(link), tmp_path / "a.beat", duration_s=3).run()
    assert summary.status.mismatches == 0
    assert summary.status.checked_beats == len(read_recording(tmp_path / "a.beat").beats) == 3


def test_the_boards_quality_reaches_the_file_through_an_outage(record):
    meter = "class UlabMeter:\n def __init__(*_): pass\n def measure(*_): return 12, 0, 640, 1830"
    files = {"beatline_board/quality/ulab_meter.py": meter}
    recording, summary, _ = record(30, files=files, faults=[Fault("outage", 5, 15)])
    qualities = [*recording.qualities()]
    assert len(qualities) in (28, 29)
    assert {quality[1:] for quality in qualities} == {(12, 0, 640, 1830)}
    assert summary.status.quality == (True, 0.012, 50, 0.64, 18.3)


def test_an_incomplete_ulab_falls_back_to_the_integer_meter(record):
    meter = "class UlabMeter:\n def __init__(*_): pass\n def measure(*_): return _.spectrogram"
    _, summary, _ = record(5, files={"beatline_board/quality/ulab_meter.py": meter})
    assert summary.description.details["lacks"] == ("ulab",)
    assert summary.status.quality.is_usable


def test_a_failed_self_test_gives_the_samples_and_a_warning(record):
    failing = {"beatline_board/detector/known_answer.py": "def passes(): return False"}
    recording, summary, _ = record(5, files=failing)
    np.testing.assert_array_equal(recording.words, ECG.read(0, 1250))
    assert "self-test" in summary.warnings[0]


LATE_MAIN = """
from beatline_board import app
from beatline_board.link.stream import Stream
true_start = Stream.start
def start(self, stream_id, port, backlog):
    true_start(self, stream_id, port, backlog)
    backlog.clear(2**30 - 3000)
    self._block.begin(2**30 - 3000)
Stream.start = start
app.run()
"""


def test_sample_numbers_wrap_unnoticed(tmp_path):
    """Both sides are moved to 12 s before the wrap, which would take weeks to reach."""
    faults = [Fault("outage", 8, 10)]
    with faulty_link(files={"main.py": LATE_MAIN}, faults=faults) as link:
        recorder = Recorder(BoardSource(link), tmp_path / "a.beat", duration_s=30)
        recorder._source._receiver._origin = 3000 - 2**30
        recorder._source.clock.restart(0, link.now_s())
        recorder.run()
    np.testing.assert_array_equal(read_recording(tmp_path / "a.beat").words, ECG.read(0, 7500))
