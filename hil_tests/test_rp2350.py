"""The files that `flash` compiles for a Pico 2 W, on its instruction set and the stand-in chip."""

import pytest

from beatline.device.board.source import BoardSource
from beatline.device.flashing.compiler import compile_firmware
from beatline.device.recording.recorder import Recorder
from beatline.device.simulator import board as simulator
from tests.support.cards import QUICK, BoardLink, ecg_words, new_card, recordings_on, span_in
from tests.support.needs import need_program
from tools.card.board import CardBoard
from tools.emulator.armhf import QEMU_NAMES, find_or_fetch_runtime


@pytest.fixture
def runtime(monkeypatch):
    """With it, simulated boards hold the compiled firmware in place of its source."""
    need_program(*QEMU_NAMES)
    install_source = simulator.install_firmware

    def install_compiled(folder, settings):
        install_source(folder, settings)
        for name, content in compile_firmware("armv7emsp").items():
            (folder / name).with_suffix(".py").unlink()
            (folder / name).write_bytes(content)

    monkeypatch.setattr(simulator, "install_firmware", install_compiled)
    return find_or_fetch_runtime()


def test_the_self_test_the_stream_and_the_card_are_right(runtime, tmp_path):
    image, words = new_card(tmp_path), ecg_words(60)
    # This build's stack is too small for the firmware's nested imports.
    options = {"settings": {"board": "pico-2-w"}, "set_up": "import beatline_board.detector"}
    with CardBoard(image.path, QUICK, runtime=runtime, **options) as board:
        summary = Recorder(
            BoardSource(BoardLink(board, words)), tmp_path / "a.beat", duration_s=20
        ).run()

    assert (summary.description.details["self_test_passed"], summary.warnings) == (True, ())
    assert summary.status.checked_beats > 20
    assert span_in(*recordings_on(image), words)[1] > 4500
