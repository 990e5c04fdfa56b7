"""The ADS1292's driver on the simulated board. hil_tests has it on the emulated chip's bus."""

from pathlib import Path

import numpy as np
import pytest

import beatline
from beatline.device.board.source import BoardSource
from beatline.device.check import check_link
from beatline.device.recording.recorder import Recorder
from beatline.device.simulator import ads1292_files
from beatline.device.simulator.board import CPYTHON, SimulatedBoard
from beatline.device.simulator.playback import Playback, play_synthetic
from beatline.formats.beat import read_recording
from beatline.formats.beat.channels import SampleState
from beatline_wire.words import COUNT_MASK, LEAD_OFF
from tests.support.cards import QUICK, BoardLink, ecg_words, files_on, new_card
from tests.support.stand_in_chip import esp32_files
from tools.card.board import CardBoard
from tools.faulty_link import Fault, FaultyLink

MV_PER_COUNT = 3300 / 16384 / 300  # of the words that the simulator plays
GAIN_ERROR = 1.002  # the model's


class Bench(FaultyLink):
    """`changes` holds, by their time in seconds, changes of the chip's behaviour."""

    def __init__(self, settings=None, *, words=None, changes=None, files=None, link=None, **chip):
        settings = {"front_end": "ads1292", "rate_hz": 250, **(settings or {})}
        runtime = CPYTHON if "board" in settings else None
        files = ads1292_files(**chip) | (files or {})
        board = SimulatedBoard(settings, runtime=runtime, extra_files=files)
        rate_hz = settings["rate_hz"]
        self.signal = play_synthetic(rate_hz) if words is None else Playback(words, rate_hz, None)
        self._changes = dict(changes or {})
        super().__init__(board, self.signal, **(link or {}))

    def record(self, path, duration_s):
        with self:
            self.summary = Recorder(BoardSource(self), path, duration_s=duration_s).run()
            assert self.board.exchange(np.empty(0, np.uint16))["ads1292"] == []  # violations
        return read_recording(path)

    def played_mv(self, count):
        return ((self.signal.read(0, count) & COUNT_MASK) - 8192.0) * MV_PER_COUNT

    def _carry(self, words, to_board):
        for time_s in [time_s for time_s in self._changes if time_s <= self._signal_s]:
            self.board.exchange(words[:0], ads1292=self._changes.pop(time_s))
        return super()._carry(words, to_board)


def check(duration_s=2, link=None, **options):
    link = {"is_running": True, "reads_evenly": True, **(link or {})}
    with Bench(link=link, **options) as bench:
        findings = check_link(bench, duration_s=duration_s).findings
    return {finding.subject: finding for finding in findings}


def troubles(findings):
    return {s: f.outcome for s, f in findings.items() if f.outcome in ("warning", "failed")}


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return Bench().record(tmp_path_factory.mktemp("clean") / "a.beat", 20)


@pytest.mark.parametrize(("rate_hz", "offset_mv"), [(250, 300), (500, -300)])
def test_the_recording_keeps_the_offset_and_the_detector_does_not_mind(
    clean, tmp_path, rate_hz, offset_mv
):
    bench = Bench({"rate_hz": rate_hz}, offset_mv=offset_mv)
    recording = bench.record(tmp_path / "a.beat", 20)

    ecg = beatline.read(tmp_path / "a.beat")
    assert (ecg.fs, ecg.units) == (rate_hz, "mV")
    expected_mv = GAIN_ERROR * (offset_mv + bench.played_mv(20 * rate_hz))
    np.testing.assert_allclose(ecg.signal, expected_mv, rtol=0, atol=5e-5)
    assert len(clean.beats) == 23
    assert recording.beats / rate_hz == pytest.approx(clean.beats / 250, abs=0.005)
    assert (bench.summary.status.checked_beats, bench.summary.warnings) == (23, ())


def test_the_r_has_respiration(clean):
    assert [channel[:3] for channel in clean.channels] == [
        ("ECG", "ecg", "uV"),
        ("Respiration", "respiration", "uV"),
    ]
    breath_uv = clean.channels[1].to_signal(clean.ticks(), 1) / GAIN_ERROR
    assert (breath_uv.mean(), np.ptp(breath_uv)) == pytest.approx((250_000, 800), abs=1)


@pytest.mark.parametrize(("chip_id", "respiration"), [(0x53, "on"), (0x73, "off")])
def test_without_respiration_there_is_a_second_lead(tmp_path, chip_id, respiration):
    bench = Bench({"respiration": respiration}, chip_id=chip_id)
    bench.record(tmp_path / "a.beat", 2)

    assert beatline.read(tmp_path / "a.beat").lead == "ECG"
    second = beatline.read(tmp_path / "a.beat", lead="ECG 2")
    expected_mv = GAIN_ERROR * (250 + 0.6 * bench.played_mv(500))
    np.testing.assert_allclose(second.signal, expected_mv, rtol=0, atol=5e-5)


def test_a_bad_link_changes_no_bit(clean, tmp_path):
    link = {"faults": [Fault("outage", 3, 8)], "bytes_per_error": 3000}
    recording = Bench(link=link).record(tmp_path / "a.beat", 20)
    assert recording.ticks().tobytes() == clean.ticks().tobytes()


def test_pulses_and_long_notes_share_the_blocks_with_the_channels(clean, tmp_path):
    files = {"beatline_app.py": "def on_update(time_ms): print(100 * 'n')"}
    link = {"faults": [Fault("outage", 8, 5)]}
    bench = Bench({"app": "notes.py", "trigger_pin": 21}, files=files, link=link)
    recording = bench.record(tmp_path / "a.beat", 20)

    assert recording.ticks().tobytes() == clean.ticks().tobytes()
    assert sum(note.text == 100 * "n" for note in recording.notes) > 50
    assert recording.pulses[-15:, 0] == pytest.approx(clean.beats[-15:], abs=6)


def test_a_jump_of_the_offset_costs_no_later_beat(clean, tmp_path):
    recording = Bench(changes={8: {"offset_mv": 280}}).record(tmp_path / "a.beat", 20)
    np.testing.assert_array_equal(recording.beats[-13:], clean.beats[-13:])
    assert len(recording.beats) == pytest.approx(len(clean.beats), abs=1)


def test_lead_off_is_marked_in_both_channels_until_contact_has_lasted(tmp_path):
    words = ecg_words(4).copy()
    words[300:400] |= LEAD_OFF
    states = Bench(words=words).record(tmp_path / "a.beat", 3).ticks()["state"]
    for column in states.T:
        assert np.flatnonzero(column).tolist() == list(range(300, 424))
        assert set(column[300:424]) == {SampleState.LEAD_OFF}


@pytest.mark.parametrize(
    ("changes", "most_missed_s"),
    [
        ({5: {"garble_every": 100}}, 0.2),
        ({5: {"cycle_power": True}}, 3),
        ({5: {"broken_wire": "drdy"}, 8: {"broken_wire": None}}, 5),
        ({5: {"broken_wire": "miso"}, 8: {"broken_wire": None}}, 5),
    ],
)
def test_a_chip_in_trouble_gives_missed_samples_and_the_rest_stay_in_place(
    clean, tmp_path, changes, most_missed_s
):
    ticks = Bench(changes=changes).record(tmp_path / "a.beat", 20).ticks()
    is_missed = ticks["state"][:, 0] == SampleState.MISSED
    assert 0 < is_missed.sum() < 250 * most_missed_s
    ecg, clean_ecg = ticks["value"][:, 0], clean.ticks()["value"][:, 0]
    np.testing.assert_array_equal(ecg[~is_missed], clean_ecg[~is_missed])


@pytest.mark.parametrize("clock_error", [0.015, -0.015])
def test_times_follow_the_chips_own_clock_from_the_start(tmp_path, clock_error):
    link = {"drift_ppm": 1e6 * clock_error}
    bench = Bench(clock_error=clock_error, link=link)
    recording = bench.record(tmp_path / "a.beat", 10)

    true_hz = pytest.approx(250 * (1 + clock_error), rel=1e-4)
    assert bench.summary.description.rate_hz == true_hz
    assert beatline.read(tmp_path / "a.beat").fs == true_hz
    assert not recording.ticks()["state"].any()


def test_check_passes_at_the_end_of_the_clocks_range():
    findings = check(9, link={"drift_ppm": 15_000}, clock_error=0.015)
    assert {finding.outcome for finding in findings.values()} == {"ok"}
    assert findings["Front end"].observation.startswith("ADS1292R, test signal 202")
    assert findings["Input"].observation.startswith("offset -120 mV")
    assert "Respiration" in findings


@pytest.mark.parametrize(
    ("chip", "subject", "outcome", "words"),
    [
        ({"broken_wire": "miso"}, "Front end", "failed", "no ADS1292 answers"),
        ({"broken_wire": "mosi"}, "Front end", "failed", "no ADS1292 answers"),
        ({"broken_wire": "drdy"}, "Front end", "failed", "DRDY never falls"),
        ({"chip_id": 0x52}, "Front end", "failed", "ID is 0x52"),
        ({"garble_every": 50}, "Front end", "failed", "garbled"),
        ({"clock_error": 0.2}, "Front end", "failed", "converts at 300 Hz"),
        ({"gain_error": -0.3}, "Front end", "failed", "records in counts"),
        ({"reference_uv": 2_000_000}, "Front end", "warning", "reference and scale are off"),
        ({"offset_mv": 500}, "Input", "failed", "offset is too large"),
        ({"offset_mv": 380}, "Input", "warning", "near the end of its range"),
        ({"words": np.full(5000, 8192, np.uint16)}, "Input", "failed", "No signal reaches"),
        ({"lead_off": 8}, "Electrodes", "failed", "The RA electrode is off"),
        ({"lead_off": 1, "chip_id": 0x53}, "ECG 2", "warning", "no contact"),
    ],
)
def test_check_names_each_fault_alone(chip, subject, outcome, words):
    findings = check(2 if outcome == "failed" else 8, **chip)
    assert troubles(findings) == {subject: outcome}
    assert words in findings[subject].observation + findings[subject].advice


def test_a_wrong_scale_is_never_called_millivolts(tmp_path):
    bench = Bench(gain_error=-0.3)
    bench.record(tmp_path / "a.beat", 1)
    assert beatline.read(tmp_path / "a.beat").units == "counts"
    assert "The front end has failed: ADS1292R, test signal 14" in bench.summary.warnings[0]


def test_it_runs_on_a_real_esp32s_memory_and_console(tmp_path):
    bench = Bench({"board": "esp32"}, files=esp32_files(), link={"is_running": True})
    recording = bench.record(tmp_path / "a.beat", 3)
    assert not recording.ticks()["state"].any()
    assert "hard-timer" in recording.description["lacks"]


def test_the_card_holds_what_the_link_sent_and_the_true_rate(tmp_path):
    image, words = new_card(tmp_path), ecg_words(22)
    options = {
        "settings": {"front_end": "ads1292"},
        "set_up": "import ads1292_wiring",
        "extra_files": {"ads1292.json": '{"clock_error": -0.012}'},
    }
    with CardBoard(image.path, QUICK, **options) as board:
        board.run(words[:2500])
        Recorder(BoardSource(BoardLink(board, words)), tmp_path / "a.beat", duration_s=3).run()
        board.run(words[:750])

    path = files_on(image)["ECG00001.beat"]
    on_card = read_recording(path)
    assert read_recording(tmp_path / "a.beat").ticks().tobytes() in on_card.ticks().tobytes()
    assert (on_card.description["version"], on_card.gaps, on_card.damaged_bytes) == (3, [], 0)
    ecg = beatline.read(path)
    assert (ecg.fs, ecg.units) == (pytest.approx(247, abs=0.03), "mV")
    assert ecg.start_time is not None


def test_the_simulator_offers_it():
    with beatline.stream("sim:ads1292", duration_s=1, speed=0) as live:
        signal = np.concatenate([chunk.signal for chunk in live])
    assert (live.units, len(signal)) == ("mV", 250)
    assert np.median(signal) == pytest.approx(-120, abs=1)


def test_a_stored_card_of_version_3_still_opens():
    ecg = beatline.read(Path(__file__).with_name("version_3_card.beat"))
    played_mv = ((ecg_words(3) & COUNT_MASK) - 8192.0)[:708] * MV_PER_COUNT
    np.testing.assert_allclose(ecg.signal, GAIN_ERROR * (played_mv - 120), rtol=0, atol=5e-5)
    assert ecg.fs == pytest.approx(252.5, abs=0.01)
    assert [trace.name for trace in ecg.traces] == ["Respiration"]
