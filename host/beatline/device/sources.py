"""Opens the source that a user names, such as "ble", "sim:FILE" or "serial:COM3"."""

import math
from contextlib import ExitStack
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

from beatline.device.board.source import BoardSource
from beatline.device.external.device import NO_OPTIONS, SourceOptions
from beatline.device.links.link import Link
from beatline.device.source import Source
from beatline.errors import InputError


class _Kind(NamedTuple):
    """A `Device` in `external`, which is made from what follows the colon, and its options."""

    module: str
    class_name: str
    options: tuple[str, ...]


# Imported only when named, as bleak and pylsl are slow to load.
_EXTERNAL = {
    "serial": _Kind("sketch", "Sketch", ("fs", "baud", "lead")),
    "polar": _Kind("polar", "PolarStrap", ()),
    "lsl": _Kind("lsl", "LslStream", ("fs", "lead")),
}


def is_external(source: str | None) -> bool:
    """Whether it names a device without our firmware."""
    return (source or "").partition(":")[0] in _EXTERNAL


def open_source(
    source: str | None = None, options: SourceOptions = NO_OPTIONS, *, speed: float = 1.0
) -> Source:
    """Connect to it, and start its stream."""
    check_options(source, options, speed)
    prefix, _, detail = (source or "").partition(":")
    with ExitStack() as on_failure:
        if kind := _EXTERNAL.get(prefix):
            from beatline.device.external.source import ExternalSource

            module = import_module(f"beatline.device.external.{kind.module}")
            device = getattr(module, kind.class_name)(detail, options)
            on_failure.callback(device.close)
            opened = ExternalSource(device)
        else:
            opened = BoardSource(on_failure.enter_context(open_link(source, speed=speed)))
        on_failure.pop_all()
    return opened


def open_link(source: str | None = None, *, speed: float = 1.0) -> Link:
    """Open a port or pyserial URL, `ble[:NAME]`, `sim[:FILE]`, or else the one attached board."""
    prefix, _, detail = (source or "").partition(":")
    if prefix == "sim":
        from beatline.device.simulator import open_simulator

        return open_simulator(Path(detail).expanduser() if detail else None, speed)
    if prefix == "ble":
        from beatline.device.links.ble_link import BleLink

        return BleLink(detail or None)

    from beatline.device.links.serial_link import SerialLink
    from beatline.device.links.usb_ports import only_board_port

    if source and Path(source).is_file():
        raise InputError(f"{source} is a file, not a port. To play it, give sim:{source}.")
    return SerialLink(source or only_board_port().name)


def check_options(source: str | None, options: SourceOptions, speed: float = 1.0) -> None:
    """Raise InputError for one that makes no sense, or that this source would ignore."""
    prefix = (source or "").partition(":")[0]
    if not (math.isfinite(speed) and speed >= 0):
        raise InputError(f"The speed must be 0 (as fast as possible) or more, not {speed:g}.")
    if speed != 1 and prefix != "sim":
        raise InputError("Only the sim source has a speed to choose. Leave it out.")
    for name, value in options._asdict().items():
        takers = [each for each, kind in _EXTERNAL.items() if name in kind.options]
        if value is not None and prefix not in takers:
            sources = " and ".join(f"{each}:" for each in takers)
            raise InputError(f"--{name} is only for {sources} sources. Leave it out.")
    for name, value in (("fs", options.fs), ("baud", options.baud)):
        if value is not None and not 0 < value < 2**31:
            raise InputError(f"--{name} must be a number above 0, not {value:g}.")
