"""Finding the board again. hil_tests has the same against the emulated chip."""

import os
import time

import pytest

from beatline.device.links import usb_ports
from beatline.device.links.serial_link import SerialLink
from beatline.device.links.usb_ports import UsbPort

pytestmark = pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs pseudo-terminals")


@pytest.fixture
def ports(monkeypatch):
    """The ports that the system lists, each with our end of its pseudo-terminal."""
    listed = {}
    monkeypatch.setattr(usb_ports, "board_ports", lambda: list(listed))
    yield listed
    for ours in listed.values():
        os.close(ours)


def plug(ports, serial_number):
    ours, theirs = os.openpty()
    port = UsbPort(os.ttyname(theirs), "Board", serial_number)
    os.close(theirs)
    ports[port] = ours
    return port


@pytest.mark.parametrize(("ours", "theirs"), [("E661", "A002"), (None, None)])
def test_the_board_is_found_under_a_new_name_and_its_neighbour_left_alone(ports, ours, theirs):
    old, _neighbour = plug(ports, ours), plug(ports, theirs)
    with SerialLink(old.name) as link:
        new = plug(ports, ours)
        os.close(ports.pop(old))
        deadline = time.monotonic() + 10
        while link._port is None or link._port.name == old.name:
            assert link.read() == b""
            assert time.monotonic() < deadline
        assert link._port.name == new.name
        link.write(b"abc")
        assert os.read(ports[new], 100) == b"#YWJj\r"
        os.write(ports[new], b"\x00\x03\r\n")
        assert link.read() == b"\x00\x03\r\n"
