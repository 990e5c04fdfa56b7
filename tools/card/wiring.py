"""Wires a card slot, a button and the LED to the simulator's stand-in chip.

This file runs on the board's side, before the firmware. Its `machine.SDCard` behaves as an
ESP32's does: a call returns when the card is done, and no soft timer runs meanwhile.
"""

import json
import sys
from binascii import b2a_base64

import chip  # pyright: ignore[reportMissingImports]
from card_model import Slot  # pyright: ignore[reportMissingImports]

from beatline_board.settings import load  # pyright: ignore[reportMissingImports]

_SETTINGS = load()
_SCK, _MOSI, _MISO, _SELECT = _SETTINGS.card_pins
_NO_CARD_US = 20_000  # ESP-IDF pauses for so long after a reset command


def _hold_up(duration_us: int) -> None:
    getattr(chip.CHIP, "hold_up", chip.CHIP.pass_time)(duration_us)


class Bench:
    """The peripheral that the host calls `card`. It takes a list of calls."""

    def __init__(self) -> None:
        self.slot = Slot(lambda: chip.CHIP.now_us)
        self.is_selected = self.is_pulled_up = self.is_pressed = False
        self.led_changes = []

    def receive(self, calls: list) -> None:
        for name, *arguments in calls:
            if name == "press":
                (self.is_pressed,) = arguments
            else:
                getattr(self.slot, name)(*arguments)

    def report(self) -> dict:
        flash, journal = self.slot.flash, []
        if flash:
            journal, flash.journal = flash.journal, []
        changes, self.led_changes = self.led_changes, []
        writes = [(write[:3], b2a_base64(write[3]).decode()) for write in journal]
        return {"writes": writes, "led": changes, "violations": self.slot.violations[:5]}


class CardPin(chip.Pin):
    PULL_UP = 3

    def __init__(self, name: object, _mode: int = 0, pull: int = 0, value: int = 0) -> None:
        self.name = name
        if name == _MISO:
            BENCH.is_pulled_up = pull == self.PULL_UP

    def value(self, level: int = 0) -> int:
        if self.name == _SELECT:
            BENCH.is_selected = not level
        elif self.name == _SETTINGS.led_pin:
            BENCH.led_changes.append((chip.CHIP.now_us, bool(level)))
        elif self.name == _SETTINGS.card_button_pin:
            return int(not BENCH.is_pressed)
        return 1 if chip.CHIP.word & chip.LEAD_OFF else 0


class CardSpi:
    def __init__(
        self, _bus: int, baudrate: int, sck: CardPin, mosi: CardPin, miso: CardPin
    ) -> None:
        assert (sck.name, mosi.name, miso.name) == (_SCK, _MOSI, _MISO)
        self.init(baudrate)

    def init(self, baudrate: int) -> None:
        self._clock_hz = baudrate

    def write(self, data: bytes) -> bytes:
        wires = BENCH.is_selected, self._clock_hz, BENCH.is_pulled_up
        exchange = BENCH.slot.exchange
        _hold_up(8_000_000 * len(data) // self._clock_hz)
        return bytes([exchange(byte, *wires) for byte in data])

    def read(self, count: int, filler: int) -> bytes:
        return self.write(bytes([filler]) * count)

    def readinto(self, buffer: bytearray, filler: int) -> None:
        buffer[:] = self.read(len(buffer), filler)


class BuiltinSdCard:
    def __init__(self, slot: int, sck: int, mosi: int, miso: int, cs: int, freq: int) -> None:
        assert (slot, sck, mosi, miso, cs) == (2, _SCK, _MOSI, _MISO, _SELECT)
        self._sector_us = 8_000_000 * 512 // freq
        self._woken = None

    def ioctl(self, command: int, _argument: int) -> int:
        if command == 2:
            self._woken = None
        elif self._woken is None:
            self._woken = flash = BENCH.slot.flash
            _hold_up(1000 * flash.behaviour["start_ms"] if flash else _NO_CARD_US)
            return 0 if flash else -1
        return 0

    def readblocks(self, number: int, sector: memoryview) -> bool:
        if self._reaches(number):
            _hold_up(self._sector_us + BENCH.slot.flash.delay_us("read_ms"))
        if self._reaches(number):
            sector[:] = BENCH.slot.flash.read(number)
        return self._reaches(number)

    def writeblocks(self, number: int, sector: memoryview) -> bool:
        if self._reaches(number):
            flash = BENCH.slot.flash
            flash.program(number, bytes(sector))
            _hold_up(self._sector_us + flash.busy_until_us - chip.CHIP.now_us)
        return self._reaches(number) and not BENCH.slot.flash.is_worn

    def _reaches(self, number: int) -> bool:
        flash = BENCH.slot.flash
        return flash is not None and flash is self._woken and number < flash.sectors


BENCH = chip.CHIP.peripherals["card"] = Bench()
with open("card.json") as file:  # noqa: PTH123 - MicroPython has no pathlib
    _START = json.load(file)
chip.CHIP.now_us = _START["now_us"]
BENCH.receive(_START["calls"])
for _name, _part in (("Pin", CardPin), ("SPI", CardSpi), ("SDCard", BuiltinSdCard)):
    setattr(sys.modules["machine"], _name, _part)
