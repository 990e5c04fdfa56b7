"""Reads the front end at every tick, and accounts for the ticks that never came."""

from array import array
from time import ticks_us

import micropython
from micropython import const

from beatline_board.front_ends import open_front_end
from beatline_board.settings import Settings

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_TICKS_MASK = const(0x3FFFFFFF)  # ticks_us() wraps at 2**30
_HALF_TICKS = const(0x20000000)
_MISSED_WORD = const(0xC000)  # as in beatline_wire.words, where a look-up would cost more

# Slots of the array that the interrupt works from: an attribute would cost a hash look-up each.
_PERIOD_US = const(0)
_DELAY_US = const(1)
_HAS_OWN_CLOCK = const(2)
_HAS_TICKED = const(3)
_DUE_US = const(4)
_WORST_JITTER_US = const(5)
_BUSY_US = const(6)
_SLOTS = const(7)


class Sampler:
    """Fills `ring` with one word per tick.

    Attributes:
        busy_us: A view of one number: the time spent in the interrupt. It wraps as ticks_us() does.
        put: What the interrupt does with a word. A replacement must pass it on to `ring.put`.
    """

    def __init__(self, settings: Settings) -> None:
        self.front_end = front_end = open_front_end(settings)
        self.ring = front_end.ring
        self._is_running = False
        # Bound once, for the interrupts.
        self._read, self._next_tick = front_end.read, self.ring.next_tick
        self.put: Callable[[int, int], object] = self.ring.put

        self._slots = slots = array("i", bytes(4 * _SLOTS))
        self.busy_us = memoryview(slots)[_BUSY_US : _BUSY_US + 1]
        slots[_PERIOD_US] = front_end.period_us
        slots[_DELAY_US] = front_end.delay_us
        slots[_HAS_OWN_CLOCK] = front_end.clock_ppm is not None

    def start(self) -> None:
        if not self._is_running:
            self._slots[_HAS_TICKED] = 0
            self.front_end.start(self._on_tick)
            self._is_running = True

    def stop(self) -> None:
        if self._is_running:
            self.front_end.stop()
            self._is_running = False

    def take_worst_jitter_us(self) -> int:
        """The farthest that a tick strayed from its time since the last call."""
        worst_us = self._slots[_WORST_JITTER_US]
        self._slots[_WORST_JITTER_US] = 0
        return worst_us

    @micropython.viper
    def nearest_index(self) -> int:
        """The index of the sample that shows this moment best. Safe in an interrupt."""
        slots = ptr32(self._slots)
        index = due_us = -1
        while due_us != slots[_DUE_US]:  # or a tick has come in between
            due_us = slots[_DUE_US]
            index = int(self._next_tick())
        if slots[_HAS_TICKED]:
            late_us = ((int(ticks_us()) - due_us + _HALF_TICKS) & _TICKS_MASK) - _HALF_TICKS
            index += (late_us + slots[_DELAY_US] + (slots[_PERIOD_US] >> 1)) // slots[_PERIOD_US]
        return index & _TICKS_MASK

    @micropython.viper
    def _on_tick(self, _source: object) -> object:  # viper refuses `-> None`
        """The interrupt handler. The front end comes first, so that no branch delays it."""
        now_us = int(ticks_us()) & _TICKS_MASK
        word = int(self._read())
        slots_array = self._slots
        slots = ptr32(slots_array)
        missed = int(_place_tick(slots_array, now_us, word)) if word >= 0 else -1
        if missed > 0 and slots[_HAS_OWN_CLOCK]:
            word = _MISSED_WORD  # read so late, it may be the conversion before this place's
        if missed >= 0:
            self.put(word, missed)
        slots[_BUSY_US] = (slots[_BUSY_US] + int(ticks_us()) - now_us) & _TICKS_MASK


@micropython.viper
def _place_tick(slots: ptr32, now_us: int, word: int) -> int:
    """Give this tick the nearest place in the schedule. Returns how many places it skipped.

    Soft ticks that queued up during a stall arrive in a burst. The first takes the present
    place; for the others, whose place is gone, the answer is -1.
    """
    period_us = slots[_PERIOD_US]
    if not slots[_HAS_TICKED]:
        slots[_HAS_TICKED] = 1
        slots[_DUE_US] = now_us
    late_us = ((now_us - slots[_DUE_US] + _HALF_TICKS) & _TICKS_MASK) - _HALF_TICKS
    if 2 * late_us + period_us < 0:
        return -1
    skipped = 0
    while 2 * late_us >= period_us:
        late_us -= period_us
        skipped += 1

    due_us = now_us - late_us + period_us
    if word != _MISSED_WORD:  # whose tick may have come at any time
        jitter_us = late_us if late_us >= 0 else 0 - late_us
        if jitter_us > slots[_WORST_JITTER_US]:
            slots[_WORST_JITTER_US] = jitter_us
        # The schedule follows the ticks. A PWM is a few ppm off, and a chip's oscillator wanders.
        step_us = period_us >> 6 if slots[_HAS_OWN_CLOCK] else 1
        if step_us > jitter_us:
            step_us = jitter_us
        due_us += step_us if late_us > 0 else 0 - step_us
    slots[_DUE_US] = due_us & _TICKS_MASK
    return skipped
