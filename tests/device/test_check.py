"""`beatline check` on the simulated board. hil_tests has each wiring fault on the emulated chip."""

import json

import numpy as np
import pytest

from beatline.device.check import check_link
from beatline.device.simulator.board import CPYTHON, SimulatedBoard
from beatline.device.simulator.playback import Playback, play_synthetic
from beatline.synthetic import synthesize
from beatline_wire.words import LEAD_OFF, MISSED
from tests.support.command import run_beatline
from tests.support.hearts import in_bigeminy
from tests.support.stand_in_chip import esp32_files
from tools.faulty_link import Fault, FaultyLink

ECG = play_synthetic().read(0, 20 * 250)
KEY = "ab" * 32


class ThrottledLink(FaultyLink):
    """Delivers at most `bytes_per_read` at a time."""

    bytes_per_read = None
    _unread = b""

    def read(self):
        self._unread += super().read()
        data = self._unread[: self.bytes_per_read]
        self._unread = self._unread[len(data) :]
        return data


def check(words=ECG, *, files=None, runtime=None, settings=None, bytes_per_read=None, **faults):
    board = SimulatedBoard(settings or {}, runtime=runtime, extra_files=files)
    playback = Playback(words.astype(np.uint16), 250, None, is_endless=True)
    with ThrottledLink(board, playback, is_running=True, reads_evenly=True, **faults) as link:
        link.bytes_per_read = bytes_per_read
        return check_link(link)


def troubles(checkup):
    found = [finding for finding in checkup.findings if finding.outcome in ("warning", "failed")]
    assert all(finding.advice for finding in found)
    assert checkup.is_fit == all(finding.outcome == "warning" for finding in found)
    return {finding.subject: finding.outcome for finding in found}


def ecg(**options):
    return np.clip(8192 + 4000 * synthesize(20, **options).signal, 0, 16383)


def changed(words, where, word):
    words = words.copy()
    words[where] = word
    return words


@pytest.mark.parametrize("heart_rate_bpm", [32, 70, 200])
def test_a_working_board_is_fit_at_any_heart_rate(heart_rate_bpm):
    checkup = check(ecg(heart_rate_bpm=heart_rate_bpm))
    assert {finding.outcome for finding in checkup.findings} == {"ok"}


def test_the_rate_is_right_in_bigeminy():
    assert check(8192 + 3000 * in_bigeminy(20)).findings[-1].observation.endswith(" 65 a minute")


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        (changed(ECG, [1000, 2000], MISSED), {"Missed ticks": "warning"}),
        (changed(ECG, slice(7, None, 50), MISSED), {"Missed ticks": "failed"}),
        (changed(ECG, 1000, LEAD_OFF | 8192), {"Lead-off pins": "warning"}),
        (ECG + 4000, {"Input": "warning"}),
        (np.minimum(8192 + 6 * (ECG - 8192.0), 16383), {"Input": "warning"}),
        (ecg(mains_mv=0.15, mains_hz=60), {"Mains": "warning"}),
        (ecg(waves={}, noise_mv=0.1), {"Signal": "failed"}),
    ],
)
def test_each_trouble_with_the_samples_is_named_alone(words, expected):
    assert troubles(check(words)) == expected


@pytest.mark.parametrize(("drift_ppm", "rate"), [(40_000, "260 Hz"), (-20_000, "245 Hz")])
def test_a_wrong_sample_rate_fails(drift_ppm, rate):
    checkup = check(drift_ppm=drift_ppm)
    assert troubles(checkup) == {"Sample rate": "failed"}
    assert rate in checkup.findings[2].observation


def test_a_stall_is_not_taken_for_a_wrong_rate():
    assert troubles(check(faults=[Fault("stall", 2, 2)])) == {}


def test_a_slow_link_is_named():
    assert troubles(check(bytes_per_read=40))["Link"] == "warning"
    assert troubles(check(bytes_per_read=23))["Link"] == "failed"


def test_a_board_that_goes_away_fails_without_a_long_wait():
    checkup = check(faults=[Fault("restart", 8, 1e9)])
    assert troubles(checkup) == {"Link": "failed"}


def test_a_failed_self_test_fails():
    failing = {"beatline_board/detector/known_answer.py": "def passes(): return False"}
    assert troubles(check(files=failing)) == {"Self-test": "failed"}


def test_a_detector_that_finds_nothing_fails_on_its_beats():
    main = "from beatline_board import app\napp.Stream.on_beat = lambda *_: None\napp.run()"
    assert troubles(check(files={"main.py": main})) == {"Self-test": "failed", "Beats": "failed"}


def test_a_board_short_of_memory_is_named():
    files = esp32_files((56_000, 10_000, [3000]))
    checkup = check(files=files, runtime=CPYTHON, settings={"board": "esp32"})
    assert troubles(checkup) == {"Heap": "failed", "Backlog": "warning"}


def test_the_saved_findings_hold_no_ecg_no_key_and_no_id(tmp_path):
    checkup = check(settings={"board": "pico-w", "ble_key": KEY})
    checkup.save(tmp_path / "check.json")
    text = (tmp_path / "check.json").read_text(encoding="utf-8")
    assert json.loads(text)["board"]["board"] == "pico-w"
    assert KEY[:8] not in text
    assert checkup.hello.board_id not in text
    assert sum(map(str.isdigit, text)) < 200


def test_the_command_passes_on_the_simulated_board(tmp_path):
    done = run_beatline("check", "sim", "-o", tmp_path / "check.json")
    assert "Fit to record." in done.stdout
    findings = json.loads((tmp_path / "check.json").read_text(encoding="utf-8"))["findings"]
    assert [finding["outcome"] for finding in findings] == ["ok"] * 12


def test_the_command_fails_on_a_flat_line(tmp_path):
    (tmp_path / "flat.csv").write_text(
        "time_s,ecg_mv\n" + "".join(f"{n / 250},0\n" for n in range(750))
    )
    done = run_beatline("check", f"sim:{tmp_path / 'flat.csv'}", status=1)
    assert "flat at 50 %" in done.stdout
    assert "Not fit to record" in done.stdout


def test_a_board_that_is_not_there_is_saved_as_a_finding_but_nothing_is_overwritten(tmp_path):
    path = tmp_path / "check.json"
    assert "no port" in run_beatline("check", tmp_path / "[b]x", "-o", path, status=1).stdout
    saved = path.read_text(encoding="utf-8")
    assert json.loads(saved)["fit_to_record"] is False
    assert "exists already" in run_beatline("check", "sim", "-o", path, status=2).stderr
    assert path.read_text(encoding="utf-8") == saved


@pytest.mark.parametrize(
    ("board", "level_mv", "end"),
    [("pico", 3200, "top"), ("pico", 100, "bottom"), ("esp32", 3060, "top")],
)
def test_an_input_that_saturates_short_of_the_rail_is_railed(board, level_mv, end):
    count = level_mv / (0.256 if board == "esp32" else 3300 / 16384)
    files = esp32_files() if board == "esp32" else None
    findings = check(np.full(5000, count), files=files, settings={"board": board}).findings
    assert f"railed at the {end}" in next(f for f in findings if f.subject == "Input").observation
