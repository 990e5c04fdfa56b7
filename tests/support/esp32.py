"""Powers the stand-in chip on as an ESP32 without PSRAM, with the pitfalls of its MicroPython.

A write to the console waits for a UART, and no timer callback runs meanwhile. Under CPython,
Python's heap also grows at the cost of the system's. This file runs on the board's side.
"""

import builtins
import gc
import json
import sys

import chip

_FIFO_BYTES = 128
_BYTE_US = 1e6 / 11_520
_SCHEDULER_DEPTH = 8
_TIMER_BYTES = 64

with open("esp32.json") as file:  # noqa: PTH123 - MicroPython has no pathlib
    _BUILD = json.load(file)


class Uart(chip.Usb):
    """Always claims to have room."""

    is_blocking = False
    empty_at_us = 0

    def write(self, data):
        now_us = chip.CHIP.now_us
        self.empty_at_us = max(self.empty_at_us, now_us) + len(data) * _BYTE_US
        wait_us = int(self.empty_at_us - now_us - _FIFO_BYTES * _BYTE_US)
        if wait_us > 0:
            hold_up(wait_us)
        return super().write(data)


def hold_up(duration_us):
    """A driver blocks for this long. Timer callbacks queue meanwhile, and run afterwards."""
    uart.is_blocking = True
    chip.CHIP.pass_time(duration_us)
    uart.is_blocking = False
    while scheduled:
        scheduled.pop()(None)


class SoftTimer(chip.Timer):
    def init(self, freq, callback):
        def schedule(source):
            if not uart.is_blocking:
                callback(source)
            elif len(scheduled) < _SCHEDULER_DEPTH:
                scheduled.append(callback)

        heap.take_from_system(_TIMER_BYTES)
        super().init(freq, schedule)


class Adc(chip.Adc):
    ATTN_11DB = 3

    def __init__(self, pin, atten):
        pass

    def read_uv(self):
        return self.read_u16() << 6


class SplitHeap:
    """Python's heap doubles when it is full, or else takes the system's largest block whole.

    An area goes back to the system once a collection finds it empty. Only large arrays count.
    """

    def __init__(self, size, free, system_blocks):
        self.areas = [{"size": size, "free": free, "block": None}]
        self.system_blocks = system_blocks

    def take(self, size):
        for area in self.areas:
            if area["free"] >= size:
                area["free"] -= size
                return area
        largest = max(self.system_blocks)
        if largest < size + 2048:
            raise MemoryError
        taken = min(largest, max(size, sum(area["size"] for area in self.areas)))
        block = self.system_blocks.index(largest)
        self.system_blocks[block] -= taken
        self.areas.append({"size": taken, "free": taken - size, "block": block})
        return self.areas[-1]

    def take_from_system(self, size):
        if max(self.system_blocks) < size:
            sys.exit("abort() was called: ESP_ERR_NO_MEM")
        self.system_blocks[self.system_blocks.index(max(self.system_blocks))] -= size

    def find_spec(self, name, *_):
        """As an import hook, this charges for the code and the small objects of a part."""
        for _ in range(_BUILD["parts_kb"].get(name, 0)):
            self.take(1000)

    def collect(self):
        for area in self.areas[1:]:
            if area["free"] == area["size"]:
                self.areas.remove(area)
                self.system_blocks[area["block"]] += area["size"]

    def mem_free(self):
        return sum(area["free"] for area in self.areas) + max(self.system_blocks)

    def idf_heap_info(self, _capabilities):
        return [(200_000, free, free, free) for free in self.system_blocks]


def count_arrays():
    class CountedArray(bytearray):
        area = None

        def __init__(self, source=0):
            if isinstance(source, int) and source >= 2048:
                self.area = heap.take(source)
            super().__init__(source)

        def __del__(self):
            if self.area:
                self.area["free"] += len(self)

    builtins.bytearray = CountedArray
    sys.meta_path.insert(0, heap)
    gc.collect, gc.mem_free = heap.collect, heap.mem_free


uart, scheduled = Uart(), []
heap = chip.CHIP.heap = SplitHeap(*_BUILD["heap"])
chip.CHIP.hold_up = hold_up
chip.install(uart)
sys.modules["machine"].Timer, sys.modules["machine"].ADC = SoftTimer, Adc
sys.modules["esp32"] = chip.PatchedModule(None, HEAP_DATA=4, idf_heap_info=heap.idf_heap_info)
if sys.implementation.name != "micropython":
    count_arrays()
__import__("main")
