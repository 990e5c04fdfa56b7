"""A `machine` and a `time` that a test moves by hand. This file runs under MicroPython."""

import sys


class FakeClock:
    def __init__(self):
        self.now_us = 0

    def ticks_us(self):
        return self.now_us & 0x3FFFFFFF

    def ticks_ms(self):
        return self.now_us // 1000 & 0x3FFFFFFF

    def ticks_diff(self, later, earlier):
        return ((later - earlier + 0x20000000) & 0x3FFFFFFF) - 0x20000000

    def sleep_ms(self, duration_ms):
        self.now_us += 1000 * duration_ms


class FakeBench:
    """What is on the pins, and what the firmware has set up."""

    def __init__(self):
        self.reading = 0x8000
        self.on_tick = None
        self.tick_source = None
        self.hard_timer_error = None
        self.feeds = 0
        self.levels = {}

    def tick(self, after_us=4000):
        clock.now_us += after_us
        self.on_tick(None)


class Pin:
    IN, OUT, PULL_DOWN, IRQ_RISING = range(4)

    def __init__(self, name, mode=None, pull=None):
        self.name = name
        bench.levels.setdefault(name, 0)

    def value(self, level=None):
        if level is not None:
            bench.levels[self.name] = level
        return bench.levels[self.name]

    def irq(self, handler, trigger=None, hard=False):
        bench.on_tick, bench.tick_source = handler, f"pin {self.name}, hard={hard}"


class ADC:
    ATTN_11DB = 3

    def __init__(self, pin, atten=None):
        pass

    def read_u16(self):
        return bench.reading() if callable(bench.reading) else bench.reading

    read_uv = read_u16


class Timer:
    def __init__(self, number):
        self.number = number

    def init(self, freq, callback, hard=False):
        if hard and bench.hard_timer_error:
            raise bench.hard_timer_error
        bench.on_tick, bench.tick_source = callback, f"timer {self.number}, hard={hard}"

    def deinit(self):
        bench.on_tick = None


class PWM:
    def __init__(self, pin, freq, duty_u16):
        pass

    def deinit(self):
        pass


class WDT:
    def __init__(self, timeout):
        pass

    def feed(self):
        bench.feeds += 1


def unique_id():
    return b"fake"


clock = FakeClock()
bench = FakeBench()
sys.modules["time"] = clock
sys.modules["machine"] = sys.modules[__name__]
