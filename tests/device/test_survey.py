from pathlib import Path

import pytest
from typer.testing import CliRunner

from beatline.cli.app import app
from beatline.device import survey
from beatline.device.flashing.bootloader import BootDrive
from beatline.device.links import ble_thread
from beatline.device.links.usb_ports import UsbPort
from beatline.device.simulator.board import SimulatedBoard
from beatline.device.simulator.playback import play_synthetic
from beatline.errors import BeatlineError
from beatline_wire.gatt import SERVICE_UUID
from tools.faulty_link import FaultyLink


def devices_output(monkeypatch, ports, drives, scan):
    monkeypatch.setattr(survey, "board_ports", lambda: ports)
    monkeypatch.setattr(survey, "boot_drives", lambda: drives)
    monkeypatch.setattr(ble_thread, "scan", scan)
    result = CliRunner().invoke(app, ["devices"], catch_exceptions=False)
    assert result.exit_code == 0
    return result.output


def test_each_board_is_listed_with_its_state_and_names_stay_text(monkeypatch, tmp_path):
    output = devices_output(
        monkeypatch,
        [UsbPort(str(tmp_path / "gone"), "Pico", None)],
        [BootDrive(Path("RPI-RP2"), "RP2040")],
        lambda: [
            ble_thread.Advertiser("evil\x1b[2J", "AA:BB", -60, (SERVICE_UUID,)),
            ble_thread.Advertiser("Polar H10 1A2B3C4D", "CC:DD", -70, ()),
            ble_thread.Advertiser("Headphones", "EE:FF", -40, ()),
        ],
    )

    assert "gone  Pico: There is no port" in output
    assert "RPI-RP2  RP2040 in its bootloader" in output
    assert "ble:evil [2J  AA:BB, -60 dBm" in output
    assert "polar:1A2B3C4D  Polar H10" in output
    assert "Headphones" not in output


def test_a_malformed_port_name_is_not_blamed_on_the_firmware():
    assert "not a serial port or pyserial URL" in survey.probe("nonsense://")


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ("messages.VERSION = 2", "speaks version 2 of the protocol"),
        ("app.Commands.describe_board = lambda _: {}", "description of itself makes no sense"),
    ],
)
def test_a_board_whose_answer_is_unusable_is_not_called_silent(monkeypatch, change, cause):
    imports = "from beatline_board import app\nfrom beatline_wire import messages"
    board = SimulatedBoard({}, extra_files={"main.py": f"{imports}\n{change}\napp.run()"})
    monkeypatch.setattr(survey, "SerialLink", lambda _: FaultyLink(board, play_synthetic()))

    assert cause in survey.probe("COM5")


def test_a_computer_without_bluetooth_is_no_failure(monkeypatch):
    def scan():
        raise BeatlineError("No adapter.")

    output = devices_output(monkeypatch, [], [], scan)

    assert output == "USB: no boards.\nBLE: not scanned. No adapter.\n"
