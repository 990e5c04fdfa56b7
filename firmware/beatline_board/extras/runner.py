"""Runs the user's program in the main loop, and stops it at its first exception."""

import gc
import io
import sys
from time import ticks_diff, ticks_ms

import machine
from micropython import const

from beatline_board import program
from beatline_board.acquisition import Acquisition
from beatline_board.events import Tracker
from beatline_board.extras.journal import Journal
from beatline_board.settings import Settings
from beatline_wire.messages import APP_STOPPED, samples_ahead

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_UPDATE_MS = const(40)
_LEAST_FREE_BYTES = const(6000)  # for the link and the card
_LONGEST_ERROR = const(160)

_RP2040_SCRATCH = const(0x4005800C)  # the watchdog's first
_RP2350_SCRATCH = const(0x400D800C)
_IN_CALL = const(0xBEA7)


class Runner:
    """Calls the program's handlers, and times them.

    Attributes:
        error: Why the program has stopped, with its file and line. None while it runs.
    """

    def __init__(self, settings: Settings, acquisition: Acquisition, journal: Journal) -> None:
        self.error: str | None = None
        self._name = settings.app or settings.app_file
        self._path = settings.app_file
        self._sampler = acquisition.sampler
        self._journal = journal
        self._tracker = Tracker(settings.rate_hz)
        self._flag = _CallFlag()
        self._globals: dict[str, Any] = {"__name__": "__main__", "print": self._print}
        self._quality = None
        self._update_at = self._longest_ms = 0
        self._slowest = None
        acquisition.add_sink(self._tracker)

    def start(self) -> None:
        program._runner = self
        if self._flag.is_set():
            self._flag.set(False)
            self._stop(f"{self._name}: a call did not return, so the board restarted without it")
        else:
            self._guard(self._load, self._path)

    def status(self) -> dict:
        return {
            "app": self._name,
            "app_error": self.error,
            "app_slowest": self._slowest,
            "app_longest_ms": self._longest_ms,
        }

    def add_note(self, text: str) -> None:
        if not isinstance(text, str):
            raise TypeError("add_note takes a str")
        self._journal.add_note(self._sampler.nearest_index(), text.encode())

    def now_ms(self) -> int:
        unprocessed = samples_ahead(self._sampler.nearest_index(), self._sampler.ring.taken)
        return (self._tracker.samples + unprocessed) * self._tracker.sample_ms

    def hear_trigger(self, age: int) -> None:
        self._call("on_trigger", (self._tracker.samples - 1 - age) * self._tracker.sample_ms)

    def poll(self) -> None:
        tracker = self._tracker
        for beat in tracker.take_beats():
            self._call("on_beat", beat)
        if tracker.quality is not self._quality:
            self._quality = tracker.quality
            self._call("on_quality", tracker.quality)
            self._check_memory()
        if tracker.samples >= self._update_at and "on_update" in self._globals:
            self._update_at = tracker.samples + _UPDATE_MS // tracker.sample_ms
            self._call("on_update", self.now_ms())

    def _load(self, path: str) -> None:
        with open(path, "rb") as file:
            code = compile(file.read(), self._name, "exec")
        exec(code, self._globals)

    def _print(self, *values: object, sep: str = " ", **_: object) -> None:
        """Store what the program prints as a note, since the console carries the stream."""
        self.add_note(sep.join(map(str, values)))

    def _call(self, name: str, argument: object) -> None:
        if self.error is None and name in self._globals:
            began_ms = ticks_ms()
            self._guard(self._globals[name], argument)
            if (took_ms := ticks_diff(ticks_ms(), began_ms)) > self._longest_ms:
                self._slowest, self._longest_ms = name, took_ms

    def _guard(self, function: "Any", argument: object) -> None:
        self._flag.set(True)
        try:
            function(argument)
        except KeyboardInterrupt:
            raise
        except BaseException as error:
            if isinstance(error, MemoryError):
                self._globals.clear()
            self._stop(_describe(error, self._name))
        finally:
            self._flag.set(False)

    def _check_memory(self) -> None:
        """Stop a program that leaks, before an allocation of the firmware's fails."""
        if self.error is None and gc.mem_free() < _LEAST_FREE_BYTES:
            gc.collect()
            if gc.mem_free() < _LEAST_FREE_BYTES:
                self._globals.clear()
                self._stop(f"{self._name}: MemoryError: it left the firmware too little memory")

    def _stop(self, reason: str) -> None:
        self.error = reason[:_LONGEST_ERROR]
        note = (APP_STOPPED + self.error).encode()
        self._journal.add_note(self._sampler.nearest_index(), note, is_urgent=True)


class _CallFlag:
    """A flag that is set during a call. It outlasts the watchdog's restart, but no power cut."""

    def __init__(self) -> None:
        self._address = self._rtc_memory = None
        if sys.platform == "rp2":
            is_rp2350 = "RP2350" in sys.implementation._machine
            self._address = _RP2350_SCRATCH if is_rp2350 else _RP2040_SCRATCH
        elif sys.platform == "esp32":
            rtc: Any = machine.RTC()  # the stubs are a Pico's
            self._rtc_memory = rtc.memory

    def set(self, is_set: bool) -> None:
        if self._address:
            machine.mem32[self._address] = _IN_CALL if is_set else 0
        elif self._rtc_memory:
            self._rtc_memory(b"in call" if is_set else b"idle")

    def is_set(self) -> bool:
        if self._address:
            return machine.mem32[self._address] == _IN_CALL
        return self._rtc_memory is not None and self._rtc_memory() == b"in call"


def _describe(error: BaseException, name: str) -> str:
    """The exception, after the program's innermost line. MicroPython gives that only as text."""
    text: Any = io.StringIO()  # the stubs know little of it
    sys.print_exception(error, text)
    places = text.getvalue().split(f'File "{name}", line ')[1:]
    line = ", line " + places[-1].split("\n")[0].split(",")[0] if places else ""
    return f"{name}{line}: {type(error).__name__}: {error}"
