"""The `sim` source: the real firmware in a process of its own, on a stand-in chip."""

import json
from pathlib import Path
from typing import Any

from beatline.device.app_file import AppFile, read_app
from beatline.device.firmware_files import board_rules, firmware_sources
from beatline.device.simulator.board import SimulatedBoard
from beatline.device.simulator.link import SimulatorLink
from beatline.device.simulator.playback import play_file, play_synthetic

_TRIGGER_PIN = 21
_ADS1292 = "ads1292"


def open_simulator(path: Path | None, speed: float) -> SimulatorLink:
    """A board whose electrodes are on this file, or else on an endless synthetic ECG.

    A .py file is a user's program, which the board runs on the synthetic ECG.
    The name ads1292 gives the board that front end, with the synthetic ECG and breathing.
    """
    if str(path) == _ADS1292:
        board = SimulatedBoard({"front_end": _ADS1292}, extra_files=ads1292_files())
        return SimulatorLink(board, play_synthetic(), speed)
    app = read_app(path) if path and path.suffix.lower() == ".py" else None
    playback = play_file(path) if path and not app else play_synthetic()
    settings = {"rate_hz": playback.rate_hz, "gain": playback.gain}
    board = _board_with_app(app, settings) if app else SimulatedBoard(settings)
    return SimulatorLink(board, playback, speed)


def ads1292_files(**behaviour: object) -> dict[str, str]:
    """`extra_files` that wire up an ADS1292. See `BEHAVIOUR` in stand_ins/ads1292_model.py."""
    main = firmware_sources()["main.py"].read_text(encoding="utf-8")
    return {"main.py": f"import ads1292_wiring\n{main}", "ads1292.json": json.dumps(behaviour)}


def _board_with_app(app: AppFile, settings: dict[str, Any]) -> SimulatedBoard:
    trigger_pin = _TRIGGER_PIN if "on_trigger" in app.handlers else None
    settings = settings | {"app": app.name, "trigger_pin": trigger_pin}
    return SimulatedBoard(settings, extra_files={board_rules()["APP_FILE"]: app.source})
