"""A board on a serial port or pyserial URL."""

import contextlib
import time
from pathlib import Path

import serial

from beatline.device.links import usb_ports
from beatline.device.links.link import READ_WAIT_S, Link
from beatline_wire.lines import to_line

_WRITE_WAIT_S = 0.5
_REOPEN_EVERY_S = 0.5
_READ_BYTES = 4096
_REMEMBERED_BYTES = 500


class SerialLink(Link):
    """Finds its board again after unplugging, also under another port name.

    Attributes:
        openings: How often the port has been opened. A board may restart each time.
        last_bytes: The end of what has come.
    """

    kind = "usb"

    def __init__(self, name: str, baud: int | None = None) -> None:
        self.name = name
        self.baud = baud or usb_ports.BAUD_RATE
        self.last_bytes = b""
        self.openings = 1
        self._port: serial.Serial | None = _open(name, self.baud)
        ports = usb_ports.known_ports()
        self._usb = next((port for port in ports if _is_same_port(port.name, name)), None)
        # Bridge chips often have no serial number, or all the same. Opening a port can reset
        # its board, so identical ports that were already there are never opened.
        self._other_boards = {
            port.name for port in self._with_our_usb_identity(ports) if port != self._usb
        }
        self._attempts = 0
        self._reopen_at_s = 0.0

    def read(self) -> bytes:
        if self._port is None:
            time.sleep(READ_WAIT_S)
            self._try_reopening()
            return b""
        data = b""
        try:
            # Return with the first bytes rather than wait for more: arrival times measure drift.
            data = self._port.read(1)
            while data and len(data) < _READ_BYTES and (waiting := self._port.in_waiting):
                data += self._port.read(waiting)
        except OSError:
            self.close()
        self.last_bytes = (self.last_bytes + data)[-_REMEMBERED_BYTES:]
        return data

    @property
    def is_usb(self) -> bool:
        return self._usb is not None

    @property
    def may_be_sketch(self) -> bool:
        return len(self.last_bytes) == _REMEMBERED_BYTES and b">>> " not in self.last_bytes

    def set_baud(self, baud: int) -> bool:
        """Change the rate without closing the port. Returns whether its driver could."""
        if self._port is not None:
            try:
                self._port.baudrate = baud
                self._port.reset_input_buffer()
            except (OSError, ValueError, NotImplementedError):
                return False
        self.baud = baud
        return True

    def write(self, frame: bytes) -> None:
        if self._port is None:
            return
        try:
            self._port.write(to_line(frame))
        except serial.SerialTimeoutException:
            pass  # the board is not reading; whatever matters is sent again
        except OSError:
            self.close()

    def reconnect(self) -> None:
        self.close()

    def close(self) -> None:
        if self._port is not None:
            port, self._port = self._port, None
            usb_ports.close_port(port)

    def _try_reopening(self) -> None:
        if time.monotonic() < self._reopen_at_s:
            return
        self._reopen_at_s = time.monotonic() + _REOPEN_EVERY_S
        self._attempts += 1
        # A port that is just coming or going makes pyserial raise errors of many kinds.
        with contextlib.suppress(Exception):
            if names := self._candidates():
                self._port = _open(names[self._attempts % len(names)], self.baud)
                self.openings += 1

    def _candidates(self) -> list[str]:
        """Where the board may be now. The receiver tells by its hello whether it is the one."""
        if self._usb is None:
            return [self.name]
        ports = self._with_our_usb_identity(usb_ports.known_ports())
        return [port.name for port in ports if port.name not in self._other_boards]

    def _with_our_usb_identity(self, ports: list[usb_ports.UsbPort]) -> list[usb_ports.UsbPort]:
        ours = self._usb and (self._usb.description, self._usb.serial_number)
        return [port for port in ports if (port.description, port.serial_number) == ours]


def _open(name: str, baud: int) -> serial.Serial:
    port = usb_ports.open_port(name, baud=baud, timeout_s=READ_WAIT_S)
    with contextlib.suppress(NotImplementedError, OSError):  # rfc2217:// has no such timeout
        port.write_timeout = _WRITE_WAIT_S
    return port


def _is_same_port(listed: str, given: str) -> bool:
    return listed.lower() == given.lower() or Path(listed) == Path(given).resolve()
