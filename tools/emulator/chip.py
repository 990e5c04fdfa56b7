"""The RP2040 itself, with a signal on its ADC and a record of what its pins did."""

from collections import Counter, deque
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from rp2040py.boards import BoardSpec
from rp2040py.device.base_device import BaseDevice
from rp2040py.execute_batch import execute_batch

from tools.card.model import Slot
from tools.emulator.ads1292 import Ads1292Module

CLOCK_HZ = 125_000_000

_LED_PIN = 25
_FIRST_ADC_PIN = 26
_CARD_MISO_PIN, _CARD_SELECT_PIN = 16, 17
_MID_SCALE = 2048
_BURST_NS = 1_000_000  # conversions nearer together than this belong to one sample
_HISTORY = 100_000
PROBE_EVERY_NS = 10_007  # a prime, so that it falls in step with no loop


class Moment(NamedTuple):
    """A reading of the chip's clocks. Cycles spent asleep are not counted."""

    time_s: float
    cycles: int

    def cpu_share_since(self, earlier: "Moment") -> float:
        return (self.cycles - earlier.cycles) / (self.time_s - earlier.time_s) / CLOCK_HZ


class EmulatedChip:
    """A Pico that runs only inside `run_batch`.

    Attributes:
        slot: For a card, on the pins that are the firmware's default. It is empty at first.
        ads1292: On its default pins likewise, and not attached at first.
    """

    def __init__(self, image: Path) -> None:
        self._device = BaseDevice(board=BoardSpec(image=image))
        self._mcu: Any = self._device.mcu  # rp2040py picks the class at run time
        self.usb = self._device.cdc
        self._codes: Sequence[int] = (_MID_SCALE,)
        self._codes_by_channel: dict[int, Sequence[int]] = {}
        self._codes_per_ns = 0.0
        self._codes_began_ns = 0.0
        self._position: int | None = None  # in the codes, while they keep step with the ticks
        self._last_sample_ns = -float("inf")
        self._sample_times_s: deque[float] = deque(maxlen=_HISTORY)
        self._blink_times_s: deque[float] = deque(maxlen=_HISTORY)
        self._edges: dict[int, deque[tuple[float, bool]]] = {}
        self._i2c_writes: list[tuple[int, bytearray]] = []
        self._addresses: Counter[int] = Counter()
        self._probe = self._mcu.clock.create_alarm(self._on_probe)

        self._convert = self._mcu.adc.on_adc_read
        self._mcu.adc.on_adc_read = self._on_adc_read
        self._mcu.gpio[_LED_PIN].add_listener(self._on_led_change)
        self.slot = Slot(lambda: int(self._mcu.clock.nanos // 1000))
        self._mcu.spi[0].on_transmit = self._on_spi_byte
        self.ads1292 = Ads1292Module(self._mcu)
        self._mcu.i2c[0].on_connect = self._on_i2c_address
        self._mcu.i2c[0].on_write_byte = self._on_i2c_byte
        self._mcu.leave_reset()
        self._device.simulator.stopped = False
        self._device.simulator.real_io_begin()  # or a sleeping chip leaps far ahead in one batch

    def run_batch(self) -> None:
        """Run until the chip sleeps for a millisecond, or for a few milliseconds of our time."""
        execute_batch(self._device.simulator, 1)
        if self._device.simulator.stopped:
            raise RuntimeError(f"The emulated chip halted at {self._mcu.core.pc:#x}: a panic.")

    def now(self) -> Moment:
        return Moment(self._mcu.clock.nanos / 1e9, self._mcu.core.cycles)

    def reset(self) -> None:
        self._device.hard_reset()

    def power_up_with_card(self, image: str, behaviour: dict[str, Any]) -> None:
        """Power chip and card up together, and clear the record of sample times."""
        self.slot.insert(image, behaviour)
        self._sample_times_s.clear()
        self.reset()

    def play(self, codes: Sequence[int], fs: float) -> float:
        """Put 12-bit codes on the ADC's pins, over and over. Returns when the first one began."""
        self._codes, self._codes_per_ns = codes, fs / 1e9
        self._codes_began_ns, self._position = self._mcu.clock.nanos, None
        return self._codes_began_ns / 1e9

    def play_in_step(self, codes: Sequence[int], fs: float) -> None:
        """As `play`, but each sample advances the codes by the whole periods since the last one.

        So a timer that is a few ppm slow skips no code, while a skipped tick does.
        """
        self.play(codes, fs)
        self._position = 0

    def play_beside(self, pin: int, codes: Sequence[int]) -> None:
        """Give one of the ADC's pins other codes, in step with the rest."""
        self._codes_by_channel[pin - _FIRST_ADC_PIN] = codes

    def drive_pin(self, pin: int, is_high: bool) -> None:
        self._mcu.gpio[pin].set_input_value(is_high)

    def drive_edges(self, pin: int, edges: Sequence[tuple[float, bool]]) -> float:
        """Set a pin to each level after its delay in seconds. Returns the present time."""
        for delay_s, is_high in edges:
            alarm = self._mcu.clock.create_alarm(partial(self.drive_pin, pin, is_high))
            alarm.schedule(round(1e9 * delay_s))
        return self.now().time_s

    def take_edges(self, pin: int) -> list[tuple[float, bool]]:
        """The time and level of an output's changes since the last call. The first gives none."""
        if pin not in self._edges:
            self._edges[pin] = deque(maxlen=_HISTORY)
            self._mcu.gpio[pin].add_listener(partial(self._on_output_change, pin))
        return _drain(self._edges[pin])

    def take_i2c_writes(self) -> list[tuple[int, bytearray]]:
        """The address and bytes of each write on bus 0. Every address acknowledges."""
        writes, self._i2c_writes = self._i2c_writes, []
        return writes

    def take_sample_times_s(self) -> list[float]:
        """When each sample's first conversion began, since the last call."""
        return _drain(self._sample_times_s)

    def take_blink_times_s(self) -> list[float]:
        """When the LED came on, since the last call."""
        return _drain(self._blink_times_s)

    def start_profile(self) -> None:
        self._addresses = Counter()
        self._probe.schedule(PROBE_EVERY_NS)

    def end_profile(self) -> Counter[int]:
        """How often the processor was found at each address while it was awake."""
        self._probe.cancel()
        return self._addresses

    def _on_probe(self) -> None:
        if not self._mcu.core.waiting:
            self._addresses[self._mcu.core.pc] += 1
        self._probe.schedule(PROBE_EVERY_NS)

    def _on_adc_read(self, channel: int) -> None:
        now_ns = self._mcu.clock.nanos
        if now_ns - self._last_sample_ns > _BURST_NS:
            if self._position is not None:
                since_ns = now_ns - max(self._last_sample_ns, self._codes_began_ns)
                self._position += round(since_ns * self._codes_per_ns)
            self._last_sample_ns = now_ns
            self._sample_times_s.append(now_ns / 1e9)
        index = self._position
        if index is None:
            index = int((now_ns - self._codes_began_ns) * self._codes_per_ns)
        codes = self._codes_by_channel.get(channel, self._codes)
        self._mcu.adc.channel_values[channel] = codes[index % len(codes)]
        self._convert(channel)

    def _on_spi_byte(self, byte: int) -> None:
        bus, select = self._mcu.spi[0], self._mcu.gpio[_CARD_SELECT_PIN]
        is_selected = select.output_enable and not select.output_value
        is_pulled_up = self._mcu.gpio[_CARD_MISO_PIN].pullup_enabled
        clock_hz = bus.clock_frequency if bus.spi_mode == 0 and bus.data_bits == 8 else 0
        bus.complete_transmit(self.slot.exchange(byte, is_selected, clock_hz, is_pulled_up))

    def _on_i2c_address(self, address: int, _mode: object) -> None:
        self._i2c_writes.append((address, bytearray()))
        self._mcu.i2c[0].complete_connect(True)

    def _on_i2c_byte(self, byte: int) -> None:
        if self._i2c_writes:
            self._i2c_writes[-1][1].append(byte)
        self._mcu.i2c[0].complete_write(True)

    def _on_output_change(self, pin: int, *_states: object) -> None:
        self._edges[pin].append((self.now().time_s, bool(self._mcu.gpio[pin].output_value)))

    def _on_led_change(self, *_states: object) -> None:
        if self._mcu.gpio[_LED_PIN].output_value:
            self._blink_times_s.append(self.now().time_s)


def _drain(queue: deque[Any]) -> list[Any]:
    items = list(queue)
    queue.clear()
    return items
