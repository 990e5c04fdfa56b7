import errno
import os
from types import SimpleNamespace

import pytest
import serial

from beatline.device import survey
from beatline.device.flashing import flash, repl
from beatline.device.links import usb_ports
from beatline.errors import BeatlineError, InputError


def attach(monkeypatch, **vendors_by_name):
    class Listed(SimpleNamespace):
        def __lt__(self, other):
            return self.device < other.device

    ports = [
        Listed(device=name, vid=vendor, product=None, serial_number=None)
        for name, vendor in vendors_by_name.items()
    ]
    monkeypatch.setattr(usb_ports.list_ports, "comports", lambda: ports)


@pytest.fixture
def silent_port():
    if not hasattr(os, "openpty"):
        pytest.skip("needs a pseudo-terminal")
    ours, theirs = os.openpty()
    yield os.ttyname(theirs)
    os.close(ours)
    os.close(theirs)


def test_only_likely_boards_are_listed(monkeypatch):
    attach(monkeypatch, built_in=None, modem=0x1199, pico=0x2E8A)

    assert usb_ports.only_board_port() == usb_ports.UsbPort("pico", "Raspberry Pi", None)


def test_no_board_and_two_boards_are_named(monkeypatch):
    attach(monkeypatch)
    with pytest.raises(BeatlineError, match="No board is attached"):
        usb_ports.only_board_port()

    attach(monkeypatch, pico=0x2E8A, esp32=0x10C4)
    with pytest.raises(InputError, match="esp32, pico"):
        usb_ports.only_board_port()


def test_a_busy_port_is_named_by_flash_and_by_devices(silent_port):
    with usb_ports.open_port(silent_port):
        with pytest.raises(BeatlineError, match="is busy"):
            flash.flash_board(silent_port, {}, announce=print)
        assert "is busy" in survey.probe(silent_port)


def test_a_port_without_micropython_gets_instructions(silent_port, monkeypatch, capsys):
    monkeypatch.setattr(repl, "_PROMPT_TIMEOUTS_S", (0.1,))
    monkeypatch.setattr(survey, "_ANSWER_TIMEOUT_S", 0.1)

    with pytest.raises(BeatlineError, match=r"(?s)does not answer.*micropython\.org/download"):
        flash.flash_board(silent_port, {}, announce=print)
    assert capsys.readouterr().out == ""
    assert "`beatline flash` installs it" in survey.probe(silent_port)


def test_what_is_no_port_is_named(tmp_path):
    (tmp_path / "file").touch()

    with pytest.raises(BeatlineError, match="There is no port"):
        usb_ports.open_port(str(tmp_path / "absent"))
    with pytest.raises(BeatlineError, match="does not open as a serial port"):
        usb_ports.open_port(str(tmp_path / "file"))
    with pytest.raises(InputError, match="not a serial port or pyserial URL"):
        usb_ports.open_port("nonsense://")


@pytest.mark.parametrize(
    ("platform", "arguments", "explanation"),
    [
        ("linux", (errno.EACCES, "could not open port"), "usermod -aG dialout"),
        ("darwin", (errno.EBUSY, "could not open port"), "is busy"),
        (
            "win32",
            ("could not open port 'COM3': PermissionError(13, 'Access is denied.')",),
            "busy",
        ),
        ("win32", ("could not open port 'COM3': FileNotFoundError(2, '...')",), "no port"),
    ],
)
def test_each_systems_error_gets_its_remedy(platform, arguments, explanation):
    error = serial.SerialException(*arguments)

    assert explanation in usb_ports.explain_open_failure("P", error, platform)
