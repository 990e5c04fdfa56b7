"""Finds boards among the serial ports, and says why a port will not open."""

import errno
import sys
from contextlib import suppress
from dataclasses import dataclass

import serial
from serial.tools import list_ports

from beatline.errors import BeatlineError, InputError

BAUD_RATE = 115_200  # MicroPython's, on boards with a USB-to-UART bridge

_CP210X = 0x10C4
_BOARD_VENDORS = {
    0x2E8A: "Raspberry Pi",
    0x303A: "Espressif",
    0xF055: "MicroPython",
    _CP210X: "CP210x bridge",
    0x1A86: "CH34x bridge",
    0x0403: "FTDI bridge",
}
_SKETCH_VENDORS = {
    0x2341: "Arduino",
    0x2A03: "Arduino",
    0x239A: "Adafruit",
    0x1B4F: "SparkFun",
    0x16C0: "Teensy",
    0x2886: "Seeed",
    0x0483: "STMicroelectronics",
}
_BUSY = {errno.EBUSY, errno.EAGAIN}
_ABSENT = {errno.ENOENT, errno.ENODEV, errno.ENXIO}


@dataclass(frozen=True)
class UsbPort:
    """A serial port that may have a board behind it. The serial number outlives the name."""

    name: str
    description: str
    serial_number: str | None


class PortError(BeatlineError):
    """A port that will not open."""


def board_ports() -> list[UsbPort]:
    """The ports whose USB vendor makes boards, or the bridges that ESP32 boards carry."""
    return _ports_of(_BOARD_VENDORS)


def sketch_ports() -> list[UsbPort]:
    """The ports whose USB vendor makes Arduinos and their like, which lack our firmware."""
    return _ports_of(_SKETCH_VENDORS)


def known_ports() -> list[UsbPort]:
    return board_ports() + sketch_ports()


def only_board_port() -> UsbPort:
    """The one attached board."""
    if not (ports := board_ports()) and (others := sketch_ports()):
        raise BeatlineError(
            f"No board for Beatline's firmware is attached. To record what the "
            f"{others[0].description} prints, give serial:{others[0].name}."
        )
    return _only(ports, "")


def only_sketch_port() -> UsbPort:
    """The one attached board, of whichever kind."""
    return _only(known_ports(), "serial:")


def open_port(name: str, *, baud: int = BAUD_RATE, timeout_s: float | None = None) -> serial.Serial:
    """Open a port or pyserial URL for this process alone, or raise PortError with the remedy."""
    try:
        port = serial.serial_for_url(
            name, baud, timeout=timeout_s, exclusive=True, do_not_open=True
        )
        # A Pico sends only under DTR, and an ESP32 resets on RTS without it. pyserial raises the
        # two together, but this one driver does not.
        if sys.platform == "win32" and _vendor_of(name) == _CP210X:
            port.dtr = port.rts = False
            port.open()
            port.dtr = True
            port.rts = True
        else:
            port.open()
    except ValueError as error:
        raise InputError(f"{name} is not a serial port or pyserial URL: {error}.") from error
    except OSError as error:
        raise PortError(explain_open_failure(name, error)) from error
    return port


def close_port(port: serial.Serial) -> None:
    """Close a port, dropping RTS first. Windows would drop DTR first, which resets an ESP32."""
    with suppress(OSError):  # the port has gone, or has no such lines
        port.rts = False
        port.dtr = False
    with suppress(OSError):
        port.close()


def explain_open_failure(name: str, error: OSError, platform: str = sys.platform) -> str:
    """One message with the cause and the remedy."""
    # On Windows pyserial keeps only the cause's text, and "access denied" there means in use.
    on_windows = platform == "win32"
    if error.errno in _BUSY or (on_windows and "PermissionError" in str(error)):
        return (
            f"{name} is busy: another program has it open. "
            "Close Thonny, mpremote, a serial monitor or another `beatline record`."
        )
    if error.errno in (errno.EACCES, errno.EPERM):
        return (
            f"You have no permission to open {name}. Join the group that owns it "
            "(`sudo usermod -aG dialout $USER`; on Arch, uucp), then log in again."
        )
    if error.errno in _ABSENT or (on_windows and "FileNotFoundError" in str(error)):
        return f"There is no port {name}. Check the cable; `beatline devices` lists the ports."
    return f"{name} does not open as a serial port ({error}). `beatline devices` lists the ports."


def _ports_of(vendors: dict[int, str]) -> list[UsbPort]:
    return [
        UsbPort(port.device, port.product or vendors[port.vid], port.serial_number)
        for port in sorted(list_ports.comports())
        if port.vid in vendors
    ]


def _only(ports: list[UsbPort], prefix: str) -> UsbPort:
    if not ports:
        raise BeatlineError(
            "No board is attached. Plug one in with a USB cable that carries data; "
            "`beatline devices` shows what is found."
        )
    if len(ports) > 1:
        names = ", ".join(prefix + port.name for port in ports)
        raise InputError(f"Several boards are attached: {names}. Name the port to use.")
    return ports[0]


def _vendor_of(name: str) -> int | None:
    vendors = {port.device.lower(): port.vid for port in list_ports.comports()}
    return vendors.get(name.lower())
