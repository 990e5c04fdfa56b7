"""The model of an ADS1292 on the emulated Pico's default pins."""

from collections import deque
from collections.abc import Sequence
from typing import Any, NamedTuple

from beatline.device.simulator.stand_ins.ads1292_model import Ads1292Model

_BUS = 1
_MISO_PIN, _SELECT_PIN, _READY_PIN, _RESET_PIN = 12, 13, 14, 15
_HISTORY = 100_000


class Conversion(NamedTuple):
    time_s: float
    channel_1: int
    channel_2: int


class Ads1292Module:
    """Wires the model to the emulated chip. Nothing is on the pins until `attach`."""

    def __init__(self, mcu: Any) -> None:
        self._mcu = mcu
        self._model: Ads1292Model | None = None
        self._inputs_uv: Sequence[tuple[float, float]] = ((0, 0),)
        self._position = 0
        self._conversions: deque[Conversion] = deque(maxlen=_HISTORY)
        self._alarm = mcu.clock.create_alarm(self._on_conversion)
        self._alarm_us: float | None = None
        self._byte_alarm = mcu.clock.create_alarm(self._on_byte_end)
        self._answer = 0
        mcu.spi[_BUS].on_transmit = self._on_byte
        for pin in (_SELECT_PIN, _RESET_PIN):
            mcu.gpio[pin].add_listener(self._on_pin_change)

    def attach(self, behaviour: dict[str, Any]) -> None:
        self._model = Ads1292Model(self._now_us, behaviour)
        self._on_pin_change()

    def detach(self) -> None:
        self._model = self._alarm_us = None
        self._alarm.cancel()
        self._mcu.gpio[_READY_PIN].release_input()

    def change(self, behaviour: dict[str, Any]) -> None:
        assert self._model
        self._model.change(behaviour)

    def cycle_power(self) -> None:
        assert self._model
        self._model.cycle_power(self._now_us)
        self._follow(self._model)

    def play(self, inputs_uv: Sequence[tuple[float, float]]) -> None:
        """Channels 1 and 2 for each conversion, over and over."""
        self._inputs_uv, self._position = inputs_uv, 0

    def take_conversions(self) -> list[Conversion]:
        conversions = list(self._conversions)
        self._conversions.clear()
        return conversions

    def list_violations(self) -> list[str]:
        return self._model.violations if self._model else []

    @property
    def _now_us(self) -> float:
        return self._mcu.clock.nanos / 1000

    def _on_pin_change(self, *_states: object) -> None:
        if model := self._model:
            select, reset = self._mcu.gpio[_SELECT_PIN], self._mcu.gpio[_RESET_PIN]
            # Undriven, as while the Pico restarts, the chip is deselected and powered down.
            model.set_select_pin(not select.output_enable or select.output_value, self._now_us)
            model.set_reset_pin(reset.output_enable and reset.output_value, self._now_us)
            self._follow(model)

    def _on_byte(self, byte: int) -> None:
        """Exchange a byte. It takes time, as the processor's wait for it is part of the load."""
        bus, answer = self._mcu.spi[_BUS], None
        if model := self._model:
            answer = model.exchange(byte, self._now_us, bus.clock_frequency, bus.spi_mode)
            self._follow(model)
        undriven = 0xFF if self._mcu.gpio[_MISO_PIN].pullup_enabled else 0xA5
        self._answer = undriven if answer is None else answer
        self._byte_alarm.schedule(8e9 / bus.clock_frequency)

    def _on_byte_end(self) -> None:
        self._mcu.spi[_BUS].complete_transmit(self._answer)

    def _on_conversion(self) -> None:
        model, self._alarm_us = self._model, None
        assert model
        assert model.due_us
        self._mcu.gpio[_READY_PIN].set_input_value(True)  # if unread, it rises just before
        model.convert(model.due_us, self._inputs_uv[self._position % len(self._inputs_uv)])
        self._position += 1
        self._conversions.append(Conversion(self._now_us / 1e6, *model.counts))
        self._follow(model)

    def _follow(self, model: Ads1292Model) -> None:
        """Bring DRDY and the alarm in line with the model."""
        self._mcu.gpio[_READY_PIN].set_input_value(not model.is_ready)
        if model.due_us != self._alarm_us:
            self._alarm_us = model.due_us
            self._alarm.cancel()
            if model.due_us is not None:
                self._alarm.schedule(max(1000 * (model.due_us - self._now_us), 0))
