import json
from dataclasses import replace

import pytest

from beatline.device.flashing.choices import (
    all_settings,
    describe_settings,
    merge_choices,
    parse_assignments,
    stored_choices,
)
from beatline.device.flashing.target import Target
from beatline.errors import InputError

PICO = Target("Raspberry Pi Pico with RP2040", (1, 26, 0), 0x1306, "e6614c31", False)
PICO_W = Target("Raspberry Pi Pico W with RP2040", (1, 26, 0), 0x1306, "e6614c31", True)
WITH_BLE = {"board": "pico-w", "ble": True, "ble_key": "5ec2e7"}


@pytest.mark.parametrize(
    "settings_file",
    [
        b'{"gain": 1100, "adc_pin": 28, "led_pin": null, "oversampling": 8, "supply_mv": 3200, '
        b'"ble": false, "heart_rate_service": false, "board": "pico"}',
        b'{"gain": 1100, "rate_hz": 500, "lo_plus_pin": null, "card": "on", "card_button_pin": 20, '
        b'"ble": false, "heart_rate_service": false, "board": "pico"}',
    ],
    ids=["first release", "second release"],
)
def test_what_a_release_stored_on_a_board_outlasts_a_flash(settings_file):
    settings = all_settings(merge_choices(stored_choices(settings_file), {"board": "pico"}, PICO))
    assert json.loads(settings_file).items() <= settings.items()


def test_values_get_their_types():
    assignments = ["adc_pin=27", "gain = 1100.5", "tick_pin=None", "led_pin=LED", "ble_name=7"]

    assert parse_assignments(assignments) == {
        "adc_pin": 27,
        "gain": 1100.5,
        "tick_pin": None,
        "led_pin": "LED",
        "ble_name": "7",
    }


@pytest.mark.parametrize("assignment", ["gain", "gain=", "=3", "ble=1", "ble_key=00", "board=pico"])
def test_a_malformed_or_reserved_assignment_is_refused(assignment):
    with pytest.raises(InputError, match="--set"):
        parse_assignments([assignment])


def test_the_wiring_carries_over_but_the_radio_does_not():
    stored = stored_choices(
        b'{"gain": 1100, "adc_pin": 27, "typo": 1, "ble": true, "ble_key": "00",'
        b' "heart_rate_service": true}'
    )
    changes = parse_assignments(["rate_hz=500", "adc_pin=default", "typo=default"])

    assert merge_choices(stored, changes, PICO_W) == {"gain": 1100, "rate_hz": 500}


@pytest.mark.parametrize("content", [b"", b"{", b"[1]", b"\xff\xfe\xfd"])
def test_a_damaged_file_is_noticed(content):
    with pytest.raises(ValueError, match=r"Expecting|JSON object|decode"):
        stored_choices(content)


def test_the_card_stays_on_across_flashes_and_only_then_shows_its_pins():
    stored = stored_choices(b'{"card": "on"}')
    assert "card_cs_pin=17" in describe_settings(all_settings(merge_choices(stored, {}, PICO_W)))[0]
    assert "card_" not in describe_settings(all_settings({}))[0]


def test_a_front_end_shows_only_its_own_settings_and_the_others_wait_for_a_way_back():
    chosen = merge_choices({"gain": 1100, "adc_pin": 27}, {"front_end": "ads1292"}, PICO)
    (line,) = describe_settings(all_settings(chosen))
    assert "ads_drdy_pin=14" in line
    assert "gain" not in line

    (line,) = describe_settings(all_settings(merge_choices(chosen, {"front_end": "adc"}, PICO)))
    assert "gain=1100" in line
    assert "ads_" not in line


def test_each_board_gets_a_ble_name_of_its_own_and_the_key_is_never_shown():
    lines = describe_settings(all_settings(merge_choices({}, WITH_BLE, PICO_W)))
    other = merge_choices({}, WITH_BLE, replace(PICO_W, unique_id="f6614c31"))

    assert "beatline record ble:beatline-" in lines[-1]
    assert other["ble_name"] not in lines[-1]
    assert "5ec2e7" not in "".join(lines)


@pytest.mark.parametrize(
    ("changes", "target", "complaint"),
    [
        ({"rate_hz": 360}, PICO, "rate_hz must be one of 250, 500"),
        ({"gain": float("nan")}, PICO, "gain must be a number"),
        ({"front_end": "ads1292", "gain": 1100}, PICO, "gain is a setting of front_end=adc"),
        ({"ads_cs_pin": 9}, PICO, "or add --set front_end=ads1292"),
        (WITH_BLE, PICO, "has no Bluetooth"),
        ({"board": "pico-w", "heart_rate_service": True}, PICO, "has no Bluetooth"),
        (WITH_BLE | {"ble_name": "é" * 14}, PICO_W, "too long"),
    ],
)
def test_what_the_board_could_not_run_is_refused(changes, target, complaint):
    with pytest.raises(InputError, match=complaint):
        merge_choices({}, changes, target)


def test_ble_and_the_card_together_need_an_esp32_with_psram():
    esp32 = replace(PICO_W, machine="Generic ESP32 module with ESP32", heap_bytes=165_000)
    stored, changes = {"card": "on"}, WITH_BLE | {"board": "esp32"}

    with pytest.raises(InputError, match="too little memory"):
        merge_choices(stored, changes, esp32)
    assert merge_choices(stored, changes, replace(esp32, heap_bytes=4_000_000))["ble"]
    assert merge_choices(stored, changes | {"card": "off"}, esp32)["ble"]
