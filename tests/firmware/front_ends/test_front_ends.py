"""What holds for every front end, and the second channel of the board's own ADC."""

import json

import numpy as np
import pytest

import beatline
from beatline.device.board.source import BoardSource
from beatline.device.firmware_files import board_rules, firmware_sources
from beatline.device.recording.recorder import Recorder
from beatline.device.simulator import ads1292_files
from beatline.device.simulator.board import SimulatedBoard
from beatline.device.simulator.playback import play_synthetic
from beatline.formats.beat import read_recording
from tests.support.cards import QUICK, ecg_words, new_card, recordings_on
from tests.support.stand_in_chip import esp32_files
from tools.card.board import CardBoard
from tools.faulty_link import FaultyLink

LIST_MODULES = """
import chip, sys
class Modules:
    def report(self): return list(sys.modules)
chip.CHIP.peripherals["modules"] = Modules()
"""
SAWTOOTH = """
from beatline_board.front_ends import FrontEnd
from beatline_board.front_ends.adc import Ticker
from beatline_board.ring import Ring

class Sawtooth(FrontEnd):
    def __init__(self, settings):
        self.ring, self.period_us, self._settings, self._word = Ring(), 4000, settings, -1
    def start(self, on_tick): Ticker(self._settings, None, on_tick)
    def read(self):
        self._word = (self._word + 1) % self._settings.of_front_end["teeth"]
        return self._word
    def describe(self): return {"mv_per_count": 0.5, "zero_count": 0}

open_front_end = Sawtooth
"""


def record(path, settings, files=None, duration_s=2, **link):
    board = SimulatedBoard(settings, extra_files=files)
    with FaultyLink(board, play_synthetic(), **link) as link:
        Recorder(BoardSource(link), path, duration_s=duration_s).run()
    return read_recording(path)


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({}, {"adc"}),
        ({"aux_pin": 27}, {"adc", "adc_aux", "wide_ring", "channel_stream"}),
        ({"front_end": "ads1292"}, {"ads1292", "wide_ring", "channel_stream"}),
    ],
)
def test_only_what_is_on_is_loaded(settings, expected):
    files = ads1292_files() if "front_end" in settings else {"main.py": "import app_main"}
    files["app_main.py"] = firmware_sources()["main.py"].read_text(encoding="utf-8")
    files["main.py"] = LIST_MODULES + files["main.py"]
    board = SimulatedBoard(settings, extra_files=files)
    loaded = {name.split(".")[-1] for name in board.exchange(ecg_words(0.1))["modules"]}
    board.close()
    optional = {"adc", "adc_aux", "ads1292", "wide_ring", "channel_stream", "channel_sectors"}
    assert loaded & optional == expected


def test_another_front_end_takes_one_module_and_one_row(tmp_path):
    profiles = firmware_sources()["beatline_board/profiles.py"].read_text(encoding="utf-8")
    files = {
        "beatline_board/front_ends/sawtooth.py": SAWTOOTH,
        "beatline_board/profiles.py": profiles + "FRONT_ENDS['sawtooth'] = {'teeth': 100}",
    }
    record(tmp_path / "a.beat", {"front_end": "sawtooth", "teeth": 50}, files)
    assert beatline.read(tmp_path / "a.beat").signal.tolist() == 10 * [n / 2 for n in range(50)]


def test_every_row_has_its_module():
    for name in board_rules()["FRONT_ENDS"]:
        paths = {f"beatline_board/front_ends/{name}{end}" for end in (".py", "/__init__.py")}
        assert paths & firmware_sources().keys()


def test_one_channel_keeps_the_first_version_of_the_file(tmp_path):
    description = record(tmp_path / "a.beat", {}).description
    assert description["version"] == 1
    assert not description.keys() & {"channels", "front_end", "front_end_fault", "clock_ppm"}


@pytest.mark.parametrize(
    ("settings", "pin_mv_per_count"),
    [({"aux_pin": 27}, 3300 / 16384), ({"aux_pin": 35, "board": "esp32"}, 0.256)],
)
def test_the_aux_pin_is_in_millivolts_whatever_the_gain(tmp_path, settings, pin_mv_per_count):
    files = esp32_files() if "board" in settings else None
    recording = record(tmp_path / "a.beat", settings, files, is_running=True)

    counts = recording.ticks()["value"].astype(np.uint16)
    assert counts[:, 0].tobytes() in play_synthetic().words.tobytes()
    ecg = beatline.read(tmp_path / "a.beat")
    (aux,) = ecg.traces
    assert (ecg.units, aux.name, aux.units) == ("counts", "Aux", "mV")
    assert aux.signal == pytest.approx(counts[:, 0] * pin_mv_per_count)  # the same on every pin


@pytest.mark.parametrize("settings", [{"aux_pin": 27, "gain": 1234.5}, {"front_end": "ads1292"}])
def test_a_cards_description_has_room_for_the_longest_values(tmp_path, settings):
    image, is_ads1292 = new_card(tmp_path), "front_end" in settings
    options = {"set_up": "import ads1292_wiring", "extra_files": {"ads1292.json": "{}"}}
    with CardBoard(image.path, QUICK, settings=settings, **options if is_ads1292 else {}) as board:
        board.run(ecg_words(4))

    longest = recordings_on(image)[0].description | {
        "board": "pico-2-w",
        "board_id": 16 * "f",
        "self_test_passed": False,
        "first_index": 10**11,
        "clock": [10**11, 10**12, -720],
        **({"clock_ppm": -15_000} if is_ads1292 else {}),
    }
    preamble_and_two_envelopes = 8 + 2 * 10
    assert len(json.dumps(longest, separators=(",", ":"))) <= 512 - preamble_and_two_envelopes


def test_a_stalled_card_leaves_a_gap_of_exact_length_in_every_channel(tmp_path):
    image, words = new_card(tmp_path), ecg_words(16)
    with CardBoard(image.path, QUICK, settings={"aux_pin": 27}) as board:
        board.run(words[:750])
        board.do("stall", 8000)
        board.run(words[750:])

    (recording,) = recordings_on(image)
    ((first, length, _),) = recording.gaps
    ticks, kept = recording.ticks(), np.r_[:first, first + length : len(recording.stored)]
    assert 2 * 250 < length < 3.5 * 250 < len(ticks) - first - length
    np.testing.assert_array_equal(ticks["value"][kept].T, [words[kept], words[kept]])
