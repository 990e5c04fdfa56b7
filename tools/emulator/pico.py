"""An emulated Pico in a process of its own, with a serial port that any program can open."""

import multiprocessing
import signal
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, Self

from tools.card.model import Slot
from tools.emulator.ads1292 import Ads1292Module, Conversion
from tools.emulator.cable import Cable
from tools.emulator.chip import EmulatedChip, Moment
from tools.emulator.image import find_or_build_image

_PATIENCE_S = 60
_SHORTEST_SLEEP_S = 0.002


class EmulatedPico:
    """A Pico with MicroPython and an empty file system, for the length of a `with` block.

    Its clock follows real time, and falls behind when the machine cannot keep up.
    """

    def __init__(self) -> None:
        self._image = find_or_build_image()
        self._folder = tempfile.TemporaryDirectory(prefix="beatline-pico-")
        self.port = str(Path(self._folder.name) / "ttyACM0")

    def __enter__(self) -> Self:
        context = multiprocessing.get_context("spawn")
        self._requests, theirs = context.Pipe()
        self._process = context.Process(
            target=_run, args=(self._image, Path(self.port), theirs), daemon=True
        )
        self._process.start()
        theirs.close()
        self.wait_for_port()
        return self

    def __exit__(self, *_error: object) -> None:
        self._requests.close()
        self._process.join()
        self._folder.cleanup()

    def now(self) -> Moment:
        return self._ask(EmulatedChip.now)

    def sleep(self, duration_s: float) -> None:
        """Wait by the chip's clock."""
        end_s = self.now().time_s + duration_s
        while self.now().time_s < end_s:
            time.sleep(0.02)

    def set_speed(self, speed: float) -> None:
        """Let the chip's clock run up to this many times as fast as real time."""
        self._ask(_Throttle.set_speed, speed)

    def reset(self) -> None:
        """Press the reset button. The port vanishes and comes back; the files stay."""
        self._ask(EmulatedChip.reset)
        self.wait_for_port()

    def play(self, codes: Sequence[int], fs: float) -> float:
        """Put 12-bit codes on the ADC's pins, over and over. Returns when the first one began."""
        return self._ask(EmulatedChip.play, [int(code) for code in codes], fs)

    def play_in_step(self, codes: Sequence[int], fs: float) -> None:
        """See `EmulatedChip.play_in_step`."""
        self._ask(EmulatedChip.play_in_step, [int(code) for code in codes], fs)

    def play_beside(self, pin: int, codes: Sequence[int]) -> None:
        """See `EmulatedChip.play_beside`."""
        self._ask(EmulatedChip.play_beside, pin, [int(code) for code in codes])

    def drive_pin(self, pin: int, is_high: bool) -> None:
        self._ask(EmulatedChip.drive_pin, pin, is_high)

    def drive_edges(self, pin: int, edges: Sequence[tuple[float, bool]]) -> float:
        """See `EmulatedChip.drive_edges`."""
        return self._ask(EmulatedChip.drive_edges, pin, edges)

    def take_edges(self, pin: int) -> list[tuple[float, bool]]:
        """See `EmulatedChip.take_edges`."""
        return self._ask(EmulatedChip.take_edges, pin)

    def take_i2c_writes(self) -> list[tuple[int, bytearray]]:
        return self._ask(EmulatedChip.take_i2c_writes)

    def take_sample_times_s(self) -> list[float]:
        return self._ask(EmulatedChip.take_sample_times_s)

    def take_blink_times_s(self) -> list[float]:
        return self._ask(EmulatedChip.take_blink_times_s)

    def profile(self, work: Callable[[], object]) -> Counter[int]:
        """How often the processor was found at each address while `work` ran."""
        self._ask(EmulatedChip.start_profile)
        work()
        return self._ask(EmulatedChip.end_profile)

    def insert_card(self, image: Path, **behaviour: object) -> None:
        """See `tools.card.model.BEHAVIOUR`."""
        self._ask(Slot.insert, str(image), behaviour)

    def power_up_with_card(self, image: Path, **behaviour: object) -> None:
        self._ask(EmulatedChip.power_up_with_card, str(image), behaviour)
        self.wait_for_port()

    def pull_card(self) -> None:
        self._ask(Slot.pull)

    def stall_card(self, duration_ms: int) -> None:
        self._ask(Slot.stall, duration_ms)

    def card_violations(self) -> list[str]:
        return self._ask(Slot.list_violations)

    def attach_ads1292(self, **behaviour: object) -> None:
        """See `BEHAVIOUR` in the simulator's `ads1292_model`."""
        self._ask(Ads1292Module.attach, behaviour)

    def detach_ads1292(self) -> None:
        self._ask(Ads1292Module.detach)

    def change_ads1292(self, **behaviour: object) -> None:
        self._ask(Ads1292Module.change, behaviour)

    def cycle_ads1292_power(self) -> None:
        self._ask(Ads1292Module.cycle_power)

    def play_on_ads1292(self, channel_1_uv: Iterable[float], channel_2_uv: Iterable[float]) -> None:
        """A value for each conversion, over and over."""
        inputs_uv = zip(map(float, channel_1_uv), map(float, channel_2_uv), strict=True)
        self._ask(Ads1292Module.play, list(inputs_uv))

    def take_ads1292_conversions(self) -> list[Conversion]:
        return self._ask(Ads1292Module.take_conversions)

    def ads1292_violations(self) -> list[str]:
        return self._ask(Ads1292Module.list_violations)

    def unplug(self) -> None:
        self._ask(Cable.unplug)

    def unplug_after(self, byte_count: int) -> None:
        self._ask(Cable.unplug_after, byte_count)

    def plug(self, name: str | None = None) -> None:
        """Plug the cable in again. With a name, such as "ttyACM1", `port` changes."""
        if name is not None:
            self.port = str(Path(self.port).with_name(name))
        self._ask(Cable.plug, Path(self.port))
        self.wait_for_port()

    def set_stalled(self, is_stalled: bool) -> None:
        """Stall the port, so that it stays open but takes no bytes from the chip."""
        self._ask(Cable.set_stalled, is_stalled)

    def wait_for_port(self) -> None:
        deadline_s = time.monotonic() + _PATIENCE_S
        while not Path(self.port).exists():
            if time.monotonic() > deadline_s or not self._process.is_alive():
                raise TimeoutError(f"the emulated Pico's port {self.port} did not appear")
            time.sleep(0.01)

    def _ask(self, method: Callable[..., Any], *arguments: object) -> Any:
        """Call a method of one of the parts that live in the other process."""
        self._requests.send((*method.__qualname__.split("."), arguments))
        return self._requests.recv()


class _Throttle:
    """Holds the chip's clock back. Time that it has lost is not made up in a burst."""

    def __init__(self) -> None:
        self._speed = 1.0
        self._chip_s = 0.0
        self._due_s = time.monotonic()

    def set_speed(self, speed: float) -> None:
        self._speed = speed

    def wait_s(self, chip_s: float) -> float:
        wall_s = time.monotonic()
        self._due_s = max(self._due_s + (chip_s - self._chip_s) / self._speed, wall_s - 0.05)
        self._chip_s = chip_s
        ahead_s = self._due_s - wall_s
        return ahead_s if ahead_s > _SHORTEST_SLEEP_S else 0.0


def _run(image: Path, port: Path, requests: Connection) -> None:
    """The other process. It ends when ours closes the pipe, or dies."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    chip = EmulatedChip(image)
    cable = Cable(chip.usb, port)
    throttle = _Throttle()
    parts = {type(part).__name__: part for part in (chip, chip.slot, chip.ads1292, cable, throttle)}
    while True:
        chip.run_batch()
        cable.carry()
        if requests.poll(throttle.wait_s(chip.now().time_s)):
            try:
                part, method, arguments = requests.recv()
            except EOFError:
                return
            requests.send(getattr(parts[part], method)(*arguments))
