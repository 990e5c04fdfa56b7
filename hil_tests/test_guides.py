"""The guides' own commands, on the emulated Pico. The tests add only the port and the waits."""

import json
import os

import pytest

from beatline.cli.app import app
from beatline.device import check
from beatline.synthetic import synthesize
from hil_tests.support import EmulatedLink, await_firmware
from tests.support.cards import new_card
from tests.support.command import run_beatline
from tests.support.guides import commands
from tools.emulator.signals import as_adc_codes

CODES = as_adc_codes(synthesize(10, 1000).signal)


def run_flash(pico, arguments):
    await_firmware(pico.port)
    run_beatline(*arguments, "--port", pico.port)
    await_firmware(pico.port)


@pytest.fixture
def board(pico):
    pico.play(CODES, 1000)
    yield pico
    pico.pull_card()
    run_flash(pico, ["flash", "--set", "gain=default", "--set", "card=default"])


@pytest.fixture
def run_check(board, monkeypatch):
    """Timed by the chip's clock. By real time, a busy machine would look like a slow board."""
    monkeypatch.setattr(check, "open_link", lambda _: EmulatedLink(board))
    return lambda arguments: app([*arguments, board.port], standalone_mode=False)


def summary_in(folder):
    assert (folder / "report.html").is_file()
    return json.loads((folder / "summary.json").read_bytes())


def test_from_parts_to_a_first_recording(board, run_check, tmp_path):
    flashing, checking, recording, analysing = commands("first-recording")
    run_flash(board, flashing)
    assert not run_check(checking)
    without_browser = os.environ | dict.fromkeys(("DISPLAY", "WAYLAND_DISPLAY", "BROWSER"), "")
    run_beatline(*recording, board.port, "--duration", 8, cwd=tmp_path, env=without_browser)
    run_beatline(*analysing, cwd=tmp_path)
    summary = summary_in(tmp_path / "results/rest")
    assert (summary["units"], summary["duration_s"]) == ("mV", 8)
    assert summary["rr_ms"] == pytest.approx(857, rel=0.06)


def test_a_day_on_a_card(board, run_check, tmp_path):
    flashing, checking, analysing = commands("day-on-a-card")
    run_flash(board, flashing)
    image = new_card(tmp_path)
    board.power_up_with_card(image.path)
    await_firmware(board.port)
    assert not run_check(checking)
    board.pull_card()
    image.repair()
    image.copy_out(tmp_path / "HOLTER")
    run_beatline(*(word.removeprefix("/media/") for word in analysing), cwd=tmp_path)
    summary = summary_in(tmp_path / "holter/ECG00001")
    assert summary["start_time"] is not None
    assert summary["duration_s"] > 15
    assert summary["rr_ms"] == pytest.approx(857, rel=0.06)
