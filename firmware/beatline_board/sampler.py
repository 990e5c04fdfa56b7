"""Reads the front end at every tick, and accounts for the ticks that never came."""

from array import array
from time import ticks_us

import micropython
from micropython import const

from beatline_board.front_end import open_front_end
from beatline_board.ring import Ring
from beatline_board.settings import Settings
from beatline_board.ticker import Ticker
from beatline_wire.words import CLIPPED, COUNT_MASK, LEAD_OFF

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_TICKS_MASK = const(0x3FFFFFFF)  # ticks_us() wraps at 2**30
_HALF_TICKS = const(0x20000000)
# Mains on a loose electrode can make its pin chatter, so contact must last this long to count.
_CONTACT_MS = const(100)

# Slots of the array that the interrupt works from: an attribute would cost a hash look-up each.
_PERIOD_US = const(0)
_SUM_SHIFT = const(1)
_LOWEST_COUNT = const(2)
_HIGHEST_COUNT = const(3)
_CONTACT_TICKS = const(4)
_TICKS_TO_CONTACT = const(5)
_HAS_TICKED = const(6)
_DUE_US = const(7)
_WORST_JITTER_US = const(8)
_BUSY_US = const(9)
_SLOTS = const(10)


class Sampler:
    """Fills `ring` with one word per tick.

    Attributes:
        busy_us: A view of one number: the time spent in the interrupt. It wraps as ticks_us() does.
        put: What the interrupt does with a word. A replacement must pass it on to `ring.put`.
    """

    def __init__(self, settings: Settings) -> None:
        self.ring = Ring()
        self._settings = settings
        self._ticker = None
        self.front_end = open_front_end(settings)
        # Bound once, for the interrupts.
        self._read, self._next_tick = self.front_end.read, self.ring.next_tick
        self.put: Callable[[int, int], object] = self.ring.put

        self._slots = slots = array("i", bytes(4 * _SLOTS))
        self.busy_us = memoryview(slots)[_BUSY_US : _BUSY_US + 1]
        slots[_PERIOD_US] = 1_000_000 // settings.rate_hz
        slots[_SUM_SHIFT] = settings.reading_shift + (1, 2, 4, 8, 16).index(settings.oversampling)
        slots[_LOWEST_COUNT] = settings.lowest_count
        slots[_HIGHEST_COUNT] = settings.highest_count
        slots[_CONTACT_TICKS] = settings.rate_hz * _CONTACT_MS // 1000

    def start(self) -> None:
        if self._ticker is None:
            self._slots[_HAS_TICKED] = 0
            self._ticker = Ticker(self._settings, self._on_tick)

    def stop(self) -> None:
        if self._ticker is not None:
            self._ticker.stop()
            self._ticker = None

    @property
    def has_hard_ticks(self) -> bool:
        return self._ticker is not None and self._ticker.is_hard

    def take_worst_jitter_us(self) -> int:
        """The farthest that a tick strayed from its time since the last call."""
        worst_us = self._slots[_WORST_JITTER_US]
        self._slots[_WORST_JITTER_US] = 0
        return worst_us

    @micropython.viper
    def nearest_index(self) -> int:
        """The index of the sample that lies nearest to this moment. Safe in an interrupt."""
        slots = ptr32(self._slots)
        index = due_us = -1
        while due_us != slots[_DUE_US]:  # or a tick has come in between
            due_us = slots[_DUE_US]
            index = int(self._next_tick())
        if slots[_HAS_TICKED]:
            late_us = ((int(ticks_us()) - due_us + _HALF_TICKS) & _TICKS_MASK) - _HALF_TICKS
            index += (late_us + (slots[_PERIOD_US] >> 1)) // slots[_PERIOD_US]
        return index & _TICKS_MASK

    @micropython.viper
    def _on_tick(self, _source: object) -> object:  # viper refuses `-> None`
        """The interrupt handler. The ADC comes first, so that no branch delays it."""
        now_us = int(ticks_us()) & _TICKS_MASK
        slots_array = self._slots
        slots = ptr32(slots_array)
        reading = int(self._read())
        word = reading >> 1 >> slots[_SUM_SHIFT]

        is_clipped = word <= slots[_LOWEST_COUNT] or word >= slots[_HIGHEST_COUNT]
        if is_clipped and word > int(COUNT_MASK):
            word = int(COUNT_MASK)
        if reading & 1:
            slots[_TICKS_TO_CONTACT] = slots[_CONTACT_TICKS]
        if slots[_TICKS_TO_CONTACT]:
            slots[_TICKS_TO_CONTACT] -= 1
            word |= int(LEAD_OFF)
        elif is_clipped:
            word |= int(CLIPPED)

        missed = int(_place_tick(slots_array, now_us))
        if missed >= 0:
            self.put(word, missed)
        slots[_BUSY_US] = (slots[_BUSY_US] + int(ticks_us()) - now_us) & _TICKS_MASK


@micropython.viper
def _place_tick(slots: ptr32, now_us: int) -> int:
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

    # The schedule follows by 1 us a tick, as a PWM's period is a few ppm off the nominal one.
    due_us = now_us - late_us + period_us
    if late_us > 0:
        due_us += 1
    elif late_us < 0:
        due_us -= 1
        late_us = 0 - late_us
    slots[_DUE_US] = due_us & _TICKS_MASK
    if late_us > slots[_WORST_JITTER_US]:
        slots[_WORST_JITTER_US] = late_us
    return skipped
