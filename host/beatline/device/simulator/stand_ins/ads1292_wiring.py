"""Wires the model of an ADS1292 to the stand-in chip. Import it just before the firmware.

The ADC's words become the ECG on its channel 2, on top of an offset. Channel 1 has the person's
breathing, or without respiration a second, smaller lead.
"""

import json
import math
import sys

import chip  # pyright: ignore[reportMissingImports]
from ads1292_model import Ads1292Model  # pyright: ignore[reportMissingImports]

from beatline_board.settings import load  # pyright: ignore[reportMissingImports]
from beatline_wire.words import COUNT_MASK, LEAD_OFF

_CHIP = chip.CHIP
_SETTINGS = load()
_PINS = {pin: name for name, pin in _SETTINGS.of_front_end.items() if name.endswith("_pin")}

_UV_PER_COUNT = 3_300_000 / 16_384 / 300  # of the words that the simulator plays
_SECOND_LEAD_SHARE = 0.6
_CHEST_UV = 250_000
_BREATH_UV = 400
_BREATH_US = 4_000_000
_IN2P = 4


class Ads1292Peripheral:
    """The peripheral that the host calls `ads1292`. It takes changes of the model's behaviour.

    Beside those it knows `offset_mv`, of the electrodes, and `cycle_power`.
    The firmware's start takes seconds and no samples, so until then time passes by itself.
    """

    def __init__(self, behaviour: dict) -> None:
        self._offset_mv = behaviour.pop("offset_mv", -120)
        self.model = Ads1292Model(_CHIP.now_us, behaviour)
        self.on_data_ready: object = None
        self._is_starting = True

    def receive(self, changes: dict) -> None:
        if changes.pop("cycle_power", False):
            self.model.cycle_power(_CHIP.now_us)
        self._offset_mv = changes.pop("offset_mv", self._offset_mv)
        self.model.change(changes)

    def report(self) -> "list[str]":
        return self.model.violations

    def sleep_us(self, duration_us: int) -> None:
        _CHIP.now_us += duration_us
        while self._is_starting and (self.model.due_us or math.inf) <= _CHIP.now_us:
            self.model.convert(self.model.due_us, (_CHEST_UV, 1000 * self._offset_mv))

    def sleep_ms(self, duration_ms: int) -> None:
        (self.sleep_us if self._is_starting else _CHIP.pass_time)(1000 * duration_ms)

    def open_front_end(self, settings: object) -> object:
        front_end = _open_front_end(settings)
        self._is_starting = False
        _CHIP.set_timer(_SETTINGS.rate_hz * (1 + self.model.behaviour["clock_error"]), self._tick)
        return front_end

    def _tick(self, _timer: object) -> None:
        model = self.model
        if model.due_us is None:
            return
        is_off = _CHIP.word & LEAD_OFF
        if bool(is_off) != bool(model.behaviour["lead_off"] & _IN2P):
            model.behaviour["lead_off"] ^= _IN2P
        ecg_uv = ((_CHIP.word & COUNT_MASK) - 8192) * _UV_PER_COUNT
        breath_uv = _BREATH_UV * math.sin(2 * math.pi * _CHIP.now_us / _BREATH_US)
        first_uv = breath_uv if model.measures_respiration else _SECOND_LEAD_SHARE * ecg_uv
        model.convert(_CHIP.now_us, (_CHEST_UV + first_uv, 1000 * self._offset_mv + ecg_uv))
        if model.is_ready and callable(self.on_data_ready):
            self.on_data_ready(None)


class Ads1292Pin:
    def __init__(self, number: int, *_: object, **__: object) -> None:
        self.name = _PINS[number]

    def value(self, level: int = 0) -> int:
        if self.name == "ads_cs_pin":
            PERIPHERAL.model.set_select_pin(bool(level), _CHIP.now_us)
        elif self.name == "ads_reset_pin":
            PERIPHERAL.model.set_reset_pin(bool(level), _CHIP.now_us)
        return int(not PERIPHERAL.model.is_ready)

    def irq(self, handler: object, trigger: int = chip.Pin.IRQ_FALLING, hard: bool = False) -> None:
        assert (self.name, trigger) == ("ads_drdy_pin", chip.Pin.IRQ_FALLING)
        if hard and "esp32" in _SETTINGS.board:
            raise TypeError("extra keyword arguments given")
        PERIPHERAL.on_data_ready = handler


class Ads1292Spi:
    def __init__(
        self, _bus: int, baudrate: int, polarity: int, phase: int, **pins: Ads1292Pin
    ) -> None:
        assert all(pin.name == f"ads_{role}_pin" for role, pin in pins.items())
        self._clock_hz, self._mode = baudrate, 2 * polarity + phase

    def write_readinto(self, sent: bytes, received: bytearray) -> None:
        for at, byte in enumerate(sent):
            answer = PERIPHERAL.model.exchange(byte, _CHIP.now_us, self._clock_hz, self._mode)
            received[at] = 0xFF if answer is None else answer
            _CHIP.now_us += 8_000_000 // self._clock_hz


class Either:
    """Stands for a class of `machine`: ours where `is_ours` says so, and else the one before."""

    def __init__(self, ours: type, other: type, is_ours: object) -> None:
        self._ours, self._other, self._is_ours = ours, other, is_ours

    def __call__(self, *values: object, **options: object) -> object:
        is_ours = self._is_ours(values, options)  # pyright: ignore[reportCallIssue]
        return (self._ours if is_ours else self._other)(*values, **options)

    def __getattr__(self, name: str) -> object:
        return getattr(self._other, name)


with open("ads1292.json") as file:  # noqa: PTH123 - MicroPython has no pathlib
    PERIPHERAL = _CHIP.peripherals["ads1292"] = Ads1292Peripheral(json.load(file))
_machine, _time = sys.modules["machine"], sys.modules["time"]
for _module, _name, _part in (
    (_machine, "Pin", Either(Ads1292Pin, _machine.Pin, lambda values, _: values[0] in _PINS)),
    (
        _machine,
        "SPI",
        Either(Ads1292Spi, getattr(_machine, "SPI", Ads1292Spi), lambda _, named: "phase" in named),
    ),
    (_time, "sleep_ms", PERIPHERAL.sleep_ms),
    (_time, "sleep_us", PERIPHERAL.sleep_us),
):
    setattr(_module, _name, _part)
_driver = __import__("beatline_board.front_ends.ads1292", None, None, ("*",))
_open_front_end = _driver.open_front_end
setattr(_driver, "open_front_end", PERIPHERAL.open_front_end)  # noqa: B010
