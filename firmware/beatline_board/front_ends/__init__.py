"""A front end owns its clock, its scale and its channels. Only the one in use is loaded.

To add one, write a module here with `open_front_end(settings)`, and give it a row in
`profiles.FRONT_ENDS`.
"""

from micropython import const

from beatline_board.ring import Ring
from beatline_board.settings import Settings

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from beatline_board.wide_ring import WideRing

# Mains on a loose electrode can make lead-off chatter, so contact must last this long to count.
CONTACT_MS = const(100)


class FrontEnd:
    """What the rest of the firmware knows of one.

    Attributes:
        ring: Where the sampler puts its words.
        wide_ring: The same ring, if it also carries wide samples. Else None.
        period_us: From tick to tick, by the board's clock.
        delay_us: How far a sample lags behind the electrodes when its tick comes.
        clock_ppm: How much faster than nominal its own clock runs. None if it uses the board's.
        has_hard_ticks: Whether ticks interrupt running code. Soft ones wait, and can be lost.
    """

    ring: Ring
    wide_ring: "WideRing | None" = None
    period_us: int
    delay_us = 0
    clock_ppm: "int | None" = None
    has_hard_ticks = True

    def start(self, on_tick: "Callable[[object], Any]") -> None:
        """Call `on_tick` whenever a sample is due."""
        raise NotImplementedError

    def stop(self) -> None:
        raise NotImplementedError

    def read(self) -> int:
        """The word of this tick, or -1 if the tick was false. It runs in the interrupt.

        With a wide ring, it also fills in `wide_ring.tick`.
        """
        raise NotImplementedError

    def poll(self) -> None:
        """Do whatever cannot be done in the interrupt. Every pass of the main loop calls this."""

    def describe(self) -> dict:
        """Its fields of HELLO: the words' scale, and any channels."""
        raise NotImplementedError

    def status(self) -> dict:
        """Its fields of STATUS."""
        raise NotImplementedError


def open_front_end(settings: Settings) -> FrontEnd:
    module = __import__("beatline_board.front_ends." + settings.front_end, None, None, ("*",))
    return module.open_front_end(settings)
