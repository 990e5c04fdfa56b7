"""`beatline flash` and `beatline devices`, as a user runs them."""

import json
import os

import numpy as np
import pytest

import beatline
from beatline.device.flashing.repl import open_repl
from hil_tests.support import await_firmware, flash
from tests.support.command import run_beatline
from tools.emulator.signals import GAIN, as_adc_codes, rate_and_jitter

USERS_MAIN = b"""\
import machine, time
watchdog = machine.WDT(timeout=5000)
while True:
    watchdog.feed()
    print('my own program')
    time.sleep_ms(100)
"""


def test_flashing_over_the_running_firmware_shows_the_self_test(port):
    *_, result, next_step = flash(port).stdout.splitlines()
    assert "self-test passed" in result
    assert "`beatline check`" in next_step
    assert "self-test passed" in run_beatline("devices", "--port", port).stdout


def test_a_bad_setting_changes_nothing_and_the_board_runs_on(port):
    assert "adc_pin must be one of" in flash(port, "--set", "adc_pin=99", status=2).stderr
    assert await_firmware(port).self_test_passed


def test_a_port_in_use_is_called_busy(port):
    with beatline.stream(port):
        assert "is busy" in flash(port, status=1).stderr


def test_settings_take_effect_and_outlast_the_next_flash(pico):
    flash(pico.port, "--set", "rate_hz=500", "--set", f"gain={GAIN}")
    try:
        assert "rate_hz=500" in flash(pico.port, "--set", "adc_pin=27").stdout
        pico.play(as_adc_codes(np.array([0.5])), 1)
        pico.take_sample_times_s()
        with beatline.stream(pico.port, duration_s=2) as live:
            signal = np.concatenate([chunk.signal for chunk in live])
        rate_hz, jitter_us = rate_and_jitter(pico.take_sample_times_s())
    finally:
        flash(pico.port, *(f"--set={name}=default" for name in ("rate_hz", "gain", "adc_pin")))

    assert (live.fs, live.units) == (500, "mV")
    assert signal == pytest.approx([0.5] * 1000, abs=0.001)
    assert rate_hz == pytest.approx(500, rel=20e-6)
    assert jitter_us <= 20


def test_ble_gets_a_key_on_both_sides_and_is_off_after_a_plain_flash(pico, tmp_path):
    def boards_settings():
        with open_repl(pico.port) as repl:
            content = repl.read_file("beatline.json")
            repl.restart()
        return json.loads(content)

    home = {"env": os.environ | {"HOME": str(tmp_path), "XDG_CONFIG_HOME": str(tmp_path)}}
    assert "has no Bluetooth" in flash(pico.port, "--ble", status=2, **home).stderr
    assert not list(tmp_path.rglob("*.key"))

    with open_repl(pico.port) as repl:  # enough of a radio for `flash`, and none for the firmware
        repl.write_file("bluetooth.py", b"from __main__ import binascii")
    try:
        output = flash(pico.port, "--ble", **home).stdout
        with_ble = boards_settings()
    finally:
        with open_repl(pico.port) as repl:
            repl.run("import os; os.remove('bluetooth.py')")
        flash(pico.port)

    (key_file,) = tmp_path.rglob(f"{with_ble['ble_name']}.key")
    assert key_file.read_text().strip() == with_ble["ble_key"]
    assert with_ble["ble_key"] not in output
    assert (with_ble["ble"], with_ble["heart_rate_service"]) == (True, False)
    after = boards_settings()
    assert (after["ble"], "ble_key" in after) == (False, False)


def test_a_users_main_survives_a_cut_cable_and_the_next_flash_finishes(blank_pico):
    port = blank_pico.port
    with open_repl(port) as repl:
        repl.write_file("main.py", USERS_MAIN)
        repl.write_file("beatline.json", b'{"gain": ')
        repl.run("import os; os.mkdir('beatline_board')")
        repl.write_file("beatline_board/app.py", b"raise SystemExit  # would hide app.mpy")
        repl.restart()
    assert "does not answer" in run_beatline("devices", "--port", port).stdout

    blank_pico.unplug_after(30_000)
    interrupted = flash(port, status=1)
    assert "main_backup_1.py" in interrupted.stdout
    assert "stopped answering" in interrupted.stderr

    blank_pico.plug()  # with no reset: the board still waits for the rest of a command
    assert "self-test passed" in flash(port).stdout
    with open_repl(port) as repl:
        assert repl.read_file("main_backup_1.py") == USERS_MAIN
        assert json.loads(repl.read_file("beatline.json"))["board"] == "pico"
        assert sorted(repl.evaluate("__import__('os').listdir()")) == [
            "beatline.json",
            "beatline_board",
            "beatline_wire",
            "main.py",
            "main_backup_1.py",
        ]


@pytest.mark.parametrize(
    ("boot_py", "complaint"),
    [
        (b"import sys; sys.path.clear()", 'does not start: "ImportError'),
        (b"from beatline_board.detector import known_answer as k; k.passes = bool", "test failed"),
    ],
    ids=["crash", "wrong answer"],
)
def test_a_firmware_that_does_not_work_fails_the_flash_and_says_why(pico, boot_py, complaint):
    with open_repl(pico.port) as repl:
        repl.write_file("boot.py", boot_py)
    try:
        assert complaint in flash(pico.port, status=1).stderr
    finally:
        with open_repl(pico.port) as repl:
            repl.run("import os; os.remove('boot.py')")
            repl.restart()
