"""Stand-ins for a chip's clock, timer, ADC, pins and USB port.

Time passes only while the firmware sleeps, and only as far as the host has supplied words for the
ADC. When they run out, the chip reports its outputs and waits for the host's next step.
"""

import json
import sys
from array import array
from binascii import a2b_base64, b2a_base64

import dialect  # pyright: ignore[reportMissingImports]

from beatline_wire.words import COUNT_MASK, LEAD_OFF, MISSED

_TICKS_MASK = 0x3FFFFFFF
_HALF_TICKS = 0x20000000


class StandInChip:
    """Keeps the time. A word in the state MISSED is a tick whose interrupt never comes.

    Attributes:
        peripherals: By name, objects with `receive(input)` and `report() -> output`.
        timers: Those of a user's program.
    """

    def __init__(self) -> None:
        self.now_us = 0
        self.word = 0
        self.peripherals = {}
        self.timers = []
        self._on_tick = None
        self._period_us = 4000
        self._tick_due_us = self._period_us
        self._words = array("H")
        self._next_word = 0

    @property
    def is_sampling(self) -> bool:
        return self._on_tick is not None

    def set_timer(self, rate_hz: float, on_tick: object) -> None:
        self._period_us = round(1_000_000 / rate_hz)
        self._tick_due_us = self.now_us + self._period_us
        self._on_tick = on_tick

    def sleep_ms(self, duration_ms: int) -> None:
        self.pass_time(1000 * duration_ms)

    def pass_time(self, duration_us: int) -> None:
        wake_us = self.now_us + duration_us
        while self._tick_due_us <= wake_us:
            if self._next_word == len(self._words):
                self._exchange()
                if not self._words:
                    return  # time stands still, but the firmware may answer
            self.now_us = max(self.now_us, self._tick_due_us)
            self._tick_due_us += self._period_us
            self.word = self._words[self._next_word]
            self._next_word += 1
            if self.word < MISSED and callable(self._on_tick):
                self._on_tick(None)
            for timer in tuple(self.timers):
                timer.fire_if_due()
        self.now_us = max(self.now_us, wake_us)

    def _exchange(self) -> None:
        outputs = {name: peripheral.report() for name, peripheral in self.peripherals.items()}
        json.dump(outputs, sys.stdout)  # in pieces, as the heap is the firmware's too
        sys.stdout.write("\n")
        sys.stdout.flush()
        line = sys.stdin.readline()
        if not line:
            sys.exit()
        inputs = json.loads(line)
        self._words, self._next_word = array("H", a2b_base64(inputs.pop("adc"))), 0
        for name, value in inputs.items():
            self.peripherals[name].receive(value)


class Usb:
    """Both sys.stdin and sys.stdout. It has no limits: tests add those that they need."""

    def __init__(self) -> None:
        self.buffer = self
        self._incoming = b""
        self._read_at = 0
        self._outgoing = bytearray()

    def receive(self, text: str) -> None:
        self._incoming = self._incoming[self._read_at :] + a2b_base64(text)
        self._read_at = 0

    def report(self) -> str:
        written, self._outgoing = self._outgoing, bytearray()
        return b2a_base64(written).decode()

    def is_ready(self, event: int) -> bool:
        return event == Poll.POLLOUT or self._read_at < len(self._incoming)

    def readinto(self, byte: bytearray) -> int:
        byte[0] = self._incoming[self._read_at]
        self._read_at += 1
        return 1

    def write(self, data: bytes) -> int:
        self._outgoing.extend(data)
        return len(data)


class Poll:
    POLLIN = 1
    POLLOUT = 4

    def register(self, usb: Usb, event: int) -> None:
        self._usb, self._event = usb, event

    def ipoll(self, _timeout_ms: int) -> tuple:
        return ((self._usb, self._event),) if self._usb.is_ready(self._event) else ()


class Timer:
    """A timer. The first to start samples, and others fire at the first tick after they are due."""

    ONE_SHOT, PERIODIC = range(2)

    def __init__(self, _number: int = -1, **options: int) -> None:
        self._is_sampler = False
        if options:
            self.init(**options)  # pyright: ignore[reportArgumentType]

    def init(
        self,
        freq: int = 0,
        callback: object = None,
        hard: bool = False,
        mode: int = PERIODIC,
        period: int = 1000,
    ) -> None:
        self.deinit()
        self._rate_hz, self._callback, self._mode = freq, callback, mode
        self._is_sampler = not CHIP.is_sampling
        if self._is_sampler:
            CHIP.set_timer(freq, callback)
        else:
            self._period_us = 1_000_000 // freq if freq else 1000 * period
            self._due_us = CHIP.now_us + self._period_us
            CHIP.timers.append(self)

    def deinit(self) -> None:
        if self._is_sampler:
            CHIP.set_timer(self._rate_hz, None)
        elif self in CHIP.timers:
            CHIP.timers.remove(self)

    def fire_if_due(self) -> None:
        if CHIP.now_us >= self._due_us:
            self._due_us += self._period_us
            if self._mode == self.ONE_SHOT:
                self.deinit()
            if callable(self._callback):
                self._callback(self)


class Pin:
    """A pin. One that is pulled down is a lead-off pin, and nothing is wired to the others."""

    IN, OUT, PULL_DOWN, PULL_UP = range(4)
    IRQ_FALLING, IRQ_RISING = 4, 8

    def __init__(self, _name: object, mode: int = IN, pull: int = -1, value: int = 0) -> None:
        self._is_lead_off = pull == self.PULL_DOWN
        self._level = 1 if pull == self.PULL_UP or value else 0

    def value(self, level: "int | None" = None) -> int:
        if level is not None:
            self._level = 1 if level else 0
        return (1 if CHIP.word & LEAD_OFF else 0) if self._is_lead_off else self._level

    def on(self) -> None:
        self.value(1)

    def off(self) -> None:
        self.value(0)

    def toggle(self) -> None:
        self.value(not self._level)

    def irq(self, handler: object = None, trigger: int = 0, hard: bool = False) -> None:
        """Do nothing: no edge ever comes."""


class Output:
    """PWM or an I2C bus, for a user's program. What is written to it goes nowhere."""

    def __init__(self, *_: object, **__: object) -> None:
        pass

    init = deinit = freq = duty_u16 = duty_ns = writeto = writevto = writeto_mem = __init__


class Adc:
    def __init__(self, _pin: Pin) -> None:
        pass

    def read_u16(self) -> int:
        return (CHIP.word & COUNT_MASK) << 2


class Watchdog:
    def __init__(self, timeout: int) -> None:
        pass

    def feed(self) -> None:
        pass


class PatchedModule:
    """The real module of this name, if there is one, with some of its contents replaced."""

    def __init__(self, real: object, **replacements: object) -> None:
        self._real = real
        for name, value in replacements.items():
            setattr(self, name, value)

    def __getattr__(self, name: str) -> object:
        return getattr(self._real, name)


CHIP = StandInChip()


def install(usb: "Usb | None" = None) -> None:
    """Make the firmware's imports find the stand-ins."""
    dialect.install()
    usb = CHIP.peripherals["usb"] = usb or Usb()
    modules = {
        "sys": PatchedModule(sys, stdin=usb, stdout=usb),
        "select": PatchedModule(None, poll=Poll, POLLIN=Poll.POLLIN, POLLOUT=Poll.POLLOUT),
        "time": PatchedModule(
            __import__("time"),
            sleep=lambda duration_s: CHIP.pass_time(int(1_000_000 * duration_s)),
            sleep_ms=CHIP.sleep_ms,
            sleep_us=CHIP.pass_time,
            ticks_add=lambda ticks, delta: (ticks + delta) & _TICKS_MASK,
            ticks_us=lambda: CHIP.now_us & _TICKS_MASK,
            ticks_ms=lambda: CHIP.now_us // 1000 & _TICKS_MASK,
            ticks_diff=lambda end, start: ((end - start + _HALF_TICKS) & _TICKS_MASK) - _HALF_TICKS,
        ),
        "machine": PatchedModule(
            None,
            ADC=Adc,
            Pin=Pin,
            PWM=Output,
            I2C=Output,
            SoftI2C=Output,
            Timer=Timer,
            WDT=Watchdog,
            reset=lambda: sys.exit("The board has reset itself."),
            unique_id=lambda: b"\0sim",
        ),
    }
    sys.modules.update(modules)  # pyright: ignore[reportArgumentType, reportCallIssue]
