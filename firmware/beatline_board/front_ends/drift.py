"""Times a front end's own clock against the board's crystal."""

from time import ticks_diff, ticks_ms

from micropython import const

from beatline_board.ring import Ring
from beatline_wire.messages import samples_ahead

_SHORTEST_MS = const(60_000)  # the count is off by up to a tick, which is 67 ppm by then
_LONGEST_MS = const(1 << 29)


class DriftMeter:
    """Counts ticks, missed ones too, against the board's clock. Call `add` every second or so."""

    def __init__(self, rate_hz: int, ring: Ring, first_ppm: int) -> None:
        self._tick_ms = 1000 // rate_hz
        self._ring = ring
        self._first_ppm = first_ppm
        self._last_ms: int | None = None
        self._last_tick = self._span_ms = self._lead_ms = 0

    def add(self) -> None:
        now_ms, tick = ticks_ms(), self._ring.next_tick()
        if self._last_ms is not None:
            passed_ms = ticks_diff(now_ms, self._last_ms)
            self._span_ms += passed_ms
            self._lead_ms += samples_ahead(tick, self._last_tick) * self._tick_ms - passed_ms
        self._last_ms, self._last_tick = now_ms, tick
        if self._span_ms > _LONGEST_MS:  # keep both small integers, and their ratio
            self._span_ms >>= 1
            self._lead_ms >>= 1

    def ppm(self) -> int:
        """How much faster than nominal the ticks have come since power-up."""
        if self._span_ms < _SHORTEST_MS:
            return self._first_ppm
        return round(1e6 * self._lead_ms / self._span_ms)
