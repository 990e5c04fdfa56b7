"""What `beatline devices` shows: every board and strap in reach, and what state it is in."""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from beatline.device.board.hello import OUTDATED, Hello
from beatline.device.board.queries import NoAnswerError, identify
from beatline.device.flashing.bootloader import boot_drives
from beatline.device.links.serial_link import SerialLink
from beatline.device.links.usb_ports import board_ports, sketch_ports
from beatline.errors import BeatlineError

_ANSWER_TIMEOUT_S = 4  # opening its port can restart an ESP32
_WITHOUT = {
    "ulab": (
        "This MicroPython build lacks ulab, so the board's quality figures leave out the QRS band. "
        "docs/hardware.md says where to get a build with it."
    ),
    "hard-timer": "This board has no hard timer: ticks may come late, and missed ones are marked.",
    "bluetooth": "This MicroPython build lacks Bluetooth, so BLE stays off.",
}


class Sighting(NamedTuple):
    """A device in reach, and its state. `source` is what `beatline record` takes."""

    source: str
    state: str


def usb_boards() -> Iterator[Sighting]:
    for port in board_ports():
        yield Sighting(port.name, f"{port.description}: {probe(port.name)}")
    for port in sketch_ports():  # not opened, which would restart it
        yield Sighting(f"serial:{port.name}", f"{port.description}, if its sketch prints an ECG.")
    for drive in boot_drives():
        remedy = "`beatline flash` tells how to install MicroPython."
        yield Sighting(str(drive.path), f"{drive.chip} in its bootloader. {remedy}")


def ble_boards() -> Iterator[Sighting]:
    from beatline.device.external.polar import is_strap  # bleak is slow to import
    from beatline.device.links.ble_link import is_board
    from beatline.device.links.ble_thread import scan

    for seen in scan():
        state = f"{seen.address}, {seen.rssi_dbm} dBm"
        if is_board(seen):
            yield Sighting(f"ble:{seen.name}", state)
        elif is_strap(seen):
            yield Sighting(f"polar:{seen.name.split()[-1]}", f"{seen.name}, {state}")


def probe(port: str) -> str:
    """Ask what is on a port, without disturbing it."""
    try:
        with SerialLink(port) as link:
            with suppress(NoAnswerError):
                return describe(identify(link, timeout_s=_ANSWER_TIMEOUT_S))
            if link.may_be_sketch:
                return (
                    "Beatline's firmware does not answer, and something else prints. If that is "
                    f"a sketch, try serial:{port}. On a MicroPython board, run `beatline flash`."
                )
            return "Beatline's firmware does not answer. `beatline flash` installs it."
    except BeatlineError as error:
        return str(error)


def describe(hello: Hello) -> str:
    verdict = "passed" if hello.self_test_passed else "FAILED"
    state = f"Beatline {hello.firmware} on {hello.board}, {hello.rate_hz} Hz, self-test {verdict}."
    if hello.front_end != "adc":
        fault = f", FAILED: {hello.front_end_fault}" if hello.front_end_fault else ""
        state += f" Front end: {hello.front_end}{fault}."
    if hello.card is not None:
        state += f" Card: {hello.card}."
    return f"{state} {OUTDATED}" if hello.is_outdated else state


def describe_lacks(hello: Hello) -> list[str]:
    return [_WITHOUT.get(name, f"The board lacks {name}.") for name in hello.lacks]
