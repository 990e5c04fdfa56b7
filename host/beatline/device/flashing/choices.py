"""The settings that a flash writes: what the board had, changed by what the user asks for."""

import hashlib
import json
from collections.abc import Iterable
from typing import Any

from beatline.device.firmware_files import board_rules
from beatline.device.flashing.target import Target
from beatline.errors import InputError

Choices = dict[str, Any]

_BACK_TO_DEFAULT = "default"
# These are never carried over: a board has its radio on only if its last flash asked for that.
_OPTIONS_BY_SETTING = {
    "board": "--board",
    "ble": "--ble",
    "ble_key": "--ble",
    "heart_rate_service": "--heart-rate-service",
}
_MAX_BLE_NAME_BYTES = 26  # what fits an advertisement


def parse_assignments(assignments: Iterable[str]) -> Choices:
    """Read `--set` options such as "adc_pin=27", "led_pin=none" and "gain=default"."""
    changes = {}
    for assignment in assignments:
        name, equals, text = (part.strip() for part in assignment.partition("="))
        if not (name and equals and text):
            raise InputError(f"--set takes NAME=VALUE, such as adc_pin=27, not {assignment!r}.")
        if option := "--app" if name == "app" else _OPTIONS_BY_SETTING.get(name):
            raise InputError(f"{name} is set by {option}, not by --set.")
        changes[name] = text if name == "ble_name" else _parse_value(text)
    return changes


def stored_choices(settings_file: bytes | None) -> Choices:
    """What carries over from the board's settings file. Raises ValueError if it is damaged."""
    stored = {} if settings_file is None else json.loads(settings_file)
    if not isinstance(stored, dict):
        raise ValueError("not a JSON object")
    return {name: value for name, value in stored.items() if name not in _OPTIONS_BY_SETTING}


def merge_choices(stored: Choices, changes: Choices, target: Target) -> Choices:
    """The new settings file's content, which the firmware is sure to accept."""
    chosen = {name: v for name, v in (stored | changes).items() if v != _BACK_TO_DEFAULT}
    if chosen.get("ble") or chosen.get("heart_rate_service"):
        if not target.has_bluetooth:
            raise InputError(
                f"This board's MicroPython ({target.machine}) has no Bluetooth. Flash without "
                "--ble and --heart-rate-service, or install the build for a board with a radio."
            )
        if chosen.get("card") == "on" and target.chip == "ESP32" and not target.has_psram:
            raise InputError(
                "An ESP32 without PSRAM has too little memory for BLE and the card together. Flash "
                "without --ble and --heart-rate-service, or with --set card=off. A board with "
                "PSRAM needs MicroPython's SPIRAM build."
            )
        # Hashed, because the ids of boards from one batch differ in few digits.
        suffix = hashlib.sha256(target.unique_id.encode()).hexdigest()[:6]
        chosen.setdefault("ble_name", f"beatline-{suffix}")
        if len(str(chosen["ble_name"]).encode()) > _MAX_BLE_NAME_BYTES:
            raise InputError(f"ble_name is too long: keep it to {_MAX_BLE_NAME_BYTES} bytes.")
    settings = all_settings(chosen)
    for name, owner in _of_other_front_ends(settings).items():
        if changes.get(name) not in (None, _BACK_TO_DEFAULT):
            raise InputError(
                f"{name} is a setting of front_end={owner}, and this board would have "
                f"front_end={settings['front_end']}. Leave it out, or add --set front_end={owner}."
            )
    return chosen


def all_settings(chosen: Choices) -> Choices:
    """The choices, filled up with the defaults of the board's profile."""
    try:
        return board_rules()["resolve"](chosen)
    except ValueError as error:
        raise InputError(
            f"A setting is wrong: {error}. Change it with --set NAME=VALUE or NAME=default."
        ) from error


def describe_settings(settings: Choices) -> list[str]:
    """Lines for the terminal. The key is not among them."""
    hidden = {"app", "ble_name", *_OPTIONS_BY_SETTING, *_of_other_front_ends(settings)}
    if settings["card"] == "off":
        hidden |= {name for name in settings if name.startswith("card_")}
    if settings["trigger_pin"] is None:
        hidden.add("trigger_delay_ms")
    shown = (f"{name}={value}" for name, value in settings.items() if name not in hidden)
    lines = ["Settings: " + " ".join(shown).replace("=None", "=none")]
    if "gain" not in hidden and settings["gain"] is None:
        lines.append("Recordings stay in counts until you give the front end's gain: --set gain=N.")
    if settings["aux_pin"] is not None:
        lines.append("Power the sensor on aux_pin from the board, or it defeats the isolation.")
    if settings["card"] == "on":
        lines.append("The board records to its card whenever it has power. Anyone can read a card.")
    if settings["app"] is not None:
        lines.append(f"The board runs {settings['app']}, until you flash with --app none.")
    if settings["trigger_pin"] is not None or settings["marker_pin"] is not None:
        lines.append("A wire to other equipment defeats the isolation: use an optocoupler.")
    if settings["trigger_pin"] is not None:
        lines.append(
            "The trigger is never for a defibrillator, a pacemaker or any other treatment."
        )
    if settings["ble"]:
        lines.append(f"BLE is on. Record with `beatline record ble:{settings['ble_name']}`.")
    if settings["heart_rate_service"]:
        lines.append("The Heart Rate Service is on, and open to anyone in range.")
    return lines


def _of_other_front_ends(settings: Choices) -> dict[str, str]:
    """The settings that are not in use, and whose they are. A board keeps them for a way back."""
    rows = board_rules()["FRONT_ENDS"]
    own = rows[settings["front_end"]]
    return {name: owner for owner, row in rows.items() for name in row if name not in own}


def _parse_value(text: str) -> int | float | str | None:
    for number in (int, float):
        try:
            return number(text)
        except ValueError:
            continue
    return None if text.lower() == "none" else text
