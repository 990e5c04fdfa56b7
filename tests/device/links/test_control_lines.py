"""DTR and RTS on Windows, with the circuit by which they reset an ESP32 behind a USB bridge."""

import sys

import pytest
import serial

from beatline.device import survey
from beatline.device.links import usb_ports
from beatline.device.links.serial_link import SerialLink

CP210X, CH34X = 0x10C4, 0x1A86


class Esp32OnWindows:
    """RTS without DTR holds the chip in reset."""

    def __init__(self, vendor):
        self.vendor = vendor
        self.dtr = self.rts = False
        self.resets = self.openings = 0

    def set_lines(self, **levels):
        vars(self).update(levels)
        self.resets += self.rts and not self.dtr


class WindowsPort(serial.SerialBase):
    in_waiting = 0

    def open(self):
        if self.board.vendor == CP210X and not self.board.openings:  # its driver's first time
            self.board.set_lines(rts=self._rts_state)
        self.board.set_lines(dtr=self._dtr_state, rts=self._rts_state)
        self.board.openings += 1
        self.is_open = True

    def close(self):
        if self.is_open:
            self.board.set_lines(dtr=False)
            self.board.set_lines(rts=False)
        self.is_open = False

    def read(self, _size=1):
        return b""

    def write(self, data):
        return len(data)

    def _reconfigure_port(self):
        pass

    def _update_dtr_state(self):
        self.board.set_lines(dtr=self._dtr_state)

    def _update_rts_state(self):
        self.board.set_lines(rts=self._rts_state)


@pytest.fixture(params=[CP210X, CH34X])
def board(request, monkeypatch):
    listed = serial.tools.list_ports_common.ListPortInfo("COM5", skip_link_detection=True)
    listed.vid = request.param
    monkeypatch.setattr(WindowsPort, "board", Esp32OnWindows(request.param), raising=False)
    monkeypatch.setattr(serial, "Serial", WindowsPort)
    monkeypatch.setattr(usb_ports.list_ports, "comports", lambda: [listed])
    monkeypatch.setattr(usb_ports, "sys", type(sys)("sys"))
    usb_ports.sys.platform = "win32"
    return WindowsPort.board


def test_asking_what_is_on_a_port_does_not_reset_it(board, monkeypatch):
    monkeypatch.setattr(survey, "_ANSWER_TIMEOUT_S", 0.01)
    survey.probe("COM5")
    assert (board.openings, board.resets) == (1, 0)


def test_reconnecting_does_not_reset_the_board(board):
    with SerialLink("COM5") as link:
        link.reconnect()
        link.read()
        assert (board.dtr, board.rts) == (True, True)
    assert (board.openings, board.resets) == (2, 0)
