"""Which board is on the port, and whether its MicroPython can run the firmware."""

import re
from dataclasses import dataclass
from typing import Any

from beatline.device.firmware_files import board_rules
from beatline.device.flashing.repl import Repl
from beatline.errors import BeatlineError, InputError

OLDEST_MICROPYTHON = (1, 25)

_MPY_FORMAT = (6, 3)  # what our mpy-cross writes; a board runs machine code of no other format
# By the number that MicroPython gives each in sys.implementation._mpy.
_ARCHITECTURES = {4: "armv6m", 7: "armv7emsp", 10: "xtensawin", 11: "rv32imc"}
_MOST_INTERNAL_BYTES = 600_000  # no chip has more RAM of its own

_IMPORTS = """
import binascii, gc, machine, os, sys
try:
    import bluetooth
except ImportError:
    bluetooth = None
about = sys.implementation
"""
_TARGET_FIELDS = (
    "os.uname().machine, about.version[:3], getattr(about, '_mpy', 0), "
    "binascii.hexlify(machine.unique_id()).decode(), bluetooth is not None, "
    "gc.mem_free() + gc.mem_alloc()"
)


class UnfitMicroPythonError(BeatlineError):
    """The board needs another build of MicroPython."""


@dataclass(frozen=True)
class Target:
    """What a board says of itself."""

    machine: str
    version: tuple[int, ...]
    mpy: int
    unique_id: str
    has_bluetooth: bool
    heap_bytes: int = 0

    @property
    def chip(self) -> str:
        """The chip's family, without the package or core that may follow it in `machine`."""
        name = self.machine.rpartition(" with ")[2]
        family = re.match(r"RP2\d+|ESP32(-?[CHPS]\d)?", name)
        return family[0].replace("-", "") if family else name

    @property
    def has_psram(self) -> bool:
        return self.heap_bytes > _MOST_INTERNAL_BYTES

    @property
    def release(self) -> str:
        return ".".join(map(str, self.version))


def board_profiles() -> dict[str, dict[str, Any]]:
    return board_rules()["PROFILES"]


def interview(repl: Repl) -> Target:
    name = repl.evaluate("__import__('sys').implementation.name")
    if name != "micropython":
        raise UnfitMicroPythonError(f"The board runs {name!r}, not MicroPython.")
    repl.run(_IMPORTS)
    return Target(*repl.evaluate(f"({_TARGET_FIELDS})"))


def choose_profile(target: Target, asked: str | None) -> str:
    profiles = board_profiles()
    fitting = [name for name, profile in profiles.items() if profile["chip"] == target.chip]
    if not fitting:
        raise BeatlineError(
            f"There is no profile for {target.machine!r}. Use one of: {', '.join(profiles)}."
        )
    if asked is None:
        return min(fitting, key=lambda name: profiles[name]["has_radio"] != target.has_bluetooth)
    if asked not in fitting:
        raise InputError(
            f"--board {asked} does not fit this board, a {target.machine!r}. "
            f"Give {' or '.join(fitting)}, or leave the option out."
        )
    return asked


def choose_architecture(target: Target) -> str:
    """The instruction set to compile for, by mpy-cross's name."""
    if target.version < OLDEST_MICROPYTHON:
        oldest = ".".join(map(str, OLDEST_MICROPYTHON))
        raise UnfitMicroPythonError(
            f"The board has MicroPython {target.release}, and needs {oldest} or later."
        )
    architecture = _ARCHITECTURES.get(target.mpy >> 10 & 0xF)
    if architecture is None or (target.mpy & 0xFF, target.mpy >> 8 & 3) != _MPY_FORMAT:
        raise UnfitMicroPythonError(
            f"This build of MicroPython {target.release} cannot load the firmware's machine code. "
            "The official builds from 1.25 to 1.29 can."
        )
    return architecture
