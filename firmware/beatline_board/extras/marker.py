"""Records each edge on the marker pin as a note at its sample."""

from array import array
from time import ticks_us

import micropython
from machine import Pin
from micropython import const

from beatline_board.extras.edges import Edges
from beatline_board.extras.journal import Journal
from beatline_board.sampler import Sampler

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_NOTES = (b"marker low", b"marker high")
_TICKS_MASK = const(0x3FFFFFFF)
_SAME_EDGE_US = const(1000)

# Slots
_LEVEL = const(0)
_READ_US = const(1)


class MarkerInput:
    """The marker pin, which is pulled up for an optocoupler or a switch to ground."""

    def __init__(self, pin: int, sampler: Sampler, journal: Journal) -> None:
        self._pin = Pin(pin, Pin.IN, Pin.PULL_UP)
        self._ring = sampler.ring
        self._journal = journal
        self._edges = Edges()
        self._last = array("i", (0, 0))
        self._calls = self._pin.value, sampler.nearest_index, self._edges.put  # for the interrupt

    def start(self) -> None:
        self._last[_LEVEL] = self._pin.value()
        both = Pin.IRQ_RISING | Pin.IRQ_FALLING
        on_edge: Any = self._on_edge  # viper cannot declare that it returns None
        try:
            self._pin.irq(on_edge, both, hard=True)
        except (TypeError, ValueError):  # an ESP32
            self._pin.irq(on_edge, both)

    def stop(self) -> None:
        self._pin.irq(None)

    def poll(self) -> None:
        while (age := self._edges.take(self._ring)) >= 0:
            self._journal.add_note(self._ring.taken - 1 - age, _NOTES[self._edges.level])
        self._journal.lost_notes += self._edges.take_dropped()

    @micropython.viper
    def _on_edge(self, _pin: object) -> object:  # viper refuses `-> None`
        read, nearest_index, put = self._calls
        level = int(read())
        index = int(nearest_index())
        now_us = int(ticks_us())
        last = ptr32(self._last)
        if level != last[_LEVEL]:
            put(index, level)
        # No change means a pulse that is over already, or an edge that the last interrupt saw.
        elif (now_us - last[_READ_US]) & _TICKS_MASK > _SAME_EDGE_US:
            put(index, 1 - level)
            put(index, level)
        last[_LEVEL] = level
        last[_READ_US] = now_us
