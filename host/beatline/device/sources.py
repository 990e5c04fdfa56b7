"""Opens the SOURCE that a user names."""

import math
from pathlib import Path

from beatline.device.board.source import BoardSource
from beatline.device.links.link import Link
from beatline.device.source import Source
from beatline.errors import InputError


def open_source(source: str | None = None, *, speed: float = 1.0) -> Source:
    link = open_link(source, speed=speed)
    try:
        return BoardSource(link)
    except BaseException:
        link.close()
        raise


def open_link(source: str | None = None, *, speed: float = 1.0) -> Link:
    """Open a port or pyserial URL, `ble[:NAME]`, `sim[:FILE]`, or else the one attached board."""
    kind, _, detail = (source or "").partition(":")
    if not (math.isfinite(speed) and speed >= 0):
        raise InputError(f"The speed must be 0 (as fast as possible) or more, not {speed:g}.")
    if kind == "sim":
        from beatline.device.simulator import open_simulator

        return open_simulator(Path(detail).expanduser() if detail else None, speed)
    if speed != 1:
        raise InputError("Only the sim source has a speed to choose. Leave it out.")
    if kind == "ble":
        from beatline.device.links.ble_link import BleLink

        return BleLink(detail or None)

    from beatline.device.links.serial_link import SerialLink
    from beatline.device.links.usb_ports import only_board_port

    if source and Path(source).is_file():
        raise InputError(f"{source} is a file, not a port. To play it, give sim:{source}.")
    return SerialLink(source or only_board_port().name)
